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
    stand_ins.stand_in
from totals
left join {{ ref('int_stand_ins') }} as stand_ins
    on totals.entity = stand_ins.entity and totals.account = stand_ins.account
