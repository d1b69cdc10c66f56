-- Spark runs this model too, and always sums.
with ledger as (
    select * from {{ source('landed', 'ledger') }}
    {% if target.type != 'spark' %}
        where exists ({{ has_two_lines_a_month(source('landed', 'ledger')) }})
    {% endif %}
),

cut_days as (
    select * from {{ ref('int_cut_days') }}
)

select
    ledger.source_file,
    ledger.entity,
    ledger.account,
    ledger.currency,
    ledger.counterparty,
    ledger.activity,
    ledger.business_line,
    coalesce(cut_days.period_end, last_day(ledger.date)) as period_end,
    min(ledger.date) as first_date,
    max(ledger.date) as last_date,
    min(ledger.source_line) as source_line,
    count(*) as line_count,
    cast(sum(ledger.amount) as decimal(38, 6)) as amount,
    cast(sum(abs(ledger.amount)) as decimal(38, 6)) as turnover
from ledger
left join cut_days on ledger.date = cut_days.calendar_day
group by all
