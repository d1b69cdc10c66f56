-- The `totals` by why they were left out and on whose account, with the approval or the row of the map that says so.
with summed as (
    select
        why,
        item,
        why in ('excluded_account', 'not_gross_income') as by_map,
        case
            when by_map then pattern
            when why = 'intra_group' then entity || ' ↔ ' || intra_group_with
            when why = 'divested_activity' then activity
            else entity
        end as subject,
        if(why = 'divested_activity', entity, null) as member,
        if(by_map, reason, null) as reason,
        if(by_map, map_file, null) as map_file,
        if(by_map, map_line, null) as map_line,
        cast(sum(line_count) as bigint) as lines,
        sum(amount * sign) as amount,
        weight
    from totals
    group by all
),

approved as (
    select
        summed.why,
        summed.item,
        summed.subject,
        coalesce(summed.reason, approvals.reference) as reference,
        coalesce(summed.map_file, approvals.source_file) as source_file,
        coalesce(summed.map_line, approvals.source_line) as source_line,
        summed.lines,
        summed.amount,
        summed.weight
    from summed
    left join stg_approvals as approvals
        on
            summed.why = approvals.kind
            and summed.subject = approvals.subject
            and coalesce(summed.member = approvals.only_entity, true)
    qualify row_number() over (partition by summed order by approvals.approved_on, approvals.source_line) = 1
)

select
    why,
    item,
    subject,
    reference,
    source_file,
    source_line,
    cast(sum(lines) as bigint) as lines,
    sum(amount) as amount,
    weight
from approved
group by all
