-- One row for each entity that has ledger rows before its opening, and for each that has some after its sale.
with entities as (
    select * from int_entities
    where coalesce(opened_on, sold_on) is not null
)

select
    reporting_date,
    entities.entity,
    case when totals.period_end > entities.sold_on then 'after_sale' else 'before_opening' end as what,
    case when totals.period_end > entities.sold_on then entities.sold_on else entities.opened_on end as day,
    arg_min(totals.source_file, (totals.source_file, totals.source_line)) as source_file,
    arg_min(totals.source_line, (totals.source_file, totals.source_line)) as source_line,
    sum(totals.line_count)::bigint as lines
from int_ledger_months as totals
inner join entities using (entity)
inner join parameters.reporting_dates on totals.first_date <= reporting_date
where totals.turnover > 0 and (totals.period_end > entities.sold_on or totals.last_date < entities.opened_on)
group by all
