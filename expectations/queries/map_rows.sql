-- One row for each row of the account map.
select
    *,
    valid_from <= valid_to as is_in_order,
    case when map_entity not in (select entity from int_entities) then map_entity end as unknown_entity,
    range_from is null or (
        range_from != '' and pattern not like '%..%..%' and pattern not like '%*%'
        and (length(range_from), range_from) <= (length(range_to), range_to)
    ) as is_well_formed,
    case
        when class = 'total' and stated_bi_item != 'excluded' then 'total'
        when stated_class != class then 'implied'
        when stated_class is not null and class is null then 'unknown'
    end as class_taken
from stg_account_map
