-- One row for each entity and BI year with loss records, if the map says on which accounts losses are booked.
with limits as (
    -- The two agree if they differ by less than the loss threshold, or by at most one part in this many.
    select 20 as gap_one_in
),

booked as (
    select
        reporting_date,
        entity,
        year_end,
        sum(amount) as amount
    from int_item_totals
    inner join int_years on is_bi_year and period_end between year_start and year_end
    where operational_loss and source_table = 'ledger'
    group by all
),

-- A pending loss waits in a suspense account, and has not reached the P&L.
posted as (
    select
        reporting_date,
        entity,
        year_end,
        sum(net_loss) as net,
        sum(net_loss) filter (where not is_recovery) as gross,
        sum(net_loss) filter (where kind != 'insurance_recovery') as before_insurance
    from int_loss_postings
    inner join int_years on is_bi_year and accounting_date between year_start and year_end
    where counts and kind != 'pending'
    group by all
)

select
    reporting_date,
    entity,
    year_end,
    coalesce(booked.amount, 0) as in_ledger,
    coalesce(posted.net, 0) as in_postings,
    coalesce(posted.gross, 0) as gross_postings,
    -- Recoveries may be booked on the marked accounts or elsewhere.
    least(
        abs(in_ledger - in_postings), abs(in_ledger - gross_postings), abs(in_ledger - coalesce(before_insurance, 0))
    ) as gap,
    gap < lower_threshold
    or gap_one_in * gap::double <= greatest(abs(in_ledger), abs(gross_postings))::double as agrees
from int_statement_years
cross join limits
inner join int_entities using (entity)
inner join parameters.reporting_dates using (reporting_date)
left join booked using (reporting_date, entity, year_end)
left join posted using (reporting_date, entity, year_end)
where loss_data_from <= year_start and exists (
    from stg_account_map
    where operational_loss
)
