-- One row for each entity, source and day that reaches a figure, with any sign that its accounts are there twice.
with limits as (
    select
        -- A day has about twice the rows if it has from the first to the second of these times as many.
        1.8 as least_doubling,
        2.2 as most_doubling,
        -- One account may repeat by chance, and this many do not.
        2 as least_accounts
),

days as (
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
            is_trial_balance and rows_each between least_doubling * greatest(rows_before, rows_after)
            and most_doubling * least(rows_before, rows_after)
            and (
                rows_before + rows_after is not null
                or line_count >= least_doubling * totals and rows_each <= most_doubling
            ),
            false
        ) as has_twice_the_rows,
        case
            when paired_accounts >= least_accounts or paired_accounts = 1 and has_twice_the_rows then 'same_amounts'
            when has_twice_the_rows and accounts >= least_accounts then 'twice_the_rows'
        end as evidence
    from days
    cross join limits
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
