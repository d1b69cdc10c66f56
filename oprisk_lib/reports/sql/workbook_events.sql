-- List each `detailed` scope's loss data set for the auditor's sheet. The scopes share the rows evenly, the largest
-- root events first and each one whole. What is left of a year, with the same verdicts, is one row with no event.
with losses as (
    select
        detailed.place,
        loss_data_set.*
    from loss_data_set
    inner join detailed on loss_data_set.entity = detailed.entity and loss_data_set.basis = detailed.basis
),

-- No root event is listed that is smaller than a whole sheet of its scope's other rows.
floors as (
    select
        place,
        list_min(max(abs(root_net), getvariable('workbook_rows'))) as least_size
    from losses
    group by place
),

roots as (
    select
        losses.place,
        losses.root_event_id,
        count(*) as parts,
        max(abs(losses.root_net)) as size
    from losses
    inner join floors on losses.place = floors.place and abs(losses.root_net) >= floors.least_size
    group by losses.place, losses.root_event_id
),

ranked as (
    select
        *,
        sum(parts) over (partition by place order by size desc, root_event_id asc) as turn
    from roots
),

listed as (
    select * from ranked
    qualify sum(parts) over (order by turn, place) <= getvariable('workbook_rows')
),

lines as (
    select
        losses.place,
        losses.years_back,
        losses.meets_lower,
        losses.meets_higher,
        losses.is_excluded,
        losses.gross,
        losses.recoveries,
        listed.turn,
        losses.root_event_id,
        losses.event_id,
        losses.root_net,
        own.entity,
        own.event_type,
        exclusions.reference,
        left(own.description, getvariable('longest_description')) as description,
        own.source_file || ':' || own.source_line as source,
        0 as others
    from losses
    inner join listed on losses.place = listed.place and losses.root_event_id = listed.root_event_id
    left join int_loss_events as own on losses.event_id = own.event_id
    left join exclusions on losses.root_event_id = exclusions.root_event_id

    union all by name

    select
        losses.place,
        losses.years_back,
        losses.meets_lower,
        losses.meets_higher,
        losses.is_excluded,
        sum(losses.gross) as gross,
        sum(losses.recoveries) as recoveries,
        count(*) as others
    from losses
    anti join listed on losses.place = listed.place and losses.root_event_id = listed.root_event_id
    group by all
)

select * from lines
order by place, turn nulls last, event_id, years_back, meets_lower, meets_higher, is_excluded
