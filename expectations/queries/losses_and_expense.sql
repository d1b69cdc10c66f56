-- One row for each entity and BI year that has losses, with its other operating expense.
with alone as (
    select * from scopes
    where is_alone
),

losses as (
    select
        reporting_date,
        entity,
        basis,
        years_back,
        sum(gross - recoveries) as losses
    from loss_data_set
    semi join alone using (reporting_date, entity, basis)
    group by all
),

on_asa as (
    select * from gross_income
    where is_on_asa
)

select
    reporting_date,
    entity,
    year_end,
    losses,
    amount_gross as expense,
    losses - greatest(expense, 0) as excess
from losses
inner join bi_items using (reporting_date, entity, basis, years_back)
-- A part on the ASA takes its expense out of the BI, and leaves its losses.
anti join on_asa using (reporting_date, entity, basis)
where bi_item = 'other_operating_expense'
