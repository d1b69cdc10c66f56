-- One row for each entity and BI year that has losses, with its other operating expense.
with losses as (
    select reporting_date, entity, basis, years_back, sum(gross - recoveries) as losses
    from loss_data_set
    semi join (from scopes where is_alone) as alone using (reporting_date, entity, basis)
    group by all
)
select reporting_date, entity, year_end, losses, amount_gross as expense, losses - greatest(expense, 0) as excess
from losses
inner join bi_items using (reporting_date, entity, basis, years_back)
-- A part on the ASA takes its expense out of the BI, and leaves its losses.
anti join (from gross_income where is_on_asa) as on_asa using (reporting_date, entity, basis)
where bi_item = 'other_operating_expense'
