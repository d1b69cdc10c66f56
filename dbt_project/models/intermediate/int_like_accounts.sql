with given as (
    select
        source_table,
        source_file,
        entity,
        meaning_id as given_meaning_id,
        next_meaning_id,
        currency,
        counterparty,
        activity,
        business_line,
        period_end as given_for,
        given_on,
        has_turnover,
        min(first_date) as first_date,
        max(last_date) as last_date,
        min(source_line) as source_line,
        count(*) as totals,
        cast(sum(line_count & 1) as bigint) as odd_totals,
        cast(sum(line_count) as bigint) as line_count,
        bool_or(amount != 0) as has_amounts,
        sum(amount) as amount,
        sum(turnover) as turnover
    from {{ ref('int_given_totals') }}
    group by all
)

select
    *,
    given_for as period_end,
    given_meaning_id as meaning_id,
    false as is_taken_back
from given

union all by name

-- A year-to-date balance is taken back in its source's next period, which leaves that period's movement, also for an
-- account that has dropped out of the trial balance.
select
    given.* replace (-given.amount as amount),
    trial_balances.next_period_end as period_end,
    coalesce(given.next_meaning_id, given.given_meaning_id) as meaning_id,
    true as is_taken_back
from given
inner join {{ ref('int_trial_balances') }} as trial_balances
    on
        given.source_file = trial_balances.source_file
        and given.entity = trial_balances.entity
        and given.given_for = trial_balances.period_end
where given.source_table = 'ledger' and trial_balances.next_period_end is not null
