with scope_members as (
    select * from {{ ref('int_scope_members') }}
    where reporting_date in (select scopes.reporting_date from {{ ref('scopes') }} as scopes)
),

portions as (
    select distinct
        portion_id,
        entity,
        intra_group_with,
        activity,
        is_after_sale,
        is_on_asa,
        after_move_on
    from {{ ref('int_portion_totals') }}
),

divested_activities as (
    select distinct
        reporting_date,
        subject as activity,
        only_entity
    from {{ ref('stg_approvals') }}
    where kind = 'divested_activity'
),

placed as (
    select
        scope_members.*,
        portions.portion_id,
        portions.is_on_asa,
        counterparties.is_divested as is_counterparty_divested,
        portions.is_after_sale or coalesce(portions.after_move_on >= scope_members.moved_out_on, false)
            as is_after_sale,
        exists(
            select 1 from divested_activities
            where
                divested_activities.reporting_date = scope_members.reporting_date
                and divested_activities.activity = portions.activity
                and coalesce(divested_activities.only_entity = portions.entity, true)
        ) as is_divested_activity
    from scope_members
    inner join portions on scope_members.member = portions.entity
    -- ¶14. An entity is a member of its own scopes, so dealings between its branches are in none.
    left join scope_members as counterparties
        on
            scope_members.reporting_date = counterparties.reporting_date
            and scope_members.entity = counterparties.entity
            and scope_members.basis = counterparties.basis
            and portions.intra_group_with = counterparties.member
            and coalesce(portions.after_move_on < counterparties.moved_out_on, true)
)

select
    reporting_date,
    entity,
    basis,
    portion_id,
    not (is_after_sale or is_in_consolidated or is_on_asa) and is_counterparty_divested is null as in_bi_gross,
    case
        when is_after_sale then 'after_sale'
        when is_in_consolidated then 'in_consolidated'
        -- ¶30
        when is_divested then 'divested_entity'
        when is_divested_activity then 'divested_activity'
        -- Rows with a divested counterparty count as external.
        when not is_counterparty_divested then 'intra_group'
        when is_on_asa then 'on_asa'
        else 'counted'
    end as treatment,
    treatment = 'counted' as in_bi
from placed
