-- Each account's amounts by entity and year, up to the reporting date, with the row of the map that applies.
with years as (
    select * from int_years
    where is_bi_year
),

-- A year is split wherever any mapping starts or ends, so that a changed map gives the same rows.
cuts as (
    select distinct unnest([valid_from, valid_to + 1]) as cut from stg_account_map
    union distinct
    select date '0001-01-01' as cut
),

periods as (
    select
        days.*,
        cuts.cut,
        days.period_end = max(days.period_end) over (partition by days.source_table, days.entity) as is_latest
    from (
        select distinct
            source_table,
            entity,
            period_end
        from int_portion_totals
    ) as days
    asof inner join cuts on days.period_end >= cuts.cut
    where
        days.period_end between (select min(years.year_start) from years)
        and (select max(years.reporting_date) from years)
),

dated as (
    select
        periods.*,
        -- -1 is the time since year T. A balance counts only at its year's end, or if it is the latest.
        case
            when periods.source_table = 'ledger' then coalesce(years.years_back, -1)
            when periods.period_end = years.year_end then years.years_back
            when years.year_end is null and periods.is_latest then -1
        end as years_back
    from periods
    left join years on periods.period_end between years.year_start and years.year_end
),

in_scope as (
    select portion_id from scope_portions
    where entity = getvariable('scope') and basis = getvariable('basis') and in_bi
),

-- The file and the line are compared as one number, which is far quicker than the two.
files as (
    select
        source_table,
        source_file,
        row_number() over (order by source_file) as file_number
    from stg_files
)

select
    totals.account,
    totals.entity,
    totals.source_table,
    dated.cut,
    min(totals.period_end) as first_period,
    max(totals.period_end) as last_period,
    totals.pattern,
    totals.map_file,
    totals.map_line,
    totals.bi_item,
    totals.class,
    totals.corep_row,
    totals.operational_loss,
    dated.years_back,
    totals.is_tied,
    totals.is_natural,
    bool_or(totals.rate is null and totals.has_turnover) as lacks_rate,
    min((files.file_number << 40) + totals.source_line) as place,
    sum(totals.local_amount * totals.to_debit) as written,
    sum(totals.local_amount * (coalesce(totals.rate, 1) * totals.to_debit)) as amount,
    coalesce(sum(if(in_scope.portion_id is null, null, totals.amount * totals.to_debit)), 0) as in_scope
from int_account_totals as totals
inner join dated using (source_table, entity, period_end)
inner join files using (source_table, source_file)
left join in_scope on totals.portion_id = in_scope.portion_id
group by all
