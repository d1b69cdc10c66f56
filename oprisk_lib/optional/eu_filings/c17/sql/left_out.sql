-- The period's postings that are in no cell, and why.
select
    postings.*,
    events.event_type,
    events.business_line,
    case
        when postings.part in ('in_credit_rwa', 'no_effect') then postings.part
        when postings.known_on > period.reporting_date then 'not_yet_discovered'
        when verdicts.is_rapidly_recovered then 'rapidly_recovered'
        when not coalesce(verdicts.is_above, false) then 'below_collection_threshold'
    end as why
from postings
inner join period on postings.booked_on > period.last_december and postings.booked_on <= period.reporting_date
inner join int_loss_events as events on postings.event_id = events.event_id
left join verdicts on postings.root_event_id = verdicts.root_event_id
where
    why is not null
    and not (
        postings.part in ('direct', 'insurance')
        and postings.posting_id in (select entries.posting_id from entries)
    )
