with settings as (
    select * from {{ source('parameters', 'settings') }}
),

loss_data_set as (
    select * from {{ ref('loss_data_set') }}
    where (select list_has_any(settings.approaches, ['ima', 'ama']) from settings)
),

loss_events as (
    select * from {{ ref('int_loss_events') }}
),

loss_splits as (
    select * from {{ source('landed', 'loss_splits') }}
),

insured as (
    select
        years.reporting_date,
        years.years_back,
        loss_postings.event_id,
        sum(-loss_postings.net_loss) as insurance_recoveries
    from {{ ref('int_loss_postings') }} as loss_postings
    inner join {{ ref('int_years') }} as years
        on loss_postings.accounting_date between years.year_start and years.year_end
    where loss_postings.counts and loss_postings.kind = 'insurance_recovery'
    group by all
),

events as (
    select
        loss_data_set.reporting_date,
        loss_data_set.entity,
        loss_data_set.basis,
        loss_data_set.root_event_id,
        loss_data_set.event_id,
        loss_data_set.root_first_years_back,
        loss_data_set.meets_lower,
        loss_data_set.is_excluded,
        sum(loss_data_set.gross - loss_data_set.recoveries) as net,
        coalesce(sum(insured.insurance_recoveries), 0) as insurance_recoveries
    from loss_data_set
    left join insured
        on
            loss_data_set.reporting_date = insured.reporting_date
            and loss_data_set.years_back = insured.years_back
            and loss_data_set.event_id = insured.event_id
    group by all
)

-- ¶673: an event may be split over business lines. Without a split, all of it is in its own.
select
    events.*,
    loss_events.entity as member,
    loss_events.event_type,
    coalesce(loss_splits.business_line, loss_events.business_line) as business_line,
    coalesce(loss_splits.share, 1) as share
from events
inner join loss_events on events.event_id = loss_events.event_id
left join loss_splits on events.event_id = loss_splits.event_id
