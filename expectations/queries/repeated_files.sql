-- One row for each file, or each of its entities whose rows repeat those of an earlier file: byte for byte, or saved
-- again, perhaps corrected.
with limits as (
    -- Two files are no coincidence if they share more than this share of the smaller one's totals for an entity and
    -- month.
    select 0.5 as shared_totals_share
),

file_months as (
    select
        source_table,
        entity,
        last_day(period_end) as month_end,
        source_file,
        sum(totals) as totals
    from int_like_accounts
    where not is_taken_back and has_turnover
    group by all
),

shared_months as (
    select * from file_months qualify count(*) over (partition by source_table, entity, month_end) > 1
),

shared_totals as (
    select totals.*
    from (select
        *,
        last_day(period_end) as month_end
    from int_given_totals
    where has_turnover) as totals
    semi join shared_months as shared
        on
            totals.source_table = shared.source_table
            and totals.entity = shared.entity
            and totals.month_end = shared.month_end
),

alike as (
    select
        later.source_table,
        later.entity,
        later.month_end,
        later.source_file,
        earlier.source_file as repeats,
        count(*) as totals,
        sum(later.line_count) as line_count,
        sum(later.turnover) as turnover
    from shared_totals as later
    inner join shared_totals as earlier
        on
            later.source_table = earlier.source_table
            and later.entity = earlier.entity
            and later.account = earlier.account
            and later.first_date = earlier.first_date
            and later.amount = earlier.amount
            and later.line_count = earlier.line_count
            and later.currency is not distinct from earlier.currency
            and later.counterparty is not distinct from earlier.counterparty
            and later.activity is not distinct from earlier.activity
            and later.business_line is not distinct from earlier.business_line
            and later.source_file > earlier.source_file
    group by all
),

resent as (
    select
        alike.source_table,
        alike.source_file,
        alike.repeats,
        alike.entity,
        'same_totals' as how,
        strftime(min(alike.month_end), '%Y-%m') as month,
        sum(alike.turnover) as turnover
    from alike
    inner join file_months as later using (source_table, entity, month_end, source_file)
    inner join file_months as earlier
        on
            alike.source_table = earlier.source_table
            and alike.entity = earlier.entity
            and alike.month_end = earlier.month_end
            and alike.repeats = earlier.source_file
    where alike.totals > (select shared_totals_share from limits) * least(later.totals, earlier.totals)
    group by alike.source_table, alike.source_file, alike.repeats, alike.entity
    qualify sum(sum(alike.line_count)) over (partition by alike.source_table, alike.source_file, alike.repeats) > 1
),

-- The same bytes may give other rows: another sheet, member or `include`, or another date in the file's name.
copies as (
    select
        source_table,
        source_file,
        case
            when row_count > 0
                then lag(source_file) over (partition by source_table, sha256, rows_sha256 order by source_file)
        end as repeats
    from landed.files
),

file_entities as (
    select distinct
        source_table,
        source_file,
        entity
    from int_item_totals
),

copied as (
    select * from copies
    where repeats is not null
),

repeats as (
    select
        source_table,
        source_file,
        entity,
        repeats,
        'copy' as how,
        null as turnover
    from copies
    left join file_entities using (source_table, source_file)
    where repeats is not null
    union all by name
    from resent
    anti join copied using (source_table, source_file)
),

highest_rates as (
    select
        entity,
        max(rate) as highest_rate
    from int_item_totals
    group by all
)

select
    reporting_date,
    source_table,
    source_file,
    entity,
    min(repeats.repeats) as repeats,
    arg_min(how, repeats.repeats) as how,
    arg_min(month, repeats.repeats) as month,
    if(entity is null, 'file', 'entity') as whose,
    max(turnover::double * highest_rate) < small_amount as is_small
from landed.files
cross join int_small_amounts
left join repeats using (source_table, source_file)
left join highest_rates using (entity)
group by reporting_date, source_table, source_file, entity, small_amount
