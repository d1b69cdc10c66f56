-- One row for each entity and BI year, with the periods missing from its ledger.
-- A year may be given monthly, quarterly, half-yearly or as one total, and its rows show which.
with limits as (
    select
        -- Totals for a year, half-years or quarters must be at least this many times the rows in the other months.
        2 as totals_to_adjustments,
        -- Adjustments may fall in this many other months beside a yearly total, or beside half-yearly or quarterly
        -- ones.
        3 as most_months_beside_year,
        2 as most_months_beside_parts
),

item_months as (
    select
        entity,
        last_day(period_end) as month_end,
        bi_item,
        min(source_file) as source_file,
        abs(sum(coalesce(amount, local_amount) * or2_sign)) as size
    from int_item_totals
    where source_table = 'ledger' and not is_after_sale
    group by all
),

entity_months as (
    select
        entity,
        month_end,
        min(source_file) as source_file,
        coalesce(sum(size), 0)::double as size
    from item_months
    group by all
),

restarts as (
    select
        trial_balances.entity,
        list_distinct(flatten(list(files.restarts))) as months,
        min(trial_balances.counted_from) as first_day,
        max(trial_balances.period_end) as last_day
    from int_trial_balances as trial_balances
    inner join stg_files as files on trial_balances.source_file = files.source_file and files.source_table = 'ledger'
    group by all
),

calendar as (
    select
        years.reporting_date,
        entities.entity,
        years.year_end,
        back.months_back,
        last_day(years.year_end - to_months(back.months_back::integer)) as month_end,
        -- Only a month in which the entity was open and held throughout must be there.
        coalesce(entities.opened_on <= date_trunc('month', month_end), true)
        and coalesce(month_end <= entities.books_end_on, true) as is_due,
        -- Year-to-date balances give a year only with those at its two ends and just before each restart.
        restarts.entity is not null
        and (back.months_back in (0, 12) or list_contains(restarts.months, month(month_end) % 12 + 1)) as is_anchor
    from int_entity_windows as windows
    inner join int_entities as entities using (entity)
    inner join int_years as years on windows.reporting_date = years.reporting_date and years.is_bi_year
    left join restarts
        on
            entities.entity = restarts.entity
            and years.year_end >= restarts.first_day
            and years.year_start <= restarts.last_day
    cross join range(13) as back (months_back)
    where
        windows.bi_from is not null and (
            back.months_back < 12
            or restarts.first_day < years.year_start and years.year_start = windows.bi_from
            and not list_contains(restarts.months, month(years.year_start))
        )
),

months as (
    select
        calendar.*,
        entity_months.source_file,
        entity_months.entity is not null as is_present,
        case when calendar.months_back < 12 then coalesce(entity_months.size, 0) else 0 end as size,
        calendar.months_back <= min(case when calendar.is_due then calendar.months_back end)
            over (partition by calendar.reporting_date, calendar.entity, calendar.year_end) as is_closing,
        is_closing or calendar.months_back % 3 = 0 as is_quarter_end,
        is_closing or calendar.months_back % 6 = 0 as is_half_end
    from calendar
    left join entity_months using (entity, month_end)
),

-- A few small rows beside the totals, such as adjustments, do not make a series monthly.
cadences as (
    select
        reporting_date,
        entity,
        year_end,
        sum(size) / greatest(count_if(is_due and months_back < 12), 1) as monthly_size,
        bool_or(is_due) as has_whole_month,
        bool_or(is_present and is_closing) as has_closing,
        case
            when
                has_closing and count_if(is_present and not is_closing and months_back < 12) <= most_months_beside_year
                and sum(size * is_closing::integer) >= totals_to_adjustments * sum(size * (not is_closing)::integer)
                then 12
            -- Two quarters of four are no half-years, so a half-year has rows in neither of the other two.
            when
                count_if(is_present and is_half_end and months_back < 12) = 2
                and count_if(is_present and is_quarter_end and not is_half_end) = 0
                and count_if(is_present and not is_half_end) <= most_months_beside_parts
                and sum(size * is_half_end::integer) >= totals_to_adjustments * sum(size * (not is_half_end)::integer)
                then 6
            when
                count_if(is_present and not is_quarter_end) <= most_months_beside_parts
                and sum(size * is_quarter_end::integer)
                >= totals_to_adjustments * sum(size * (not is_quarter_end)::integer)
                and count_if(is_present and is_quarter_end) > 0
                then 3
            else 1
        end as months_apart
    from months
    cross join limits
    group by reporting_date, entity, year_end, totals_to_adjustments, most_months_beside_year, most_months_beside_parts
),

-- A lone December beside monthly years is a yearly total only if it is nearer a year's size than a month's.
judged as (
    select
        cadences.reporting_date,
        cadences.entity,
        cadences.year_end,
        cadences.has_closing,
        coalesce(min(finer.months_apart), cadences.months_apart) as months_apart
    from cadences
    left join cadences as finer
        on
            cadences.reporting_date = finer.reporting_date
            and cadences.entity = finer.entity
            and cadences.months_apart > finer.months_apart and finer.has_whole_month
            and cadences.monthly_size < finer.monthly_size * sqrt(finer.months_apart / cadences.months_apart)
    group by cadences.reporting_date, cadences.entity, cadences.year_end, cadences.has_closing, cadences.months_apart
)

select
    reporting_date,
    entity,
    year_end,
    coalesce(min(
        months.source_file), (
        select min(source_file) from landed.files
        where source_table = 'ledger'
    ))
        as source_file,
    string_agg(strftime(months.month_end, '%Y-%m'), ', ' order by months.month_end) filter (
        where months.is_due and not months.is_present and (
            months.is_anchor or (judged.months_apart < 12 and months.months_back % judged.months_apart = 0)
            -- Whatever the cadence, the months before a sale or a merger need a total that ends them.
            or (months.is_closing and not judged.has_closing)
        )
    ) as missing_months,
    case
        when bool_or(months.is_due) and not bool_or(months.is_present) then 'every_month'
        when missing_months is not null then 'some_months'
    end as missing,
    -- Which months are due is judged from a pattern. That a year needs some rows, and its last balance, is not.
    not bool_or(months.is_present) or bool_or(months.is_due and months.is_anchor and not months.is_present)
        as is_certain
from months
inner join judged using (reporting_date, entity, year_end)
group by reporting_date, entity, year_end
