-- One row for each exchange rate that is given.
select
    fx_rates.*,
    fx_rates.currency || strftime(date, ' %Y-%m') as currency_month,
    last_day(date) - date as days_before_month_end,
    least(average, closing) as lower_rate,
    fx_rates.currency != settings.currency or (average = 1 and closing = 1) as is_in_workspace_currency,
    lag(average) over (partition by fx_rates.currency order by date) as previous_average,
    greatest(
        average / nullif(previous_average, 0), previous_average / nullif(average, 0),
        average / nullif(closing, 0), closing / nullif(average, 0)
    ) as factor
from landed.fx_rates
cross join parameters.settings
