with scopes as (
    select * from {{ ref('scopes') }}
),

scope_members as (
    select * from {{ ref('int_scope_members') }}
),

years as (
    select * from {{ ref('int_years') }}
),

event_years as (
    select * from {{ ref('int_event_years') }}
),

-- ¶27. An approval names any event of a root event, or the root's own id, and removes the whole of it.
exclusions as (
    select distinct
        approvals.reporting_date,
        coalesce(root_events.root_event_id, approvals.subject) as root_event_id
    from {{ ref('stg_approvals') }} as approvals
    left join {{ ref('int_root_events') }} as root_events on approvals.subject = root_events.event_id
    where approvals.kind = 'loss_exclusion'
),

-- ¶15: a scope has only its own members' losses. One that has moved out leaves those that had occurred by then.
in_window as (
    select
        scopes.reporting_date,
        scopes.entity,
        scopes.basis,
        event_years.root_event_id,
        event_years.event_id,
        years.years_back,
        event_years.gross,
        event_years.recoveries
    from scopes
    inner join scope_members
        on
            scopes.reporting_date = scope_members.reporting_date
            and scopes.entity = scope_members.entity
            and scopes.basis = scope_members.basis
    inner join years on scopes.reporting_date = years.reporting_date and scopes.loss_years > years.years_back
    inner join event_years on scope_members.member = event_years.entity and years.year_end = event_years.year_end
    where coalesce(event_years.occurred_on <= scope_members.moved_out_on, true)
),

-- OPE25.18, 25.29: the threshold is tested on the root event's net sum in the window.
root_events as (
    select
        reporting_date,
        entity,
        basis,
        root_event_id,
        sum(gross - recoveries) as root_net,
        max(years_back) as root_first_years_back
    from in_window
    group by all
)

select
    in_window.*,
    root_events.root_net,
    root_events.root_first_years_back,
    root_events.root_net >= reporting_dates.lower_threshold as meets_lower,
    root_events.root_net >= reporting_dates.higher_threshold as meets_higher,
    exclusions.root_event_id is not null as is_excluded
from in_window
inner join root_events
    on
        in_window.reporting_date = root_events.reporting_date
        and in_window.entity = root_events.entity
        and in_window.basis = root_events.basis
        and in_window.root_event_id = root_events.root_event_id
inner join {{ source('parameters', 'reporting_dates') }} as reporting_dates
    on in_window.reporting_date = reporting_dates.reporting_date
left join exclusions
    on in_window.reporting_date = exclusions.reporting_date and in_window.root_event_id = exclusions.root_event_id
