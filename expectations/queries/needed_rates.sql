-- One row for each foreign currency and month in which an amount counts.
with needed as (
    select
        reporting_date,
        currency,
        last_day(period_end) as month_end,
        source_file,
        source_line,
        rate,
        months
    from int_item_totals
    inner join int_entity_windows using (entity)
    where
        currency != (select currency from parameters.settings)
        and turnover > 0 and not is_after_sale and period_end between bi_from and last_year_end
        and (
            source_table = 'ledger'
            or period_end = last_day(period_end) and month(period_end) = month(last_year_end)
        )
    union all
    select
        reporting_date,
        currency,
        last_day(accounting_date) as month_end,
        source_file,
        source_line,
        rate,
        1 as months
    from int_loss_postings
    inner join int_entity_windows using (entity)
    where
        currency != (select currency from parameters.settings)
        and counts and accounting_date between losses_from and last_year_end
),

-- A total of several months needs the rate of each, unless it has only its last month's.
months as (
    select
        *,
        last_day(month_end - to_months(unnest(range(if(rate is null, months, 1)))::integer)) as rate_month
    from needed
)

select
    reporting_date,
    currency,
    month_end,
    string_agg(distinct rate_month::varchar, ', ' order by rate_month::varchar) filter (
        where rate is null and (currency, rate_month) not in (select (currency, month_end) from int_rates)
    ) as missing,
    max(months) filter (where months > 1 and rated_months = 1) as months_at_one_rate,
    max(months) as longest,
    arg_min(source_file, (source_file, source_line)) as source_file,
    arg_min(source_line, (source_file, source_line)) as source_line
from months
left join int_period_rates using (currency, month_end, months)
group by all
