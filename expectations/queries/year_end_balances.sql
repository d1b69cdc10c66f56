-- One row for each entity and each end of a BI year at which it was held.
with days as (
    select
        entity,
        source_table,
        period_end,
        bool_or(bi_item = 'interest_earning_assets' or bi_item is null or bi_item = 'choose') as has_assets,
        bool_or(bi_item = 'interest_income' and turnover > 0) as has_interest
    from int_item_totals
    group by all
)

select
    years.reporting_date,
    entities.entity,
    years.year_end,
    (
        select min(source_file) from landed.files
        where source_table = 'balances'
    ) as source_file,
    max(period_end) filter (where source_table = 'balances') as last_balance,
    coalesce(last_balance = years.year_end, false) as has_balances,
    not has_balances
    or not coalesce(bool_or(has_interest and source_table = 'ledger'), false)
    or bool_or(has_assets and source_table = 'balances' and period_end = years.year_end) as has_assets_if_needed
from int_entity_windows as windows
inner join int_entities as entities using (entity)
inner join int_years as years on windows.reporting_date = years.reporting_date and years.is_bi_year
left join days on entities.entity = days.entity and days.period_end between years.year_start and years.year_end
where
    windows.bi_from is not null and coalesce(entities.opened_on <= years.year_end, true)
    and coalesce(years.year_end <= least(entities.sold_on, entities.merged_on - 1), true)
group by years.reporting_date, entities.entity, years.year_end
