-- One row for each entity and financial year, and each month, that the BI's years touch.
with totals as (
    select
        totals.*,
        year(totals.period_end + to_months(12 - settings.financial_year_end)) as financial_year
    from int_account_totals as totals
    cross join parameters.settings
    where totals.source_table = 'ledger' and totals.or2_sign is not null and not totals.is_after_sale
),

account_years as (
    select
        entity,
        financial_year,
        account,
        min(period_end) as first_period,
        max(period_end) as last_period,
        max({ 'day': last_date, 'file': source_file, 'line': source_line }) as place,
        sum(local_amount) = 0 as is_nil
    from totals
    where turnover > 0
    group by all
),

-- Booked within the year, closing entries leave most accounts at exactly nil.
by_year as (
    select
        entity,
        min(first_period) as first_period,
        max(last_period) as last_period,
        max(place) filter (where is_nil) as place,
        2 * count_if(is_nil) > count(*) as is_cancelled,
        format(
            '{} of {} P&L accounts with movements net to nil in the financial year {}',
            count_if(is_nil), count(*), financial_year
        ) as evidence
    from account_years
    group by entity, financial_year
),

item_months as (
    select
        entity,
        last_day(period_end) as month_end,
        bi_item,
        min({ 'day': last_date, 'file': source_file, 'line': source_line }) as place,
        sum(coalesce(amount, local_amount) * or2_sign)::double as amount
    from totals
    where bi_item not like '%_pnl'
    group by all
),

-- Booked on the first day of the next, they leave a month several times the usual size with its signs reversed.
by_month as (
    select
        entity,
        month_end as first_period,
        month_end as last_period,
        min(place) as place,
        count_if(amount < 0) >= 2
        and -sum(least(amount, 0)) >= 0.9 * sum(abs(amount))
        and -sum(least(amount, 0)) >= 5 * median(sum(abs(amount))) over (partition by entity) as is_cancelled,
        strftime(month_end, 'The items of %Y-%m are reversed and far larger than usual') as evidence
    from item_months
    group by entity, month_end
    qualify month(month_end) % 12 = (select (financial_year_end + 1) % 12 from parameters.settings)
)

select
    windows.reporting_date,
    periods.entity,
    periods.is_cancelled,
    periods.evidence,
    struct_extract(periods.place, 'file') as source_file,
    struct_extract(periods.place, 'line') as source_line
from (select * from by_year union all select * from by_month) as periods
inner join int_entity_windows as windows
    on
        periods.entity = windows.entity
        and periods.last_period >= windows.bi_from
        and periods.first_period <= windows.last_year_end
