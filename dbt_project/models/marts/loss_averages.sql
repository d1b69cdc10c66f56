with annual_losses as (
    select * from {{ ref('annual_losses') }}
),

business_indicator as (
    select * from {{ ref('business_indicator') }}
),

reporting_dates as (
    select * from {{ source('parameters', 'reporting_dates') }}
),

-- ¶9: years without a loss count in the average.
summed as (
    select
        annual_losses.reporting_date,
        annual_losses.entity,
        annual_losses.basis,
        annual_losses.threshold,
        cast(count(*) as integer) as loss_years,
        sum(annual_losses.gross - annual_losses.recoveries) as net,
        sum(annual_losses.excluded) as excluded
    from annual_losses
    inner join business_indicator
        on
            annual_losses.reporting_date = business_indicator.reporting_date
            and annual_losses.entity = business_indicator.entity
            and annual_losses.basis = business_indicator.basis
    inner join reporting_dates on annual_losses.reporting_date = reporting_dates.reporting_date
    -- ¶19(d): the higher threshold is only for buckets 2 and 3.
    where
        (annual_losses.threshold = 'higher') = (reporting_dates.use_higher_threshold and business_indicator.bucket > 1)
    group by all
)

select
    reporting_date,
    entity,
    basis,
    threshold,
    loss_years,
    {{ divide('net', 'loss_years') }} as average_before_exclusions,
    {{ divide('net - excluded', 'loss_years') }} as average_loss
from summed
