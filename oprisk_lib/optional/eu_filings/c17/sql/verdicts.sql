-- Each root event's gross loss, and whether that reaches the collection threshold. Each of its events has the
-- threshold that was in force when it was first booked, and the root has the lowest of them.
with events as (
    select
        root_event_id,
        event_id,
        entity,
        min(booked_on) as first_booked_on,
        sum(amount) as gross,
        bool_or(is_rapid) as has_rapid_recovery
    from gross_postings
    group by all
),

limits as (
    select
        events.event_id,
        min(thresholds.amount) as threshold
    from events
    inner join lines on events.event_id = lines.event_id
    inner join thresholds
        on
            events.entity = thresholds.entity
            and lines.business_line = thresholds.business_line
            and events.first_booked_on between thresholds.valid_from and thresholds.valid_to
    group by all
)

select
    events.root_event_id,
    coalesce(sum(events.gross) > 0 and sum(events.gross) >= min(limits.threshold), false) as is_above,
    coalesce(sum(events.gross) <= 0 and bool_or(events.has_rapid_recovery), false) as is_rapidly_recovered
from events
inner join limits on events.event_id = limits.event_id
group by events.root_event_id
