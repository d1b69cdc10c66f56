-- The members of the `scope`, each with the day on which it left.
select
    members.member,
    case when members.is_sold then least(entities.sold_on, members.moved_out_on) end as left_on,
    entities.loss_data_from
from int_scope_members as members
semi join scope on members.entity = scope.entity and members.basis = scope.basis
inner join int_entities as entities on members.member = entities.entity
