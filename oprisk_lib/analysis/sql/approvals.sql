-- The approvals that concern one `scope`, whose rows of scope_portions are `portions`.
select approvals.* exclude (reporting_date, only_entity)
from stg_approvals as approvals
cross join scope
where
    case
        when approvals.kind = 'divested_activity'
            then approvals.subject in (
                select totals.activity from int_portion_totals as totals
                semi join portions on totals.portion_id = portions.portion_id
                where coalesce(approvals.only_entity = totals.entity, true)
            )
        when approvals.kind in ('divested_entity', 'estimated_bi')
            then approvals.subject in (
                select members.member from int_scope_members as members
                where members.entity = scope.entity and members.basis = scope.basis
            )
        else approvals.subject = scope.entity
    end
