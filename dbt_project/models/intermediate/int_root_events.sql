with recursive links as (
    select distinct
        event_id,
        parent_event_id
    from {{ ref('stg_loss_events') }}
    where parent_event_id is not null
),

climbed as (
    select
        event_id,
        parent_event_id as root_event_id,
        [event_id] as chain
    from links

    union all

    select
        climbed.event_id,
        links.parent_event_id as root_event_id,
        list_append(climbed.chain, links.event_id) as chain
    from climbed
    inner join links on climbed.root_event_id = links.event_id
    where not list_contains(climbed.chain, links.event_id)
)

select
    event_id,
    arg_max(root_event_id, len(chain)) as root_event_id,
    bool_or(root_event_id = event_id) as is_in_cycle
from climbed
group by event_id
