-- One row for each part of an account that has two dates in a year's last week.
-- The last week is the year end and the 6 days before it, as in the macro month_end_of.
-- An account's later balance replaces all of an earlier one, which may have been another part of that account.
with early_dates as (
    select
        entity,
        last_day(period_end) as year_end
    from int_item_totals
    where source_table = 'balances' and last_day(period_end) - period_end between 1 and 6
),

last_week as (
    select
        reporting_date,
        year_end,
        totals.*
    from int_account_totals as totals
    inner join int_years on is_bi_year and last_day(period_end) = year_end
    semi join int_entity_windows using (reporting_date, entity)
    semi join early_dates using (entity, year_end)
    where source_table = 'balances' and year_end - period_end <= 6 and or2_sign is not null and not is_after_sale
),

early as (
    select * from last_week
    where period_end < year_end
),

parts as (
    select
        reporting_date,
        year_end,
        entity,
        account,
        source_number,
        currency,
        counterparty,
        activity,
        stated_business_line,
        max(period_end) as day,
        min(period_end) as first_day,
        arg_max(local_amount, period_end) as amount,
        arg_max(source_file, period_end) as source_file,
        arg_max(source_line, period_end) as source_line
    from last_week
    semi join early using (year_end, entity, account)
    group by all
)

select
    *,
    case when day < year_end and amount != 0 then amount end as left_out
from parts
