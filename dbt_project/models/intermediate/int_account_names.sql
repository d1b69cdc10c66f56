with named as (
    select
        account,
        cast(account_name as varchar) as account_name
    from {{ source('landed', 'ledger') }}
    where account_name is not null
    union distinct
    select
        account,
        account_name
    from {{ source('landed', 'balances') }}
    union distinct
    select
        account,
        account_name
    from {{ source('landed', 'account_map') }}
)

select
    account,
    array_to_string(min(account_name, 2), ' / ') as account_names,
    account || ' (' || account_names || ')' as named_account
from named
where account_name is not null
group by account
