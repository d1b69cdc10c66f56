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
        is_on_asa
    from {{ ref('int_account_totals') }}
),

divested_activities as (
    select distinct
        reporting_date,
        subject as activity
    from {{ ref('stg_approvals') }}
    where kind = 'divested_activity'
),

treated as (
    select
        scope_members.reporting_date,
        scope_members.entity,
        scope_members.basis,
        portions.portion_id,
        not portions.is_after_sale and not portions.is_on_asa and counterparties.member is null as in_bi_gross,
        case
            when portions.is_after_sale then 'after_sale'
            -- ¶30
            when scope_members.is_divested then 'divested_entity'
            when divested_activities.activity is not null then 'divested_activity'
            -- ¶14. Rows with a divested counterparty count as external.
            when not counterparties.is_divested then 'intra_group'
            when portions.is_on_asa then 'on_asa'
            else 'counted'
        end as treatment
    from scope_members
    inner join portions on scope_members.member = portions.entity
    left join scope_members as counterparties
        on
            scope_members.reporting_date = counterparties.reporting_date
            and scope_members.entity = counterparties.entity
            and scope_members.basis = counterparties.basis
            and portions.intra_group_with = counterparties.member
            and counterparties.basis = 'consolidated'
    left join divested_activities
        on
            scope_members.reporting_date = divested_activities.reporting_date
            and portions.activity = divested_activities.activity
)

select
    *,
    treatment = 'counted' as in_bi
from treated
