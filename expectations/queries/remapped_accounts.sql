-- One row for each year-to-date account that has a balance when its mapping changes within a year.
with ended_spans as (
    select * from int_account_spans
    where year(last_day) < 9999 and pattern is not null
)

select
    reporting_date,
    entity,
    account,
    period_end,
    min(before.bi_item) as old_item,
    min(totals.bi_item) filter (where totals.bi_item != before.bi_item) as new_item,
    min(totals.map_file) as source_file,
    min(totals.map_line) as source_line
from int_account_totals as totals
inner join ended_spans as before using (entity, account)
inner join int_entity_windows using (entity)
where
    is_taken_back and amount != 0 and last_date between first_day and last_day and last_day < period_end
    and period_end between bi_from and last_year_end
group by all
