-- One row for each entity, source and financial year that the BI's years touch, with what is odd in the run of its
-- periods. The limits are judgements about how ledgers behave, and are no part of the regulation.
with limits as (
    select
        -- A year is a series if it has at least this many periods, and spans at least this many times its first period.
        -- So quarters and months are series, and half-years are not.
        4 as least_periods,
        -- Read as movements, year-to-date figures rise every period, and an even year ends at `pace` times its first
        -- period. A year must reach this share of that, which leaves room for a weak second half.
        0.6 as least_share_of_pace,
        -- If the figures restart each half-year, a half ends at about 6 times its first month. This is 0.6 of that.
        3.6 as least_half_year_climb,
        -- Given for June and December only, a year-to-date December is about twice June.
        1.7 as least_doubling,
        2.4 as most_doubling,
        -- Half-years' movements that are read as year-to-date leave a second half of about nil: under this share of the
        -- first half.
        0.35 as vanished_half_share,
        -- A period is of the usual size if it is above this share of the year's first period. When movements are read
        -- as year-to-date, only their differences remain, and at most the second share of the periods are usual.
        0.5 as usual_size_share,
        0.5 as most_usual_periods,
        -- Those differences are also often negative: in at least this share of the periods.
        0.25 as least_falling_periods,
        -- A year's total given beside its periods makes the last period over half of the sum. If the last period is
        -- this many times all the others, it is the year's total and they are only adjustments.
        2 as total_to_adjustments,
        -- Periods without income are listed only if they are at most this share of the year. More than that is how the
        -- bank books, and no gap.
        0.25 as most_bare_periods,
        -- Year-to-date figures fall back each new year: the old year ends at over this many times the new year's first
        -- period.
        1.5 as least_fall_back,
        -- A young bank's months also climb. It is not young if the year before came to this many of its first months.
        6 as least_months_before,
        -- A pattern in this many years is a habit of the export. Half-years show less, so they need more years.
        2 as habit_years,
        3 as habit_years_in_halves
),

periods as (
    select
        entity,
        year(period_end + to_months(12 - settings.financial_year_end)) as financial_year,
        month(period_end + to_months(12 - settings.financial_year_end)) as month_number,
        last_day(period_end) as month_end,
        source_number,
        sources.basis as ledger_basis,
        min({ 'file': source_file, 'line': source_line }) as place,
        -- The two books' P&L swings too much to have a usual size.
        coalesce(sum(coalesce(amount, local_amount) * or2_sign) filter (where bi_item not like '%_pnl'), 0)::double
            as size,
        -- An account that is not yet mapped has a finding of its own, and may be an item.
        not bool_or(turnover > 0 and (or2_sign is not null or coalesce(bi_item, 'choose') = 'choose')) as is_bare,
        bool_or(turnover > 0) as has_amounts
    from int_item_totals
    inner join parameters.sources using (source_table, source_number)
    cross join parameters.settings
    where source_table = 'ledger' and not is_after_sale
    group by all
),

lenders as (
    select distinct
        entity,
        period_end as month_end
    from int_item_totals
    where source_table = 'balances' and or2_sign is not null and local_amount != 0
),

in_order as (
    select
        periods.*,
        lenders.entity is not null as has_assets,
        size > lag(size, 1, 0) over so_far as has_risen,
        first(size) over so_far as opening_size
    from periods
    left join lenders using (entity, month_end)
    window so_far as (partition by entity, source_number, financial_year order by month_end)
),

years as (
    select
        entity,
        financial_year,
        source_number,
        ledger_basis,
        min(month_end) as first_period,
        max(month_end) as last_period,
        arg_max(place, (is_bare, month_end)) as place,
        -- What the year to date would be as a multiple of its first period, at an even pace.
        max(month_number) / min(month_number) as pace,
        count(*) as period_count,
        arg_min(size, month_end) as first_size,
        arg_max(size, month_end) as last_size,
        sum(size) as year_size,
        bool_and(has_risen) as always_rises,
        bool_and(has_risen != (month_number = 7)) as rises_except_in_month_seven,
        least(max(size) filter (where month_number = 6), last_size) as half_closing_size,
        max(size) filter (where month_number in (1, 7)) as half_opening_size,
        count_if(size > usual_size_share * opening_size) as usual_count,
        count_if(size < 0) as falling_count,
        count_if(is_bare) as bare_count,
        bool_or(has_assets) as has_assets,
        string_agg(strftime(month_end, '%Y-%m'), ', ' order by month_end) filter (where is_bare and has_amounts)
            as bare_months
    from in_order
    cross join limits
    group by entity, source_number, financial_year, ledger_basis
),

