with trial_balances as (
    select * from {{ ref('int_trial_balances') }}
),

-- Few mappings end, so few balances are looked at.
remapped as (
    select distinct
        spans.entity,
        spans.account,
        trial_balances.source_file,
        trial_balances.source_number,
        trial_balances.next_period_end as period_end
    from {{ ref('int_account_spans') }} as spans
    inner join trial_balances
        on
            spans.entity = trial_balances.entity
            and trial_balances.period_end between spans.first_day and spans.last_day
            and spans.last_day < trial_balances.next_period_end
    where spans.last_day < date '9999-12-31'
),

ledger_months as (
    select * from {{ ref('int_ledger_months') }}
    where exists (select 1 from remapped)
),

carried_on as (
    select remapped.*
    from ledger_months
    inner join remapped
        on
            ledger_months.entity = remapped.entity
            and ledger_months.account = remapped.account
            and ledger_months.period_end = remapped.period_end
    inner join {{ ref('stg_files') }} as files
        on ledger_months.source_file = files.source_file and remapped.source_number = files.source_number
    where files.source_table = 'ledger' and ledger_months.amount != 0
)

select * from remapped
except
select * from carried_on
