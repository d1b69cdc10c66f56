-- One row for each entity, counterparty and business line that a file of the ledger or balances names.
with keys as (
    select
        source_table,
        source_file,
        'entity' as field,
        entity as value,
        min(source_line) as source_line
    from int_like_accounts
    group by all
    union all
    select
        source_table,
        source_file,
        'counterparty' as field,
        counterparty as value,
        min(source_line) as source_line
    from int_like_accounts
    where counterparty is not null
    group by all
    union all
    select
        source_table,
        source_file,
        'business_line' as field,
        business_line as value,
        min(source_line) as source_line
    from int_like_accounts
    where business_line is not null
    group by all
)

select
    *,
    case
        when field != 'business_line' and value not in (select entity from int_entities) then value
    end as unknown_entity,
    case when field = 'business_line' then value end as business_line
from keys
