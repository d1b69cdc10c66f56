-- One row for each entity that has loss years, with the date of its last posting.
with last_year as (
    select * from int_years
    where years_back = 0
),

postings as (
    select
        entity as booked_at,
        accounting_date
    from int_loss_postings
    group by all
)

select
    reporting_date,
    entity,
    max(accounting_date) as last_posting,
    case
        when last_posting is null then 'never'
        when last_posting < year_start then 'stopped'
    end as silence,
    loss_years
from scopes
inner join last_year using (reporting_date)
inner join int_scope_members using (reporting_date, entity, basis)
left join postings
    on member = booked_at and accounting_date <= reporting_date
where scopes.is_alone and loss_years > 0
group by reporting_date, entity, loss_years, year_start
