-- One row for each loss posting.
select
    postings.*,
    events.occurred_on,
    events.discovered_on,
    case when events.event_id is null then postings.event_id end as unknown_event,
    postings.accounting_date - events.discovered_on as days_since_discovery
from landed.loss_postings as postings
left join int_loss_events as events using (event_id)
