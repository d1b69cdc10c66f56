with loss_events as (
    select * from {{ ref('stg_loss_events') }}
),

root_events as (
    select * from {{ ref('int_root_events') }}
)

select
    loss_events.*,
    coalesce(root_events.root_event_id, loss_events.event_id) as root_event_id,
    coalesce(root_events.is_in_cycle, false) as is_in_cycle
from loss_events
left join root_events on loss_events.event_id = root_events.event_id
-- A repeated event is the gates' to report; it must not double the amounts in their other findings.
qualify
    row_number() over (partition by loss_events.event_id order by loss_events.source_file, loss_events.source_line) = 1
