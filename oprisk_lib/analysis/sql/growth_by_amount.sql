-- A total for each year of `growth`, earned outside the group. For Basel II it is like the item's largest
-- of `account_totals` at that entity, or else in the group.
with largest as (
    select
        totals.or2_sign,
        totals.gross_income,
        totals.charged_line,
        totals.loan_book
    from account_totals as totals
    inner join growth on totals.bi_item = growth.bi_item
    where totals.or2_sign is not null and not totals.is_on_asa
    group by
        totals.entity, growth.entity, totals.account, totals.or2_sign, totals.gross_income, totals.charged_line,
        totals.loan_book
    order by
        totals.entity = growth.entity desc, abs(sum(totals.amount)) desc, totals.account asc, totals.charged_line asc
    limit 1
)

select
    largest.* replace (
        coalesce(largest.or2_sign, 1) as or2_sign, coalesce(largest.charged_line, 'unassigned') as charged_line
    ),
    growth.entity,
    growth.bi_item,
    years.year_end as period_end,
    if(growth.bi_item = 'interest_earning_assets', 'balances', 'ledger') as source_table,
    growth.amount * coalesce(largest.or2_sign, 1) as amount,
    false as is_after_sale,
    false as is_on_asa,
    (select max(totals.portion_id) + 1 from int_portion_totals as totals) as portion_id
from growth
inner join int_years as years on growth.years_back = years.years_back
left join largest on true
