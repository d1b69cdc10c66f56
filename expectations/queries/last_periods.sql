-- One row for each entity that left a scope, or was merged, in the BI's years, with the days that its rows miss.
with limits as (
    -- A week without rows may well be quiet.
    select 7 as most_quiet_days
),

endings as (
    select
        reporting_date,
        entity,
        books_end_on as day,
        if(books_end_on = sold_on, 'sale', 'merger') as what
    from int_entities, parameters.reporting_dates
    union
    select
        reporting_date,
        member,
        moved_out_on,
        'move' as what
    from int_scope_members
    inner join int_entities on member = int_entities.entity
    where not is_in_consolidated and coalesce(moved_out_on < books_end_on, true)
),

periods as (
    select
        entity,
        period_end,
        max(last_date) as last_date,
        max(source_file) as source_file,
        max(basis) as basis
    from int_file_periods
    group by all
)

select
    endings.*,
    max(last_date) as last_date,
    arg_max(source_file, period_end) as source_file,
    -- A whole month missing before a sale or a merger is a gap, which blocks.
    case
        when
            day - max(period_end) > most_quiet_days
            and (what = 'move' or date_diff('month', max(period_end), day + 1) <= 1)
            then day - max(period_end)
    end as days_missing,
    case
        when what = 'merger' and arg_max(basis, period_end) = 'year_to_date' and not exists (
            from int_trial_balances as later
            where
                later.entity = endings.entity and later.period_end > endings.day and later.period_end <= reporting_date
        ) and exists (
            from int_trial_balances as heir, int_entities as merged
            where
                merged.entity = endings.entity and heir.entity = merged.merged_into
                and heir.counted_from < endings.day
                and endings.day < heir.period_end
                and heir.period_end <= last_year_end
        ) then day
    end as may_be_carried
from endings
cross join limits
inner join int_entity_windows using (reporting_date, entity)
inner join periods on endings.entity = periods.entity and period_end <= day
where day between bi_from and last_year_end
group by endings.reporting_date, endings.entity, day, what, last_year_end, most_quiet_days
