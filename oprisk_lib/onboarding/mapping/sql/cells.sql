-- Each account's yearly amounts from the BI's first year to the reporting date, with the row of the map that applies.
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

totals as (
    select * from int_account_totals as totals
    asof inner join cuts on totals.period_end >= cuts.cut
    where
        totals.period_end between (select min(years.year_start) from years)
        and (select max(years.reporting_date) from years)
),

last_balances as (
    select
        entity,
        max(period_end) as period_end
    from totals
    where source_table = 'balances'
    group by entity
),

in_scope as (
    select portion_id from scope_portions
    where entity = getvariable('scope') and basis = getvariable('basis') and in_bi
)

select
    totals.account,
    totals.entity,
    totals.source_table,
    totals.cut,
    min(totals.period_end) as first_period,
    max(totals.period_end) as last_period,
    totals.pattern,
    totals.map_file,
    totals.map_line,
    totals.bi_item,
    totals.class,
    totals.corep_row,
    totals.operational_loss,
    -- -1 is the time since year T. A balance counts only at its year's end, or if it is the latest.
    case
        when totals.source_table = 'ledger' then coalesce(years.years_back, -1)
        when totals.period_end = years.year_end then years.years_back
        when years.year_end is null and totals.period_end = last_balances.period_end then -1
    end as years_back,
    totals.disagreeing_rows is not null as is_tied,
    files.sign = 'natural' as is_natural,
    bool_or(totals.rate is null and totals.turnover > 0) as lacks_rate,
    min(struct_pack(file := totals.source_file, line := totals.source_line)) as place,
    sum(totals.local_amount * totals.to_debit) as written,
    sum(coalesce(totals.amount, totals.local_amount) * totals.to_debit) as amount,
    coalesce(sum(totals.amount * totals.to_debit) filter (where in_scope.portion_id is not null), 0) as in_scope
from totals
inner join stg_files as files on totals.source_table = files.source_table and totals.source_file = files.source_file
left join years on totals.period_end between years.year_start and years.year_end
left join last_balances on totals.entity = last_balances.entity
left join in_scope on totals.portion_id = in_scope.portion_id
group by all
order by totals.account, first_period, totals.entity, totals.source_table
