with accounts as (
    select distinct
        entity,
        account
    from {{ ref('int_account_years') }}
),

-- An entity with a chart of its own may mean something else by the same code.
own_names as (
    select
        entity,
        account,
        min(account_name) as account_name
    from {{ source('landed', 'account_map') }}
    group by entity, account
)

select
    accounts.entity,
    accounts.account,
    coalesce(own_names.account_name, shared.account_names) as account_name
from accounts
inner join {{ ref('int_account_names') }} as shared on accounts.account = shared.account
left join own_names on accounts.entity = own_names.entity and accounts.account = own_names.account
