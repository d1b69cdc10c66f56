-- One row for each entity's year-to-date source, with the months in which its figures fall back and start again.
with limits as (
    select
        -- A period climbs if it adds over this share of what the first period's pace would add.
        0.5 as climb_share,
        -- Year-to-date figures climb in at least this share of their periods.
        0.5 as least_climbing_periods,
        -- Before a restart they have grown to at least this many times the first period.
        1.5 as least_growth,
        -- At a restart they fall below this share of the period before.
        0.75 as fallen_share,
        -- They fall to about one period's worth: within this factor of the first period's pace.
        3 as pace_factor,
        -- They never catch up: the year ends below this share of the earlier pace. A corrected mistake does catch up.
        0.8 as caught_up_share
),

items as (
    select
        entity,
        source_number,
        counted_from,
        period_end,
        months_held,
        min({ 'file': source_file, 'line': source_line }) as place,
        abs(sum(local_amount * coalesce(rate, 1) * or2_sign))::double as size
    from int_item_totals
    inner join int_trial_balances using (entity, source_number, source_file, period_end)
    where
        source_table = 'ledger' and or2_sign is not null and bi_item not like '%_pnl'
        and not is_taken_back and not is_after_sale
    group by entity, source_number, counted_from, period_end, months_held, bi_item
),

periods as (
    select
        entity,
        source_number,
        counted_from,
        period_end,
        months_held,
        min(place) as place,
        sum(size) as size
    from items
    group by all
),

in_order as (
    select
        *,
        lag(size) over run as size_before,
        lag(months_held) over run as months_before,
        first(size) over run as first_size,
        first(size / months_held) over run as first_pace,
        last(size / months_held) over whole_run as last_pace
    from periods
    window
        run as (partition by entity, source_number, counted_from order by period_end),
        whole_run as (run rows between unbounded preceding and unbounded following)
),

judged as (
    select
        *,
        size - size_before > climb_share * first_pace * (months_held - months_before) as climbs,
        avg(climbs::integer) over run >= least_climbing_periods
        and size_before >= least_growth * first_size and size < fallen_share * size_before
        and size / (months_held - months_before) between first_pace / pace_factor and first_pace * pace_factor
        and last_pace < caught_up_share * greatest(first_pace, size_before / months_before) as has_restarted
    from in_order
    cross join limits
    where size_before is not null
    window run as (partition by entity, source_number, counted_from)
),

sources as (
    select
        reporting_date,
        entity,
        source_number,
        list(month(counted_from + to_months(months_before::integer))) filter (where has_restarted) as months,
        arg_min(judged, period_end) filter (where has_restarted) as example,
        max(size_before) filter (where has_restarted) < any_value(small_amount) as is_small
    from judged
    inner join int_entity_windows using (entity)
    inner join int_small_amounts using (reporting_date)
    where period_end between bi_from and last_year_end
    group by reporting_date, entity, source_number
),

stated_restarts as (
    select distinct
        source_number,
        restarts
    from stg_files
    where source_table = 'ledger'
)

select
    reporting_date,
    entity,
    is_small,
    struct_extract(example, 'period_end') as period_end,
    struct_extract(example, 'size') as size,
    struct_extract(example, 'size_before') as size_before,
    struct_extract(struct_extract(example, 'place'), 'file') as source_file,
    struct_extract(struct_extract(example, 'place'), 'line') as source_line,
    case when months is not null then list_sort(list_distinct(months || restarts))::varchar end as likely_restarts
from sources
inner join stated_restarts using (source_number)
