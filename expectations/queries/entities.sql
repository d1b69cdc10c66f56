-- One row for each row of entities.
select
    *,
    case when parent not in (select entity from stg_entities) then parent end as unknown_parent,
    (select min(cycle) from int_ancestry where int_ancestry.entity = stg_entities.entity and year(cycle_since) = 1)
        as cycle,
    coalesce(opened_on > least(acquired_on, divested_on), false)
    or coalesce(acquired_on >= divested_on, false) as is_out_of_order
from stg_entities
