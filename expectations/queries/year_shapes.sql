-- One row for each entity, source and financial year that the BI's years touch, with what is odd in the run of its periods.
with periods as (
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
        count(*) >= 4 and pace >= 4 as is_series,
        arg_min(size, month_end) as first_size,
        arg_max(size, month_end) as last_size,
        sum(size) as year_size,
        count(*) = 2 and pace = 2 as is_in_halves,
        count(*) = 12 and ledger_basis = 'movements' and bool_and(has_risen != (month_number = 7))
        and least(max(size) filter (where month_number = 6), last_size)
        > 3.6 * max(size) filter (where month_number in (1, 7)) as climbs_each_half,
        first_size > 0 and case
            when is_in_halves and ledger_basis = 'movements' then last_size / first_size between 1.7 and 2.4
            when is_in_halves then last_size != 0 and abs(last_size) < 0.35 * first_size
            when not is_series then false
            when ledger_basis = 'movements'
                then bool_and(has_risen) and last_size > 0.6 * pace * first_size or climbs_each_half
            -- Figures that climb between restarts have a control of their own.
            else sum(size) < sqrt(pace) * first_size and 2 * count_if(2 * size > opening_size) <= count(*)
        end as suits_other_basis,
        4 * count_if(size < 0) >= count(*) as often_falls,
        -- Beyond two thirds, the last period is the year's total and the others are adjustments.
        is_series and 2 * last_size > sum(size) and 3 * last_size < 2 * sum(size) as has_total_too,
        string_agg(strftime(month_end, '%Y-%m'), ', ' order by month_end) filter (where is_bare and has_amounts)
            as bare_months,
        case
            when bool_and(is_bare) and bool_or(has_assets) then 'every_month'
            when 4 * count_if(is_bare) <= count(*) and bare_months is not null then 'some_months'
        end as bare_periods
    from in_order
    group by entity, source_number, financial_year, ledger_basis
),

in_windows as (
    select
        windows.reporting_date,
        years.*,
        count_if(suits_other_basis) over (partition by reporting_date, years.entity, source_number) as like_years
    from (
        select
            *,
            1.5 * lead(first_size) over in_order < last_size as falls_back,
            lag(year_size) over in_order as year_before
        from years
        window in_order as (partition by entity, source_number order by financial_year)
    ) as years
    inner join int_entity_windows as windows
        on years.entity = windows.entity and last_period >= windows.bi_from and first_period <= windows.last_year_end
),

-- A young bank's amounts also climb, but they do not fall back, nor follow a year at the level that they start from.
judged as (
    select
        *,
        coalesce(suits_other_basis and case
            when is_in_halves then like_years >= 3 and ledger_basis = 'movements' and falls_back
            when ledger_basis = 'year_to_date' then like_years >= 2 and often_falls
            when pace = 12 then falls_back or year_before >= 6 * first_size
            else like_years >= 2 and falls_back
        end, false) as is_plain,
        case
            when ledger_basis = 'year_to_date' then 'movements'
            when climbs_each_half then 'half_year_to_date'
            else 'year_to_date'
        end as setting
    from in_windows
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
        when suits_other_basis and count_if(suits_other_basis) over so_far = 2 and not bool_or(is_plain) over one_source
            then setting
    end as likely_basis,
    setting,
    list_sort([month(first_period), (month(first_period) + 5) % 12 + 1])::varchar as restarts,
    bare_months
from judged
inner join int_small_amounts using (reporting_date)
window
    one_source as (partition by reporting_date, entity, source_number),
    so_far as (one_source order by financial_year)
