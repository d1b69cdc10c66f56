-- One row for each scope, with its BI.
select
    reporting_date,
    entity,
    basis,
    ildc,
    sc,
    fc,
    bi,
    least(ildc, sc, fc) as lowest_component
from int_scope_members
full join business_indicator using (reporting_date, entity, basis)
where coalesce(member = entity, true)
