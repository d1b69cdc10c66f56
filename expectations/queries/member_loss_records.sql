-- One row for each entity whose losses count in some scope.
with unqualified as (
    select
        reporting_date,
        entity
    from int_entities, parameters.reporting_dates
    where not loss_data_qualified
    union
    select
        reporting_date,
        subject
    from stg_approvals
    where kind = 'unqualified_loss_data'
)

select
    windows.reporting_date,
    members.* exclude (sold_on, merged_into, merged_on, books_end_on),
    windows.losses_from,
    coalesce(members.loss_data_from <= greatest(windows.losses_from, members.opened_on), false) as is_complete,
    members.entity not in (
        select unqualified.entity from unqualified
        where unqualified.reporting_date = windows.reporting_date
    )
    or not exists (
        select 1
        from int_scope_members as scopes
        inner join int_entities as heads using (entity)
        where
            scopes.reporting_date = windows.reporting_date and scopes.member = members.entity
            and heads.loss_data_from is not null
            and heads.entity not in (
                select unqualified.entity from unqualified
                where unqualified.reporting_date = scopes.reporting_date
            )
    ) as is_qualified_where_used
from int_entity_windows as windows
inner join int_entities as members using (entity)
where windows.losses_from is not null
