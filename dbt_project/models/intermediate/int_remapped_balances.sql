with spans as (
    select * from {{ ref('int_account_spans') }}
),

ended as (
    select
        spans.span_id,
        spans.entity,
        spans.account,
        spans.pattern,
        trial_balances.source_file,
        trial_balances.source_number,
        trial_balances.period_end,
        trial_balances.next_period_end
    from spans
    inner join {{ ref('int_trial_balances') }} as trial_balances
        on
            spans.entity = trial_balances.entity
            and trial_balances.period_end between spans.first_day and spans.last_day
            and spans.last_day < trial_balances.next_period_end
    where spans.last_day < date '9999-12-31'
),

-- Few mappings end. `is true` keeps this a filter: as a join, DuckDB may hold the whole ledger in memory.
next_balances as (
    select distinct
        ledger_months.entity,
        ledger_months.account,
        ledger_months.period_end,
        files.source_number
    from {{ ref('int_ledger_months') }} as ledger_months
    inner join {{ ref('stg_files') }} as files
        on ledger_months.source_file = files.source_file and files.source_table = 'ledger'
    where
        ledger_months.amount != 0
        and exists (select 1 from ended)
        and (
            hash(ledger_months.entity, ledger_months.account, ledger_months.period_end)
            in (select hash(ended.entity, ended.account, ended.next_period_end) from ended)
        ) is true
)

select
    ended.span_id,
    ended.source_file,
    ended.period_end,
    spans.span_id as next_span_id,
    spans.meaning_id as next_meaning_id
from ended
inner join spans
    on
        ended.entity = spans.entity
        and ended.account = spans.account
        and ended.next_period_end between spans.first_day and spans.last_day
left join next_balances
    on
        ended.entity = next_balances.entity
        and ended.account = next_balances.account
        and ended.next_period_end = next_balances.period_end
        and ended.source_number = next_balances.source_number
where next_balances.entity is not null or ended.pattern is null
