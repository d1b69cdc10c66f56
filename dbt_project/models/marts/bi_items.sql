with scopes as (
    select * from {{ ref('scopes') }}
),

scope_portions as (
    select * from {{ ref('scope_portions') }}
),

years as (
    select * from {{ ref('int_years') }}
    where is_bi_year
),

items as (
    select code as bi_item from {{ source('parameters', 'terms') }}
    where vocabulary = 'bi_item' and code not in ('excluded', 'choose')
),

portion_periods as (
    select
        portion_id,
        bi_item,
        period_end,
        sum(amount * or2_sign) as amount
    from {{ ref('int_portion_totals') }}
    where or2_sign is not null
    group by all
),

-- Assets are the balance at the year end; every other item is the year's sum.
portion_years as (
    select
        years.reporting_date,
        years.years_back,
        portion_periods.portion_id,
        portion_periods.bi_item,
        sum(portion_periods.amount) as amount
    from portion_periods
    inner join years on portion_periods.period_end between years.year_start and years.year_end
    where portion_periods.bi_item != 'interest_earning_assets' or portion_periods.period_end = years.year_end
    group by all
),

scope_years as (
    select
        scope_portions.reporting_date,
        scope_portions.entity,
        scope_portions.basis,
        portion_years.years_back,
        portion_years.bi_item,
        sum(portion_years.amount) filter (where scope_portions.in_bi) as amount,
        sum(portion_years.amount) filter (where scope_portions.in_bi_gross) as amount_gross
    from scope_portions
    inner join portion_years
        on
            scope_portions.reporting_date = portion_years.reporting_date
            and scope_portions.portion_id = portion_years.portion_id
    group by all
)

select
    scopes.reporting_date,
    scopes.entity,
    scopes.basis,
    years.years_back,
    years.year_end,
    items.bi_item,
    coalesce(scope_years.amount, 0) as amount,
    coalesce(scope_years.amount_gross, 0) as amount_gross
from scopes
-- A scope with no year yet has year T, at nil.
inner join years on scopes.reporting_date = years.reporting_date and years.years_back < greatest(scopes.open_years, 1)
cross join items
left join scope_years
    on
        scopes.reporting_date = scope_years.reporting_date
        and scopes.entity = scope_years.entity
        and scopes.basis = scope_years.basis
        and years.years_back = scope_years.years_back
        and items.bi_item = scope_years.bi_item
        and scopes.open_years > 0
