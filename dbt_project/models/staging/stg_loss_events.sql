select
    event_id,
    entity,
    event_type,
    event_type_level_2,
    business_line,
    business_line_level_2,
    occurred_on,
    discovered_on,
    description,
    activity,
    business_unit,
    source_file,
    source_line,
    nullif(root_event_id, event_id) as parent_event_id,
    coalesce(in_credit_rwa, false) as in_credit_rwa,
    coalesce(market_related, false) as market_related
from {{ source('landed', 'loss_events') }}
