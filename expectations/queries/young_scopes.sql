-- One row for each scope, with what follows if it was not open in all the BI's years.
with lacking as (
    select reporting_date, entity, basis, string_agg(member, ' and ' order by member) as members
    from int_scope_members
    where
        not (is_sold or is_in_consolidated or is_merged)
        and (reporting_date, member) not in (
            select (reporting_date, subject) from stg_approvals where kind = 'estimated_bi'
        )
    group by all
)
select
    reporting_date,
    entity,
    basis,
    bi_years,
    case
        when open_years = 0 and scopes.estimated_bi is null
            then 'so its BI and its capital are nil. Add an approval of the kind estimated_bi for ' || members
        when open_years = 0 and members is not null
            then 'so its BI is the sum of its members'' estimated_bi. Add one for ' || members
        when open_years = 0 then 'so its estimated_bi stands for its BI'
        when open_years < bi_years then concat(
            'so its BI averages only those, with a part year as a whole one. Check opened_on',
            case when members is distinct from entity and is_alone then '. Its estimated_bi no longer counts' end
        )
    end as outcome,
    open_years
from scopes
inner join parameters.reporting_dates using (reporting_date)
left join lacking using (reporting_date, entity, basis)
