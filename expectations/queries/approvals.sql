-- One row for each approval in force on each reporting date.
with activities as (
    select distinct
        entity,
        activity
    from int_like_accounts
    where activity is not null
),

approvals as (
    select
        *,
        max(approved_on) over (partition by reporting_date, kind, subject) as last_approved_on
    from stg_approvals
)

select
    *,
    kind in ('divested_entity', 'imposed_ilm', 'short_history', 'unqualified_loss_data', 'estimated_bi')
        as names_entity,
    case
        when names_entity and subject not in (select entity from int_entities) then subject
        when only_entity not in (select entity from int_entities) then only_entity
    end as unknown_entity,
    case
        when
            kind = 'loss_exclusion' and subject not in (select event_id from int_loss_events)
            and subject not in (select root_event_id from int_root_events) then subject
    end as unknown_event,
    case
        when
            kind = 'divested_activity'
            and subject not in (select activity from activities)
            then 'unknown_activity'
        when
            kind = 'divested_activity' and only_entity is not null
            and (only_entity, subject) not in (select (entity, activity) from activities)
            then 'activity_elsewhere'
        when
            kind = 'divested_entity'
            and subject in (
                select entity from int_entities
                where coalesce(sold_on > reporting_date, true)
            )
            and (reporting_date, subject) not in (
                select (reporting_date, member) from int_scope_members
                where is_sold
            )
            then 'still_held'
    end as why_idle,
    case when kind != 'divested_activity' and only_entity != subject then only_entity end as idle_entity,
    case when kind = 'estimated_bi' and coalesce(value < 0, true) then subject end as invalid_estimate,
    (
        select max(later.reference)
        from landed.approvals as later
        where
            later.kind = 'imposed_ilm' and (later.kind, later.subject) = (approvals.kind, approvals.subject)
            and later.approved_on > approvals.approved_on and later.valid_to < approvals.reporting_date
            and approvals.approved_on = approvals.last_approved_on
    ) as ended_successor,
    case when kind = 'imposed_ilm' then coalesce(value, 0) end as multiplier,
    case when multiplier > 0 then multiplier end as valid_multiplier,
    case when kind = 'imposed_ilm' then concat_ws(' ', subject, approved_on) end as imposition,
    case when kind = 'estimated_bi' then concat_ws(' ', subject, approved_on) end as estimate,
    narrative is not null or kind not in ('loss_exclusion', 'divested_entity', 'divested_activity', 'imposed_ilm')
        as has_narrative
from approvals
