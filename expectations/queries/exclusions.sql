-- One row for each excluded root event, with the conditions of ¶29.
with excluded as (
    select
        reporting_date,
        entity,
        basis,
        root_event_id,
        any_value(root_net) as net
    from loss_data_set
    where is_excluded
    group by all
),

histories as (
    select
        reporting_date,
        postings.root_event_id,
        min(accounting_date) as first_booked,
        bool_and(coalesce(sold_on <= reporting_date, false) or exists (
            from stg_approvals as sales
            where
                sales.reporting_date = roots.reporting_date and sales.kind = 'divested_activity'
                and sales.subject = events.activity and coalesce(sales.only_entity = events.entity, true)
        )) as is_divested
    from (select distinct
        reporting_date,
        root_event_id
    from excluded) as roots
    inner join int_loss_postings as postings using (root_event_id)
    inner join int_loss_events as events on postings.event_id = events.event_id
    inner join int_entities as entities on events.entity = entities.entity
    where counts
    group by all
),

approvals as (
    select
        reporting_date,
        coalesce(root_event_id, subject) as root_event_id,
        source_file,
        source_line
    from stg_approvals
    left join int_root_events on subject = event_id
    where kind = 'loss_exclusion'
)

select
    reporting_date,
    root_event_id,
    min(source_file) as source_file,
    min(source_line) as source_line,
    first_booked,
    exclusion_minimum_years,
    100 * exclusion_materiality::double as percent,
    string_agg(distinct entity || ' ' || basis, ', ' order by entity || ' ' || basis) filter (
        where round(net, 12) < exclusion_materiality * average_before_exclusions
        and (divested_must_be_material or not is_divested)
    ) as immaterial_in,
    first_booked + to_years(exclusion_minimum_years) <= reporting_date or is_divested as is_old_enough
from excluded
inner join histories using (reporting_date, root_event_id)
inner join approvals using (reporting_date, root_event_id)
inner join loss_averages using (reporting_date, entity, basis)
inner join parameters.reporting_dates using (reporting_date)
group by
    reporting_date, root_event_id, first_booked, is_divested, exclusion_minimum_years, exclusion_materiality
