-- One row for each control total that is given.
select
    *,
    case when entity not in (select entity from int_entities) then entity end as unknown_entity,
    concat_ws(', ', entity, date, bi_item) as id,
    last_day(date) - date as days_before_month_end
from landed.control_totals
