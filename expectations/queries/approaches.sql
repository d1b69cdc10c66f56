-- One row for each defective row of the IMA's and the AMA's tables, if its method is named and the row is valid then.
with listed as (
    select
        'loss_splits' as source_table,
        ['ima', 'ama'] as methods,
        concat_ws('/', event_id, business_line) as id,
        'split' as row_name,
        event_id,
        business_line,
        source_file,
        source_line,
        case when event_id not in (select event_id from stg_loss_events) then event_id end as unknown_event,
        case when share <= 0 or share > 1 then 'share' end as invalid,
        -- The shares may miss 1 by a millionth, so that thirds can be written to six places.
        case
            when
                abs(sum(share) over (partition by event_id) - 1) > 0.000001
                and row_number() over (partition by event_id order by source_file, source_line) = 1
                then event_id
        end as unevenly_split,
        sum(share) over (partition by event_id) as shares
    from landed.loss_splits

    union all by name

    select
        'ima_parameters' as source_table,
        ['ima'] as methods,
        concat_ws('/', business_line, event_type, entity, coalesce(consolidated, false)) as id,
        if(consolidated, 'consolidated_cell', 'cell') as row_name,
        columns('^(entity|business_line|event_type|currency|valid_.*|source_(file|line))$'),
        case
            when gamma < 0 then 'gamma'
            when exposure_indicator <= 0 then 'exposure_indicator'
            when pe < 0 or pe > 1 then 'pe'
            when lge < 0 then 'lge'
            when pe is null and lge > 0 and lge <= 1 then 'missing_pe'
        end as invalid
    from landed.ima_parameters

    union all by name

    select
        'external_losses' as source_table,
        ['ama'] as methods,
        loss_id as id,
        columns('^(business_line|event_type|currency|valid_.*|source_(file|line))$'),
        case
            when threshold < 0 or threshold > amount then 'threshold'
            when source_size <= 0 then 'source_size'
        end as invalid
    from landed.external_losses

    union all by name

    select
        'scenarios' as source_table,
        ['ama'] as methods,
        scenario_id as id,
        columns('^(entity|business_line|event_type|currency|valid_.*|source_(file|line))$'),
        case
            when return_period < 0.01 then 'return_period'
            when amount <= 0 then 'amount'
            when maximum <= amount then 'maximum'
        end as invalid
    from landed.scenarios

    union all by name

    select
        'control_adjustments' as source_table,
        ['ama'] as methods,
        adjustment_id as id,
        columns('^(entity|business_line|event_type|valid_.*|source_(file|line))$'),
        case when change <= -1 or change > 1 then 'change' end as invalid
    from landed.control_adjustments

    union all by name

    select
        'insurance_policies' as source_table,
        ['ama'] as methods,
        policy_id as id,
        columns('^(entity|business_line|event_type|currency|source_(file|line))$'),
        case
            when ends_on < starts_on then 'ends_on'
            when notice_days < 0 or notice_days % 1 != 0 then 'notice_days'
            when deductible < 0 then 'deductible'
            when "limit" <= 0 then 'limit'
            when annual_limit <= 0 then 'annual_limit'
            when payment_haircut < 0 or payment_haircut > 1 then 'payment_haircut'
        end as invalid
    from landed.insurance_policies

    union all by name

    select distinct
        setting as source_table,
        entity as id,
        entity,
        'oprisk.toml' as source_file
    from parameters.named_entities
),

judged as (
    select
        dates.reporting_date,
        listed.source_table,
        listed.id,
        listed.source_file,
        listed.source_line,
        listed.shares,
        listed.unevenly_split,
        listed.unknown_event,
        case
            when count(*) over (partition by dates.reporting_date, listed.source_table, listed.id) > 1 then listed.id
        end as repeated,
        case when listed.entity not in (select entity from int_entities) then listed.entity end as unknown_entity,
        case
            when
                listed.business_line not in (
                    select code from parameters.terms
                    where vocabulary = 'business_line'
                )
                then listed.business_line
        end as unknown_line,
        case
            when
                listed.event_type not in (
                    select code from parameters.terms
                    where vocabulary = 'event_type'
                )
                then listed.event_type
        end as unknown_type,
        case
            when listed.valid_from > listed.valid_to then 'valid_to'
            when listed.currency != settings.currency then 'currency'
            else listed.invalid
        end as invalid,
        coalesce(listed.row_name, 'id') as row_name,
        listed.event_id,
        listed.entity,
        listed.business_line,
        listed.event_type,
        listed.currency,
        settings.currency as workspace_currency
    from listed
    inner join parameters.settings on listed.methods is null or list_has_any(listed.methods, settings.approaches)
    inner join parameters.reporting_dates as dates
        on
            listed.valid_from > listed.valid_to
            or dates.reporting_date
            between coalesce(listed.valid_from, '-infinity') and coalesce(listed.valid_to, 'infinity')
)

select *
from judged
where coalesce(unevenly_split, unknown_event, repeated, unknown_entity, unknown_line, unknown_type, invalid) is not null
