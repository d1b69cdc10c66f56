with years as (
    select years.* from {{ ref('int_years') }} as years
    inner join {{ source('parameters', 'reporting_dates') }} as rules on years.reporting_date = rules.reporting_date
    where years.is_bi_year and rules.layout = 'eu'
),

portion_periods as (
    select
        portion_id,
        bi_item,
        corep_row,
        operational_loss,
        period_end,
        sum(amount * or2_sign) as amount
    from {{ ref('int_portion_totals') }}
    where or2_sign is not null and exists (select 1 from years)
    group by all
),

-- As in bi_items: assets are the balance at the year end, and every other item is the year's sum.
portion_years as (
    select
        years.reporting_date,
        years.years_back,
        portion_periods.* exclude (period_end, amount),
        sum(portion_periods.amount) as amount
    from portion_periods
    inner join years on portion_periods.period_end between years.year_start and years.year_end
    where portion_periods.bi_item != 'interest_earning_assets' or portion_periods.period_end = years.year_end
    group by all
)

select
    scopes.reporting_date,
    scopes.entity,
    scopes.basis,
    portion_years.years_back,
    portion_years.bi_item,
    portion_years.corep_row,
    portion_years.operational_loss,
    sum(portion_years.amount) filter (where scope_portions.in_bi) as amount,
    coalesce(sum(portion_years.amount * acquired.effect), 0) as acquired_amount
from {{ ref('scopes') }} as scopes
inner join {{ ref('scope_portions') }} as scope_portions
    on
        scopes.reporting_date = scope_portions.reporting_date
        and scopes.entity = scope_portions.entity
        and scopes.basis = scope_portions.basis
inner join portion_years
    on
        scope_portions.reporting_date = portion_years.reporting_date
        and scope_portions.portion_id = portion_years.portion_id
        and scopes.open_years > portion_years.years_back
left join {{ ref('acquired_portions') }} as acquired
    on
        scope_portions.reporting_date = acquired.reporting_date
        and scope_portions.entity = acquired.entity
        and scope_portions.basis = acquired.basis
        and scope_portions.portion_id = acquired.portion_id
where scope_portions.in_bi or acquired.effect is not null
group by all
