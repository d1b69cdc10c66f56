with scopes as (
    select * from {{ ref('scopes') }}
),

years as (
    select * from {{ ref('int_years') }}
),

loss_data_set as (
    select * from {{ ref('loss_data_set') }}
),

thresholds as (
    select unnest(['lower', 'higher']) as threshold
),

-- A root event is counted once, in its first year in the window.
root_years as (
    select
        reporting_date,
        entity,
        basis,
        years_back,
        root_event_id,
        meets_higher,
        is_excluded,
        years_back = root_first_years_back as is_first_year,
        sum(gross) as gross,
        sum(recoveries) as recoveries
    from loss_data_set
    where meets_lower
    group by all
),

totals as (
    select
        root_years.reporting_date,
        root_years.entity,
        root_years.basis,
        root_years.years_back,
        thresholds.threshold,
        sum(root_years.gross) as gross,
        sum(root_years.recoveries) as recoveries,
        count(*) filter (where root_years.is_first_year) as events,
        sum(root_years.gross - root_years.recoveries) filter (where root_years.is_excluded) as excluded,
        count(*) filter (where root_years.is_first_year and root_years.is_excluded) as excluded_events
    from root_years
    inner join thresholds on thresholds.threshold = 'lower' or root_years.meets_higher
    group by all
)

select
    scopes.reporting_date,
    scopes.entity,
    scopes.basis,
    thresholds.threshold,
    years.years_back,
    years.year_end,
    coalesce(totals.gross, 0) as gross,
    coalesce(totals.recoveries, 0) as recoveries,
    coalesce(totals.events, 0) as events,
    coalesce(totals.excluded, 0) as excluded,
    coalesce(totals.excluded_events, 0) as excluded_events
from scopes
inner join years on scopes.reporting_date = years.reporting_date and scopes.loss_years > years.years_back
cross join thresholds
left join totals
    on
        scopes.reporting_date = totals.reporting_date
        and scopes.entity = totals.entity
        and scopes.basis = totals.basis
        and years.years_back = totals.years_back
        and thresholds.threshold = totals.threshold
