-- One row for each entity, year-to-date source and month, with its first and last dates.
select
    entity,
    strftime(period_end, '%Y-%m') as month,
    min(first_date) as first_date,
    max(last_date) as last_date,
    min(source_file) as source_file,
    max(last_date) - min(first_date) as days_between
from int_like_accounts
inner join stg_files using (source_table, source_file)
where source_table = 'ledger' and basis = 'year_to_date' and not is_taken_back
group by entity, month, source_number
