-- One row for each scope, with what follows if it was not open in all the BI's years.
with lacking as (
    select
        reporting_date,
        entity,
        basis,
        list(member order by member) as members
    from int_scope_members
    where
        not (is_sold or is_in_consolidated or is_merged)
        and (reporting_date, member) not in (
            select (reporting_date, subject) from stg_approvals
            where kind = 'estimated_bi'
        )
    group by all
)

select
    reporting_date,
    entity,
    basis,
    bi_years,
    case
        when open_years = 0 and members is not null then if(scopes.estimated_bi is null, 'nil', 'partly_estimated')
        when open_years = 0 and scopes.estimated_bi is not null then 'estimated'
        when open_years = 0 then null
        when open_years < bi_years
            then if(members is distinct from [entity] and is_alone, 'estimate_ended', 'fewer_years')
    end as outcome,
    open_years,
    members
from scopes
inner join parameters.reporting_dates using (reporting_date)
left join lacking using (reporting_date, entity, basis)
