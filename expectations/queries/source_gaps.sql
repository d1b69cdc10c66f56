-- One row for each BI year and each weighty source of an entity that has several, with the months that it alone lacks.
-- Another source's rows would hide these from the test of the entity's ledger.
with limits as (
    select
        -- A source is weighty unless the entity's other sources come to more than this many times its amounts.
        9 as most_others_to_own,
        -- A source with at least this many months of a year is monthly.
        9 as least_months
),

source_months as (
    select
        years.reporting_date,
        years.year_end,
        totals.entity,
        totals.source_number,
        last_day(totals.period_end) as month_end,
        max(totals.source_file) as source_file,
        coalesce(abs(sum(abs(coalesce(amount, local_amount)) * if(is_taken_back, -1, 1) * abs(or2_sign))), 0)::double
            as size,
        bool_or(not is_taken_back) as is_given
    from int_item_totals as totals
    inner join int_years as years on years.is_bi_year and totals.period_end between years.year_start and years.year_end
    semi join int_entity_windows as windows
        on years.reporting_date = windows.reporting_date and totals.entity = windows.entity
    where totals.source_table = 'ledger' and not totals.is_after_sale
    group by all
),

sources as (
    select
        reporting_date,
        year_end,
        entity,
        source_number,
        max(source_file) as source_file,
        list(month_end) filter (where is_given) as months,
        sum(size) as size
    from source_months
    group by all
),

-- A source that takes over from another, as a new system does, has no month in common with it.
beside as (
    select
        own.reporting_date,
        own.year_end,
        own.entity,
        own.source_file,
        own.months,
        list_sort(list_distinct(flatten(list(others.months)))) as other_months
    from sources as own
    inner join sources as others
        on
            own.reporting_date = others.reporting_date and own.year_end = others.year_end and own.entity = others.entity
            and own.source_number != others.source_number
    group by own.reporting_date, own.year_end, own.entity, own.source_file, own.months, own.size
    having
        (select most_others_to_own from limits) * own.size >= sum(others.size)
        and list_has_any(own.months, other_months)
),

ledger_files as (
    select * from stg_files
    where source_table = 'ledger'
)

select
    reporting_date,
    year_end,
    entity,
    source_file,
    list_filter(other_months, lambda day: not list_contains(months, day) and case
        when basis = 'year_to_date' then day = year_end or list_contains(restarts, month(day) % 12 + 1)
        when len(months) >= least_months then true
        -- Three months that are whole quarters apart lack the fourth quarter.
        else
            len(months) = 3 and list_contains(list_transform(months, lambda own: month(own) % 3), month(day) % 3)
            and len(list_distinct(list_transform(months, lambda own: month(own) % 3))) = 1
    end) as days,
    nullif(array_to_string(list_transform(days, lambda day: strftime(day, '%Y-%m')), ', '), '') as missing
from beside
cross join limits
inner join ledger_files using (source_file)
