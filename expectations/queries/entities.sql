-- One row for each row of entities.
select
    *,
    case when parent not in (select entity from stg_entities) then parent end as unknown_parent,
    (
        select min(ancestry.cycle) from int_ancestry as ancestry
        where ancestry.entity = entities.entity and year(ancestry.cycle_since) = 1
    ) as cycle,
    coalesce(opened_on > least(acquired_on, divested_on), false)
    or coalesce(acquired_on >= divested_on, false) as is_out_of_order
from stg_entities as entities
