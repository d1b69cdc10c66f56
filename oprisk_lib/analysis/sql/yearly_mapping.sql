-- Each account of `portions`, which are rows of scope_portions, in each year: its items, and what it adds to them,
-- signed as in OR2.
select
    totals.entity,
    totals.account,
    totals.source_table,
    years.year_end,
    list_sort(list(distinct totals.bi_item)) as items,
    sum(totals.amount * totals.or2_sign) filter (where portions.in_bi) as amount
from int_account_years as totals
inner join portions on totals.portion_id = portions.portion_id
inner join int_years as years on years.is_bi_year and totals.period_end between years.year_start and years.year_end
where totals.source_table = 'ledger' or totals.period_end = years.year_end
group by all
