-- One row for each reporting date, with the ledger's last period up to it.
select
    reporting_date,
    reporting_date as closed_on,
    max(period_end) as last_period,
    arg_max(source_file, (period_end, source_file)) as source_file,
    date_diff('month', last_period, reporting_date) as months_behind
from int_item_totals
inner join parameters.reporting_dates on date_trunc('month', period_end) <= reporting_date
where source_table = 'ledger'
group by reporting_date
