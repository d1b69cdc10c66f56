-- One row for each approval that has been given and has an end.
select
    reporting_date,
    approvals.*,
    case when valid_to < approved_on then valid_to end as too_early
from landed.approvals
inner join parameters.reporting_dates on approved_on <= reporting_date
where valid_to is not null
