-- One row for each scope and BI year, with its gross income in total and by business line.
-- The total is taken straight from the portions' totals, with no business line.
with totals as (
    select
        portions.reporting_date,
        portions.entity,
        basis,
        years_back,
        sum(-amount) as amount
    from scope_portions as portions
    inner join int_portion_totals using (portion_id)
    inner join int_years as years
        on portions.reporting_date = years.reporting_date and period_end between year_start and year_end
    where
        is_bi_year and source_table = 'ledger' and gross_income and treatment in ('counted', 'on_asa')
        and (select len(approaches) > 0 or exists (from parameters.asa_parts) from parameters.settings)
    group by all
),

lines as (
    select
        reporting_date,
        entity,
        basis,
        years_back,
        sum(gross_income) as amount
    from gross_income
    where
        business_line = 'unassigned'
        or business_line in (
            select code from parameters.terms
            where vocabulary = 'business_line'
        )
    group by all
)

select
    reporting_date,
    entity,
    basis,
    years_back,
    totals.amount as in_total,
    lines.amount as in_lines,
    abs(coalesce(in_total, 0) - coalesce(in_lines, 0)) as difference
from totals
full join lines using (reporting_date, entity, basis, years_back)
