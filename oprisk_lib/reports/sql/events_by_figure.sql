-- Each row is a loss figure of a `detailed` scope, with its sum, its number of events and its largest events.
with counted as (
    select
        place,
        event_id,
        sum(net) as net
    from events
    where not is_excluded
    group by all
),

shared as (
    select
        counted.*,
        own.event_type,
        coalesce(splits.business_line, own.business_line) as business_line,
        cast(cast(counted.net as decimal(24, 6)) * splits.share as decimal(38, 18)) as part
    from counted
    inner join int_loss_events as own on counted.event_id = own.event_id
    left join splits on counted.event_id = splits.event_id
),

parts as (
    select
        concat_ws('/', place, 'gross', years_back) as key,
        event_id,
        gross as amount
    from events
    union all
    select
        concat_ws('/', place, 'recoveries', years_back) as key,
        event_id,
        recoveries as amount
    from events
    union all
    select
        concat_ws('/', place, if(is_excluded, 'excluded', 'net_of_exclusions'), years_back) as key,
        event_id,
        net as amount
    from events
    union all
    select
        concat_ws('/', place, business_line, event_type) as key,
        event_id,
        net as amount
    from shared
    where part is null
    union all
    -- Basel II ¶673. The last line of a split takes what is left, so rounded thirds lose nothing.
    select
        concat_ws('/', place, business_line, event_type) as key,
        event_id,
        part + if(business_line = max(business_line) over one_event, net - sum(part) over one_event, 0) as amount
    from shared
    where part is not null
    window one_event as (partition by place, event_id)
)

select
    key,
    sum(amount) as amount,
    count(*) as parts,
    max_by({ 'amount': amount, 'id': event_id }, abs(amount), getvariable('most_rows')) as largest
from parts
where amount != 0
group by key
