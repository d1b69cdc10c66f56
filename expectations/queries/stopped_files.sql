-- One row for each year-to-date source that gives an entity in several files, as when each branch has its own.
with periods as (
    select
        reporting_date,
        entity,
        source_number,
        counted_from,
        period_end,
        count(*) as files,
        list(source_file order by source_file) as names,
        min(size) as least_size
    from int_trial_balances
    inner join int_file_periods using (entity, source_number, source_file, period_end)
    inner join int_entity_windows using (entity)
    inner join int_entities using (entity)
    where period_end between bi_from - 1 and least(last_year_end, books_end_on)
    group by all
),

-- A file that is missing in between does no harm: the figures are read at a year's ends and before a restart.
judged as (
    select
        *,
        arg_max(periods, (files, period_end)) over so_far as fullest,
        period_end = max(period_end) over run as is_last
    from periods
    window
        run as (partition by reporting_date, entity, source_number, counted_from),
        so_far as (run order by period_end)
)

select
    reporting_date,
    entity,
    period_end,
    files,
    struct_extract(fullest, 'period_end') as earlier_end,
    struct_extract(fullest, 'files') as earlier_files,
    struct_extract(fullest, 'least_size') < small_amount as is_small,
    list_filter(struct_extract(fullest, 'names'), lambda name: not list_contains(names, name)) as gone,
    gone[-1] as source_file,
    -- The finding names only the first 8 files.
    case when files < struct_extract(fullest, 'files') then array_to_string(gone[:8], ', ') end as stopped
from judged
inner join int_small_amounts using (reporting_date)
where
    struct_extract(fullest, 'files') > 1
    and (is_last or (reporting_date, period_end) in (select (reporting_date, year_end) from int_years))
