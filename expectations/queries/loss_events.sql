-- One row for each loss event.
select
    events.* exclude (description),
    case when entity not in (select entity from int_entities) then entity end as unknown_entity,
    coalesce(roots.is_in_cycle, false) as is_in_cycle,
    discovered_on - occurred_on as days_to_discovery,
    event_type_level_2 is null or coalesce(list_contains(types.parents, event_type), false) as has_fitting_type,
    business_line_level_2 is null
    or coalesce(list_contains(lines.parents, business_line), false) as has_fitting_line
from stg_loss_events as events
left join int_root_events as roots using (event_id)
left join parameters.terms as types on types.vocabulary = 'event_type_level_2' and types.code = event_type_level_2
left join parameters.terms as lines
    on lines.vocabulary = 'business_line_level_2' and lines.code = business_line_level_2
