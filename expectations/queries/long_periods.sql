-- One row for each entity's total of several months, with the day inside it at which it would have to be split.
with limits as (
    -- A source with no more than one part in this many of the amounts holds adjustments, which belong to their date.
    select 10 as adjustments_one_in
),

totals as (
    select
        entity,
        source_number,
        period_end,
        months,
        last_day(period_end - to_months(months)) + 1 as first_day,
        min({ 'file': source_file, 'line': source_line }) as place,
        sum(abs(coalesce(amount, local_amount)))::double as size
    from int_item_totals
    inner join parameters.sources using (source_table, source_number)
    where source_table = 'ledger' and basis = 'movements' and or2_sign is not null and not is_after_sale
    group by all
),

weighty as (
    select totals.*
    from totals
    inner join totals as beside
        on totals.entity = beside.entity and beside.period_end between totals.first_day and totals.period_end
    where totals.months > 1
    group by all
    having (select adjustments_one_in from limits) * totals.size > sum(beside.size)
),

windows as (
    select * from int_entity_windows
    where bi_from is not null
)

select
    reporting_date,
    entity,
    period_end,
    months,
    struct_extract(place, 'file') as source_file,
    struct_extract(place, 'line') as source_line,
    size < small_amount as is_small,
    max(year_start) filter (where first_day < year_start) as year_start
from weighty
inner join int_years on is_bi_year and period_end between year_start and year_end
inner join int_small_amounts using (reporting_date)
semi join windows using (reporting_date, entity)
group by all
