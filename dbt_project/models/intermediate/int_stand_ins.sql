with accounts as (
    select distinct
        entity,
        account,
        history_id
    from {{ ref('int_account_spans') }}
),

left_behind as (
    select
        entity,
        account,
        list_sort(list((source_file, period_end))) as periods
    from {{ ref('int_left_behind') }}
    group by entity, account
)

select
    accounts.entity,
    accounts.account,
    min(accounts.account) over (partition by accounts.entity, accounts.history_id, left_behind.periods) as stand_in
from accounts
left join left_behind on accounts.entity = left_behind.entity and accounts.account = left_behind.account
