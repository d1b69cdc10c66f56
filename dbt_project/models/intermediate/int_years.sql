with reporting_dates as (
    select * from {{ source('parameters', 'reporting_dates') }}
),

counted_back as (
    select
        reporting_date,
        last_year_end,
        bi_years,
        cast(unnest(range(greatest(bi_years, loss_window_years))) as integer) as years_back,
        loss_window_years
    from reporting_dates
)

select
    reporting_date,
    years_back,
    last_day(last_year_end - to_years(years_back + 1)) + 1 as year_start,
    last_day(last_year_end - to_years(years_back)) as year_end,
    years_back < bi_years as is_bi_year,
    years_back < loss_window_years as is_loss_year
from counted_back
