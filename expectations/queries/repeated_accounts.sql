-- One row for each entity, source and day that reaches a figure, with any sign that its accounts are there twice.
with days as (
    select
        listings.*,
        sources.basis = 'year_to_date' or source_table = 'balances' as is_trial_balance,
        line_count / accounts as rows_each,
        lag(line_count / accounts) over in_order as rows_before,
        lead(line_count / accounts) over in_order as rows_after
    from int_listings as listings
    inner join parameters.sources using (source_table, source_number)
    window in_order as (partition by source_table, source_number, entity order by period_end)
),

judged as (
    select
        *,
        -- A second file on the first or last day may be a new branch's. Between two days that lack it, it is not.
        coalesce(
            is_trial_balance and rows_each between 1.8 * greatest(rows_before, rows_after)
            and 2.2 * least(rows_before, rows_after)
            and (rows_before + rows_after is not null or line_count >= 1.8 * totals and rows_each <= 2.2),
            false
        ) as has_twice_the_rows,
        case
            when paired_accounts >= 2 or paired_accounts = 1 and has_twice_the_rows then 'same_amounts'
            when has_twice_the_rows and accounts >= 2 then 'twice_the_rows'
        end as evidence
    from days
)

select
    reporting_date,
    entity,
    source_table,
    first_date,
    source_file,
    source_line,
    evidence,
    turnover / 2 < small_amount as is_small,
    source_table as table_name
from judged
inner join int_entity_windows using (entity)
inner join int_small_amounts using (reporting_date)
where
    period_end between bi_from and last_year_end
    and (source_table = 'ledger' or period_end = last_day(period_end) and month(period_end) = month(last_year_end))
