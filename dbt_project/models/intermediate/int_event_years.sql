with loss_postings as (
    select * from {{ ref('int_loss_postings') }}
    where counts
),

years as (
    select distinct
        year_start,
        year_end
    from {{ ref('int_years') }}
)

-- ¶25, 26: a posting belongs to the year of its accounting date. A released provision is a negative gross loss.
select
    loss_postings.entity,
    loss_postings.root_event_id,
    loss_postings.event_id,
    loss_postings.occurred_on,
    years.year_end,
    sum(case when loss_postings.is_recovery then 0 else loss_postings.net_loss end) as gross,
    sum(case when loss_postings.is_recovery then -loss_postings.net_loss else 0 end) as recoveries
from loss_postings
inner join years on loss_postings.accounting_date between years.year_start and years.year_end
group by all
-- So that a reporting date reads only its own window.
order by years.year_end
