-- One row for each entity's total that should be of the same order as another, with the factor that would be odd.
with limits as (
    select
        -- A change of unit is a factor of 1,000. A table's total is odd if it changes by this factor between periods.
        100 as period_factor,
        -- One item swings more than the total, so between years it is odd only from this factor.
        500 as item_factor,
        -- Interest is odd if it exceeds the assets, or is one part in this many of them: a yield of 0.02%.
        5000 as yield_one_in
),

item_periods as (
    select
        entity,
        source_table,
        bi_item,
        last_day(period_end) as period_end,
        min({ 'file': source_file, 'line': source_line }) as place,
        abs(sum(coalesce(amount, local_amount) * or2_sign))::double as amount
    from int_item_totals
    where
        or2_sign is not null and not is_after_sale
        and (source_table = 'ledger' or period_end = last_day(period_end))
    group by all
),

periods as (
    select
        entity,
        source_table,
        period_end,
        min(place) as place,
        sum(amount) as amount
    from item_periods
    where amount > 0
    group by all
),

bi_years as (
    select distinct
        year_start,
        year_end
    from int_years
    where is_bi_year
),

item_years as (
    select
        years.year_end as period_end,
        item_periods.entity,
        item_periods.bi_item,
        min(item_periods.place) as place,
        sum(item_periods.amount) as amount
    from item_periods
    inner join bi_years as years
        on item_periods.period_end between years.year_start and years.year_end
    where item_periods.amount > 0 and (source_table = 'ledger' or item_periods.period_end = years.year_end)
    group by all
),

comparisons as (
    select
        entity,
        period_end,
        place,
        'table_total' as what,
        source_table,
        null as bi_item,
        amount,
        'period_before' as compared,
        null as compared_item,
        lag(amount) over (partition by entity, source_table order by period_end) as compared_amount,
        greatest(amount / compared_amount, compared_amount / amount) / period_factor as times_its_limit,
        false as is_yearly
    from periods
    cross join limits

    union all

    select
        later.entity,
        later.period_end,
        later.place,
        'item' as what,
        null as source_table,
        later.bi_item,
        later.amount,
        'year_before' as compared,
        null as compared_item,
        earlier.amount as compared_amount,
        greatest(later.amount / earlier.amount, earlier.amount / later.amount) / item_factor as times_its_limit,
        true as is_yearly
    from item_years as later
    cross join limits
    inner join item_years as earlier
        on
            later.entity = earlier.entity
            and later.bi_item = earlier.bi_item
            and last_day(later.period_end - interval 1 year) = earlier.period_end
    where later.bi_item like 'interest%' or later.bi_item like 'fee%'

    union all

    -- An odd yield suggests that the ledger and the balances are in different units.
    select
        income.entity,
        income.period_end,
        income.place,
        'item' as what,
        null as source_table,
        income.bi_item,
        income.amount,
        'assets' as compared,
        assets.bi_item as compared_item,
        assets.amount as compared_amount,
        greatest(income.amount / assets.amount, assets.amount / income.amount / yield_one_in) as times_its_limit,
        true as is_yearly
    from item_years as income
    cross join limits
    inner join item_years as assets on income.entity = assets.entity and income.period_end = assets.period_end
    where income.bi_item = 'interest_income' and assets.bi_item = 'interest_earning_assets'
)

select
    windows.reporting_date,
    comparisons.* exclude (place, is_yearly),
    struct_extract(comparisons.place, 'file') as source_file,
    struct_extract(comparisons.place, 'line') as source_line
from comparisons
inner join int_entity_windows as windows
    on comparisons.entity = windows.entity and comparisons.period_end between windows.bi_from and windows.last_year_end
where
    not comparisons.is_yearly
    or month(comparisons.period_end) = month(windows.last_year_end)
    and (comparisons.compared != 'year_before' or comparisons.period_end >= windows.bi_from + interval 1 year)
