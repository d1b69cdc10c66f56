-- One row for each head of a group in which a member has loss records.
with records as (
    select
        reporting_date,
        entity,
        count(*) as loss_years
    from int_entities
    inner join int_years on loss_data_from <= year_start and is_loss_year
    group by all
)

select
    members.reporting_date,
    members.entity,
    heads.loss_data_from,
    heads.source_file,
    heads.source_line,
    coalesce(own.loss_years, 0) as own_years,
    max(records.loss_years) as member_years,
    first(members.member order by records.loss_years desc, members.member asc) filter (
        where records.loss_years > coalesce(own.loss_years, 0)
    ) as longer
from int_scope_members as members
inner join int_entities as heads using (entity)
inner join records on members.reporting_date = records.reporting_date and members.member = records.entity
left join records as own on members.reporting_date = own.reporting_date and members.entity = own.entity
where members.member != members.entity
group by all
