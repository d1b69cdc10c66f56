select
    reporting_dates.reporting_date,
    approvals.kind,
    approvals.subject,
    approvals.approved_on,
    approvals.reference,
    approvals.value,
    approvals.narrative,
    approvals.source_file,
    approvals.source_line
from {{ source('landed', 'approvals') }} as approvals
inner join {{ source('parameters', 'reporting_dates') }} as reporting_dates
    on approvals.approved_on <= reporting_dates.reporting_date
