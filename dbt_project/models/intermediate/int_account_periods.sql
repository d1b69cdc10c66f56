with ledger_months as (
    select * from {{ ref('int_ledger_months') }}
),

balances as (
    select * from {{ source('landed', 'balances') }}
),

settings as (
    select * from {{ source('parameters', 'settings') }}
),

snapshots as (
    select distinct
        ledger_months.entity,
        ledger_months.period_end,
        year(ledger_months.period_end + to_months(12 - settings.financial_year_end)) as financial_year
    from ledger_months
    inner join settings on settings.ledger_basis = 'year_to_date'
),

successors as (
    select
        entity,
        period_end,
        lead(period_end) over (partition by entity, financial_year order by period_end) as next_period_end
    from snapshots
),

-- A year-to-date balance is taken back in the entity's next period, which leaves that period's movement,
-- also for an account that has dropped out of the trial balance.
taken_back as (
    select
        ledger_months.* exclude (period_end, amount),
        successors.next_period_end as period_end,
        -ledger_months.amount as amount
    from ledger_months
    inner join successors
        on ledger_months.entity = successors.entity and ledger_months.period_end = successors.period_end
    where successors.next_period_end is not null
),

balance_totals as (
    select
        source_file,
        entity,
        account,
        currency,
        counterparty,
        activity,
        business_line,
        date as period_end,
        date as first_date,
        date as last_date,
        min(source_line) as source_line,
        count(*) as line_count,
        cast(sum(amount) as decimal(38, 6)) as amount,
        cast(sum(abs(amount)) as decimal(38, 6)) as turnover
    from balances
    group by all
)

select
    *,
    'ledger' as source_table,
    false as is_taken_back
from ledger_months
union all by name
select
    *,
    'ledger' as source_table,
    true as is_taken_back
from taken_back
union all by name
select
    *,
    'balances' as source_table,
    false as is_taken_back
from balance_totals
