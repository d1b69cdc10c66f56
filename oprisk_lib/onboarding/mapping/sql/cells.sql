-- The rows of account_amounts, added up over the entities that give an account the same name and mapping.
with named as (
    select
        amounts.*,
        nullif(account_names.account_name, '') as entity_name
    from account_amounts as amounts
    left join account_names on amounts.account = account_names.account and amounts.entity = account_names.entity
),

accounts as (
    select
        account,
        min(entity_name) as first_name,
        coalesce(min(entity_name) < max(entity_name), false) as has_several_names
    from named
    group by account
),

summed as (
    select
        named.account,
        coalesce(named.entity_name, accounts.first_name, in_map.account_name, '') as account_name,
        if(accounts.has_several_names, coalesce(named.entity_name, ''), null) as own_name,
        named.source_table,
        named.cut,
        named.pattern,
        named.map_file,
        named.map_line,
        named.bi_item,
        named.class as account_class,
        named.corep_row,
        named.operational_loss,
        named.years_back,
        named.is_tied,
        named.is_natural,
        list(named.entity) as entities,
        arg_min(named.entity, (named.first_period, named.entity)) as first_entity,
        min(named.first_period) as first_period,
        max(named.last_period) as last_period,
        min(named.place) as place,
        sum(named.amount) as amount,
        sum(named.in_scope) as in_scope
    from named
    inner join accounts on named.account = accounts.account
    left join account_names as in_map on named.account = in_map.account and in_map.entity = ''
    group by all
)

select * from summed
order by account, first_period, first_entity, source_table
