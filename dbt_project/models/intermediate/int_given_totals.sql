with balances as (
    select * from {{ ref('int_balance_sums') }}

    union all by name

    select
        balances.* exclude (date, amount, account_name, source_line),
        {{ month_end_of('balances.date') }} as period_end,
        {{ as_total('balances') }}
    from {{ source('landed', 'balances') }} as balances
    where not exists (select 1 from {{ ref('int_balance_sums') }})
),

-- No total of the ledger spans a change of mapping, so its last day serves for all its lines.
totals as (
    select
        *,
        'ledger' as source_table,
        period_end as given_on
    from {{ ref('int_ledger_months') }}

    union all by name

    select
        *,
        'balances' as source_table,
        last_date as given_on
    from balances
)

select
    totals.*,
    totals.turnover > 0 as has_turnover,
    spans.span_id,
    spans.meaning_id,
    remapped.next_span_id,
    remapped.next_meaning_id
from totals
left join {{ ref('int_account_spans') }} as spans
    on
        totals.entity = spans.entity
        and totals.account = spans.account
        and totals.given_on between spans.first_day and spans.last_day
left join {{ ref('int_remapped_balances') }} as remapped
    on
        spans.span_id = remapped.span_id
        and totals.period_end = remapped.period_end
        and totals.source_file = remapped.source_file
