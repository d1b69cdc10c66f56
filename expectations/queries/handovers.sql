-- One row for each year-to-date source that takes over from another source within a year.
with limits as (
    -- An opening of this many times the whole year so far is another business, and no repeat of the earlier months.
    select 2 as most_years_worth
),

totals as (
    select
        entity,
        source_number,
        source_file,
        source_line,
        period_end,
        is_taken_back,
        (local_amount * coalesce(rate, 1) * or2_sign)::double as size
    from int_item_totals
    where source_table = 'ledger' and or2_sign is not null and bi_item not like '%_pnl' and not is_after_sale
),

openings as (
    select
        entity,
        source_number,
        counted_from,
        period_end,
        months_held,
        min(source_file) as source_file,
        sum(size) as size
    from totals
    inner join int_trial_balances using (entity, source_number, source_file, period_end)
    where not is_taken_back
    group by entity, source_number, counted_from, period_end, months_held
    qualify period_end = min(period_end) over (partition by entity, source_number, counted_from)
),

handovers as (
    select
        openings.*,
        sources.basis as earlier_basis,
        max(earlier.period_end) filter (where not is_taken_back) as ended_on,
        sum(earlier.size) filter (where earlier.period_end < openings.period_end) as earlier_size
    from openings
    inner join totals as earlier
        on
            openings.entity = earlier.entity and openings.source_number != earlier.source_number
            and openings.counted_from <= earlier.period_end
            and earlier.period_end < openings.counted_from + interval 1 year
    inner join parameters.sources on sources.source_table = 'ledger' and earlier.source_number = sources.source_number
    group by
        openings.entity, openings.source_number, openings.counted_from, openings.period_end, openings.months_held,
        openings.source_file, openings.size, earlier.source_number, sources.basis
    having ended_on < openings.period_end
)

select
    reporting_date,
    entity,
    source_file,
    period_end,
    size,
    earlier_size,
    earlier_size < small_amount as is_small,
    date_diff('month', counted_from, ended_on) + 1 as months_before,
    -- At the earlier pace, is it nearer the whole year so far, or only the months since the other source ended?
    size / nullif(earlier_size, 0) * months_before as months_worth,
    months_worth > sqrt(months_held * (months_held - months_before)) as carries_on,
    case
        when
            earlier_basis = 'movements' and carries_on and months_worth < most_years_worth * months_held
            then 'counted_twice'
        when earlier_basis = 'year_to_date' and not carries_on and size < earlier_size then 'lost'
    end as fault,
    month(counted_from) as first_restart,
    month(ended_on) % 12 + 1 as second_restart
from handovers
inner join int_entity_windows using (entity)
inner join int_small_amounts using (reporting_date)
cross join limits
where period_end between bi_from and last_year_end and months_held > months_before
