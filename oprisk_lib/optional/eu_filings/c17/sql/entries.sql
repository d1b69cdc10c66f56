-- What the return holds, posting by posting. `known` are the postings to date, and `earlier` last December's.
with above as (
    select root_event_id from verdicts
    where is_above
),

-- Events may have been linked or parted since. What was reported of each goes with its root of today.
reported as (
    select earlier.* replace (coalesce(own.root_event_id, root.root_event_id, earlier.root_event_id) as root_event_id)
    from earlier
    semi join earlier_verdicts on earlier.root_event_id = earlier_verdicts.root_event_id and earlier_verdicts.is_above
    left join int_loss_events as own on earlier.event_id = own.event_id
    left join int_loss_events as root on earlier.root_event_id = root.event_id
),

judged as (
    select
        *,
        root_event_id in (select above.root_event_id from above) as is_above,
        root_event_id in (select reported.root_event_id from reported) as was_reported
    from known
),

-- An adjustment is today's gross loss less what was reported. Under the threshold, today's is nil.
both_sides as (
    select
        *,
        true as is_today
    from judged
    where part = 'gross' and is_above and was_reported
    union all by name
    select
        * replace (-local_amount as local_amount, -amount as amount),
        false as is_today
    from reported
),

adjustments as (
    select
        root_event_id,
        event_id,
        entity,
        posting_id,
        accounting_date,
        kind,
        currency,
        arg_max(source_file, is_today) as source_file,
        arg_max(source_line, is_today) as source_line,
        arg_max(rate, is_today) as rate,
        sum(local_amount) as local_amount,
        sum(amount) as amount
    from both_sides
    group by all
    having sum(amount) != 0
)

select
    *,
    'adjustment' as measure
from adjustments

union all by name

select
    *,
    'new' as measure
from judged
where part = 'gross' and is_above and not was_reported

union all by name

-- C 17.02 takes a new event's direct recoveries to date, and C 17.01 only those of the period.
select
    judged.* replace (-amount as amount),
    if(accounting_date > period.last_december, part, 'earlier_direct') as measure
from judged
cross join period
where
    part != 'gross'
    and (is_above or was_reported)
    and (accounting_date > period.last_december or (part = 'direct' and not was_reported))