shapes as (
    select
        years.*,
        period_count >= least_periods and pace >= least_periods as is_series,
        period_count = 2 and pace = 2 as is_in_halves,
        period_count = 12 and ledger_basis = 'movements' and rises_except_in_month_seven
        and half_closing_size > least_half_year_climb * half_opening_size as climbs_each_half,
        first_size > 0 and case
            when is_in_halves and ledger_basis = 'movements'
                then last_size / first_size between least_doubling and most_doubling
            when is_in_halves then last_size != 0 and abs(last_size) < vanished_half_share * first_size
            when not is_series then false
            when ledger_basis = 'movements'
                then always_rises and last_size > least_share_of_pace * pace * first_size or climbs_each_half
            -- The year is nearer one period's size than `pace` periods'. Figures that climb between restarts have a
            -- control of their own.
            else year_size < sqrt(pace) * first_size and usual_count <= most_usual_periods * period_count
        end as suits_other_basis,
        falling_count >= least_falling_periods * period_count as often_falls,
        is_series and last_size > year_size - last_size
        and last_size < total_to_adjustments * (year_size - last_size) as has_total_too,
        case
            when bare_count = period_count and has_assets then 'every_month'
            when bare_count <= most_bare_periods * period_count and bare_months is not null then 'some_months'
        end as bare_periods,
        least_fall_back * lead(first_size) over by_year < last_size as falls_back,
        lag(year_size) over by_year as year_before
    from years
    cross join limits
    window by_year as (partition by entity, source_number order by financial_year)
),

in_windows as (
    select
        windows.reporting_date,
        shapes.*,
        count_if(suits_other_basis) over (partition by reporting_date, shapes.entity, source_number) as like_years
    from shapes
    inner join int_entity_windows as windows
        on shapes.entity = windows.entity and last_period >= windows.bi_from and first_period <= windows.last_year_end
),

-- A young bank's amounts also climb, but they do not fall back, nor follow a year at the level that they start from.
judged as (
    select
        *,
        coalesce(suits_other_basis and case
            when is_in_halves then like_years >= habit_years_in_halves and ledger_basis = 'movements' and falls_back
            when ledger_basis = 'year_to_date' then like_years >= habit_years and often_falls
            when pace = 12 then falls_back or year_before >= least_months_before * first_size
            else like_years >= habit_years and falls_back
        end, false) as is_plain,
        case
            when ledger_basis = 'year_to_date' then 'movements'
            when climbs_each_half then 'half_year_to_date'
            else 'year_to_date'
        end as setting
    from in_windows
    cross join limits
)

select
    reporting_date,
    entity,
    financial_year,
    last_period,
    bare_periods,
    has_total_too,
    is_series,
    is_in_halves,
    struct_extract(place, 'file') as source_file,
    struct_extract(place, 'line') as source_line,
    greatest(year_size, 12 * first_size) < small_amount as is_small,
    if(ledger_basis = 'movements', 'year_to_date', 'movements') as likeness,
    -- Each is a habit of the export, and is reported once.
    case when is_plain and count_if(is_plain) over so_far = 1 then setting end as plain_basis,
    case
        when
            suits_other_basis and count_if(suits_other_basis) over so_far = habit_years
            and not bool_or(is_plain) over one_source
            then setting
    end as likely_basis,
    setting,
    -- The year's first month, and the month half a year later.
    list_sort([month(first_period), (month(first_period) + 5) % 12 + 1])::varchar as restarts,
    bare_months
from judged
inner join int_small_amounts using (reporting_date)
window
    one_source as (partition by reporting_date, entity, source_number),
    so_far as (one_source order by financial_year)
