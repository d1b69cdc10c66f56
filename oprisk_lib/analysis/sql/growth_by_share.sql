-- A share of each total that `growth` names, at its entity or else at all.
select
    totals.* replace (
        null as source_file,
        -- In two parts, because the whole product would overflow a decimal.
        cast(trunc(totals.amount) * growth.share as decimal(38, 18))
        + cast(totals.amount % 1 * growth.share as decimal(38, 18)) as amount
    )
from int_portion_totals as totals
inner join int_years as years on totals.period_end between years.year_start and years.year_end
inner join growth on totals.bi_item = growth.bi_item and years.years_back = growth.years_back
where totals.source_file is not null and (growth.entity is null or totals.entity = growth.entity)
