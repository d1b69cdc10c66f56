-- One row for each move and each merger up to the reporting date. One without a date is always there.
with stated as (
    select
        entity,
        parent,
        valid_from as day,
        false as is_merger,
        source_file,
        source_line
    from landed.ownership
    union all
    select
        entity,
        merged_into as parent,
        merged_on as day,
        true as is_merger,
        source_file,
        source_line
    from stg_entities
    where merged_into is not null or merged_on is not null
),

changes as (
    select
        stated.*,
        reporting_date,
        if(is_merger, 'merger', 'move') as what,
        count(*) over (partition by reporting_date, entity, day) as on_that_day
    from stated
    inner join parameters.reporting_dates on coalesce(day <= reporting_date, true)
),

-- The entity whose figures hold this one's, on the eve of the change and after it.
holders as (
    select
        changes.entity,
        changes.day,
        arg_max(consolidated_in, generations) filter (where since < day and day <= ended_on) as before,
        arg_max(consolidated_in, generations) filter (where since <= day and day < ended_on) as after
    from changes
    inner join int_ancestry using (entity)
    group by all
)

select
    changes.* exclude (on_that_day),
    case when own.entity is null then changes.entity when new.entity is null then changes.parent end as unknown_entity,
    (
        select min(ancestry.cycle) from int_ancestry as ancestry
        where ancestry.entity = changes.entity and ancestry.cycle_since = changes.day
    ) as cycle,
    case
        when changes.day is null or changes.parent is null then 'half_given'
        when on_that_day > 1 then 'same_day'
        when not is_merger and own.merged_on < changes.day then 'already_merged'
        when is_merger and own.divested_on <= reporting_date then 'also_sold'
        when changes.day < own.opened_on then 'not_yet_open'
        when changes.day < new.opened_on then 'parent_not_yet_open'
        when changes.day < new.acquired_on and coalesce(own.held_from < new.acquired_on, true)
            then 'parent_not_yet_acquired'
        when new.sold_on <= changes.day and own.sold_on = changes.day then 'parent_sold'
        when is_merger and own.consolidated and not new.consolidated then 'parent_not_consolidated'
    end as fault,
    case
        when (holders.before is distinct from holders.after) and changes.day > (
            select min(years.year_start) from int_years as years
            where years.is_bi_year and years.reporting_date = changes.reporting_date
        ) then coalesce(holders.before, holders.after)
    end as holder,
    list_filter([holders.before, holders.after], lambda name: name is not null) as holder_names,
    own.merged_on,
    own.opened_on,
    new.opened_on as parent_opened_on,
    new.acquired_on as parent_acquired_on
from changes
left join holders using (entity, day)
left join int_entities as own on changes.entity = own.entity
left join int_entities as new on changes.parent = new.entity
