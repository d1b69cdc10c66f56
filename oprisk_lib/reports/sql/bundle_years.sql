-- Select the rows of int_account_years in each of the `bundles`, for the BI's years.
with portions as (
    select distinct
        bundle,
        treatment,
        treatment = '' as is_excluded,
        unnest(portion_ids) as portion_id
    from bundles
),

periods as (
    select
        days.period_end,
        years.years_back,
        days.period_end = years.year_end as is_year_end
    from (select distinct period_end from int_account_years) as days
    inner join int_years as years on years.is_bi_year and days.period_end between years.year_start and years.year_end
)

select
    portions.bundle,
    portions.treatment,
    periods.years_back,
    totals.*
from int_account_years as totals
inner join portions on totals.portion_id = portions.portion_id and (totals.or2_sign is null) = portions.is_excluded
inner join periods on totals.period_end = periods.period_end
where
    (totals.or2_sign is not null or totals.bi_item = 'excluded')
    and (totals.source_table = 'ledger' or periods.is_year_end)
