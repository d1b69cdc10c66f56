with balance_totals as (
    select
        source_file,
        entity,
        account,
        currency,
        counterparty,
        activity,
        business_line,
        date as first_date,
        date as last_date,
        min(source_line) as source_line,
        count(*) as line_count,
        cast(sum(amount) as decimal(38, 6)) as amount,
        cast(sum(abs(amount)) as decimal(38, 6)) as turnover
    from {{ source('landed', 'balances') }}
    where exists ({{ has_two_lines_a_month(source('landed', 'balances')) }})
    group by all
),

-- Only an account's latest balance in a month's last seven days is that of the month end.
in_last_week as (
    select * from balance_totals
    where {{ month_end_of('last_date') }} > last_date
),

overtaken as (
    select distinct
        early.entity,
        early.account,
        early.last_date
    from balance_totals as later
    inner join in_last_week as early
        on
            later.entity = early.entity
            and later.account = early.account
            and last_day(later.last_date) = last_day(early.last_date)
            and later.last_date > early.last_date
)

select
    totals.*,
    case when overtaken.entity is null then {{ month_end_of('totals.last_date') }} else totals.last_date end
        as period_end
from balance_totals as totals
left join overtaken
    on
        totals.entity = overtaken.entity
        and totals.account = overtaken.account
        and totals.last_date = overtaken.last_date
