select * from {{ ref('int_ledger_sums') }}

union all by name

select
    ledger.source_file,
    ledger.entity,
    ledger.account,
    ledger.currency,
    ledger.counterparty,
    ledger.activity,
    ledger.business_line,
    coalesce(cut_days.period_end, last_day(ledger.date)) as period_end,
    {{ as_total('ledger') }}
from {{ source('landed', 'ledger') }} as ledger
left join {{ ref('int_cut_days') }} as cut_days on ledger.date = cut_days.calendar_day
where not exists (select 1 from {{ ref('int_ledger_sums') }})
