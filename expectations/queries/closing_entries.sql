-- One row for each entity and financial year, and its first period, that the BI's years touch.
with limits as (
    select
        -- Closing entries booked within the year leave more than this share of the accounts at exactly nil.
        0.5 as nil_accounts_share,
        -- Booked in the next year, they make this many items negative in its first period, or all if there are fewer,
        -- and this share of that period's amounts.
        2 as least_reversed_items,
        0.9 as reversed_share,
        -- They then come to about what the year's other periods do. This share of that leaves room for a bank that has
        -- doubled since the year before.
        0.45 as least_share_of_year
),

periods as (
    select
        entity,
        period_end,
        year(period_end + to_months(12 - settings.financial_year_end)) as financial_year
    from int_item_totals
    cross join parameters.settings
    where
        source_table = 'ledger' and or2_sign is not null and not is_after_sale and turnover > 0
        -- A merged entity's balances may be handed over, and so come to nil.
        and not exists (
            from int_entities as merged
            where merged.entity = int_item_totals.entity and merged_on < period_end
        )
    group by all
),

account_years as (
    select
        entity,
        year(period_end + to_months(12 - settings.financial_year_end)) as financial_year,
        account,
        sum(local_amount) = 0 as is_nil
    from int_account_years
    cross join parameters.settings
    where
        source_table = 'ledger' and or2_sign is not null and not is_after_sale and not is_after_merger and has_turnover
    group by all
),

-- Booked within the year, closing entries leave most accounts at exactly nil.
years as (
    select
        entity,
        financial_year,
        count_if(is_nil) > any_value(nil_accounts_share) * count(*) as is_cancelled,
        count_if(is_nil)::integer as nil_accounts,
        count(*) as accounts
    from account_years
    cross join limits
    group by entity, financial_year
),

cancelled_years as (
    select * from years
    where is_cancelled
),

cancelled_periods as (
    select * from periods semi join cancelled_years using (entity, financial_year)
),

accounts_at_nil as (
    select * from account_years
    where is_nil
),

cancelled as (
    select
        entity,
        financial_year,
        max({ 'day': last_date, 'file': source_file, 'line': source_line }) as place,
        -- The turnover holds each amount twice: as it was booked, and as it was closed.
        sum(turnover::double * coalesce(rate, 1)::double) / 2 as size
    from int_account_totals
    inner join cancelled_periods using (entity, period_end)
    semi join accounts_at_nil using (entity, financial_year, account)
    where source_table = 'ledger' and or2_sign is not null and has_turnover
    group by all
),

by_year as (
    select
        entity,
        financial_year,
        min(period_end) as first_period,
        max(period_end) as last_period,
        place,
        size,
        is_cancelled,
        'accounts_at_nil' as evidence,
        nil_accounts,
        accounts
    from years
    inner join periods using (entity, financial_year)
    left join cancelled using (entity, financial_year)
    group by all
),

item_months as (
    select
        entity,
        year(period_end + to_months(12 - settings.financial_year_end)) as financial_year,
        last_day(period_end) as month_end,
        bi_item,
        min({ 'day': period_end, 'file': source_file, 'line': source_line }) as place,
        sum(coalesce(amount, local_amount) * or2_sign)::double as amount
    from int_item_totals
    cross join parameters.settings
    where source_table = 'ledger' and or2_sign is not null and not is_after_sale and bi_item not like '%_pnl'
    group by all
),

months as (
    select
        entity,
        financial_year,
        month_end,
        min(place) as place,
        -sum(least(amount, 0)) as size,
        sum(amount) as net,
        count_if(amount < 0) >= least(any_value(least_reversed_items), count(*))
        and size >= any_value(reversed_share) * sum(abs(amount)) as is_reversed
    from item_months
    cross join limits
    group by entity, financial_year, month_end
),

-- Booked in the next year, they reverse its first period by about what all its other periods come to.
by_month as (
    select
        entity,
        month_end as first_period,
        month_end as last_period,
        place,
        size,
        coalesce(is_reversed and sum(net) over others > 0 and size >= least_share_of_year * sum(net) over others, false)
            as is_cancelled,
        'items_reversed' as evidence,
        strftime(month_end, '%Y-%m') as month
    from months
    cross join limits
    window
        others as (
            partition by entity, financial_year order by month_end rows between 1 following and unbounded following
        )
    qualify month_end = min(month_end) over (partition by entity, financial_year)
)

select
    windows.reporting_date,
    periods.entity,
    periods.is_cancelled,
    periods.evidence,
    periods.size < small.small_amount as is_small,
    struct_extract(periods.place, 'file') as source_file,
    struct_extract(periods.place, 'line') as source_line,
    periods.financial_year,
    periods.nil_accounts,
    periods.accounts,
    periods.month
from (
    select * from by_year
    union all by name
    select * from by_month
) as periods
inner join int_entity_windows as windows
    on
        periods.entity = windows.entity
        and periods.last_period >= windows.bi_from
        and periods.first_period <= windows.last_year_end
inner join int_small_amounts as small on windows.reporting_date = small.reporting_date
