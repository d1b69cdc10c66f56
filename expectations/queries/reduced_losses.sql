-- One row for each root event whose recoveries, releases or reversals exceed what they reduce.
-- Postings in one currency are compared in it, so that a later rate cannot make a full recovery look too large.
with reduced as (
    select
        root_event_id,
        min(currency) = max(currency) as has_one_currency,
        min(accounting_date) filter (where is_recovery) as first_recovered_on
    from int_loss_postings
    where counts
    group by all
    having bool_or(effect < 0 or local_amount < 0)
),

postings as not materialized (
    select
        *,
        case when has_one_currency then local_amount else local_amount * rate end as amount
    from int_loss_postings
    inner join reduced using (root_event_id)
    where counts
),

-- An event without a reversal or release, whose first charges cover all its recoveries, is sound on every date.
suspects as (
    select root_event_id
    from postings
    group by all
    having
        bool_or(amount < 0 or (effect < 0 and not is_recovery))
        or sum(amount * effect) filter (where is_recovery or accounting_date <= first_recovered_on) < 0
),

year_ends as (
    select distinct last_year_end from parameters.reporting_dates
),

by_year as (
    select
        last_year_end,
        root_event_id,
        arg_min(source_file, (effect, source_file, source_line)) as source_file,
        arg_min(source_line, (effect, source_file, source_line)) as source_line,
        sum(case when is_recovery then 0 else amount * effect end) as gross,
        sum(case when is_recovery then amount else 0 end) as recoveries,
        sum(case when kind = 'provision' then amount else 0 end) as provisions,
        sum(case when kind = 'provision_release' then amount else 0 end) as releases
    from postings
    inner join year_ends on accounting_date <= last_year_end
    where root_event_id in (from suspects)
    group by all
)

select
    reporting_date,
    by_year.* exclude (last_year_end),
    recoveries - greatest(gross, 0) as excess_recoveries,
    releases - provisions as excess_releases,
    least(gross + releases, recoveries, releases) as lowest
from by_year
inner join parameters.reporting_dates using (last_year_end)
where excess_recoveries > 0 or excess_releases > 0 or lowest < 0
