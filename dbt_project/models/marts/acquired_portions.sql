with first_years as (
    select
        years.reporting_date,
        min(years.year_start) as year_start
    from {{ ref('int_years') }} as years
    inner join {{ source('parameters', 'reporting_dates') }} as rules on years.reporting_date = rules.reporting_date
    where years.is_bi_year and rules.layout = 'eu'
    group by years.reporting_date
),

ancestry as (
    select * from {{ ref('int_ancestry') }}
    where since < ended_on
),

-- A move or a merger within the scope is no deal, so the member's first line to the head counts.
first_lines as (
    select
        members.reporting_date,
        members.entity,
        members.basis,
        members.member,
        first_years.year_start,
        min(ancestry.since) as since
    from {{ ref('int_scope_members') }} as members
    inner join first_years on members.reporting_date = first_years.reporting_date
    inner join ancestry on members.member = ancestry.entity and members.entity = ancestry.ancestor
    where members.member != members.entity and (ancestry.is_merged or not members.is_alone)
    group by all
),

-- A purchase brings the entity's subsidiaries. One made with the head's own is no deal for the head.
purchases as (
    select
        above.ancestor as head,
        below.entity as member,
        below.since,
        bought.acquired_on
    from {{ ref('int_entities') }} as bought
    inner join ancestry as above on bought.entity = above.entity and above.generations > 0
    inner join ancestry as below on bought.entity = below.ancestor
    where
        bought.acquired_on is not null
        and not exists (
            select 1 from ancestry as own
            where own.entity = above.ancestor and own.acquired_on = bought.acquired_on
        )
),

-- CRR Art. 315(1). A deal counts for as long as the BI's years reach back before it.
deals as (
    select
        first_lines.reporting_date,
        first_lines.entity,
        first_lines.basis,
        first_lines.member,
        greatest(first_lines.since, max(purchases.acquired_on)) as joined_on
    from first_lines
    left join purchases
        on
            first_lines.entity = purchases.head
            and first_lines.member = purchases.member
            and first_lines.since >= purchases.since
    group by
        first_lines.reporting_date, first_lines.entity, first_lines.basis, first_lines.member, first_lines.since,
        first_lines.year_start
    having joined_on > first_lines.year_start
),

portions as (
    select distinct
        portion_id,
        entity,
        intra_group_with,
        is_on_asa
    from {{ ref('int_portion_totals') }}
    where exists (select 1 from deals)
),

-- Without the deal, the member's rows would be out, and the others' rows with it would be external.
placed as (
    select
        scope_portions.*,
        portions.entity as owner,
        case when scope_portions.in_bi then portions.entity else portions.intra_group_with end as member
    from {{ ref('scope_portions') }} as scope_portions
    inner join portions on scope_portions.portion_id = portions.portion_id
    where scope_portions.in_bi or (scope_portions.treatment = 'intra_group' and not portions.is_on_asa)
)

select
    deals.*,
    placed.portion_id,
    case when placed.in_bi then 1 else -1 end as effect
from placed
inner join deals
    on
        placed.reporting_date = deals.reporting_date
        and placed.entity = deals.entity
        and placed.basis = deals.basis
        and placed.member = deals.member
left join deals as owners
    on
        placed.reporting_date = owners.reporting_date
        and placed.entity = owners.entity
        and placed.basis = owners.basis
        and placed.owner = owners.member
where placed.in_bi or owners.member is null
