with portion_totals as (
    select * from {{ ref('int_portion_totals') }}
),

years as (
    select * from {{ ref('int_years') }}
    where is_bi_year
),

-- The file and the line are compared as one number, which is far quicker than the two.
files as (
    select
        source_file,
        row_number() over (order by source_file) as file_number
    from portion_totals
    group by source_file
),

days as (
    select distinct
        totals.period_end,
        last_day(totals.period_end + to_months((settings.financial_year_end - month(totals.period_end) + 12) % 12))
            as closes_on
    from portion_totals as totals
    cross join {{ source('parameters', 'settings') }} as settings
),

-- Each period of the financial years that the BI's touch, with the first day on which a year of either kind ends.
periods as (
    select
        days.period_end,
        min(least(
            days.closes_on,
            case when days.period_end < years.year_start then years.year_start - 1 end,
            case when days.period_end <= years.year_end then years.year_end end
        )) as part_end,
        bool_or(days.period_end = years.year_end) as is_year_end
    from days
    inner join years
        on days.closes_on >= years.year_start and last_day(days.closes_on - interval 1 year) < years.year_end
    group by days.period_end
),

in_parts as (
    select
        totals.*,
        periods.part_end,
        files.file_number,
        coalesce(entities.merged_on < totals.period_end, false) as is_after_merger,
        totals.to_debit * if(totals.is_taken_back, -1, 1) as sign,
        dense_rank() over (
            order by totals.source_table, totals.portion_id, totals.meaning_id, periods.part_end, is_after_merger
        ) as part_id
    from portion_totals as totals
    inner join periods on totals.period_end = periods.period_end
    inner join files on totals.source_file = files.source_file
    left join {{ ref('int_entities') }} as entities on totals.entity = entities.entity
    where totals.source_table = 'ledger' or periods.is_year_end
),

-- What each unit of a given total adds to a part. A year-to-date balance adds its own rate less the next period's.
factors as (
    select
        source_table,
        source_file,
        entity,
        given_for,
        given_on,
        has_turnover,
        given_meaning_id,
        next_meaning_id,
        stated_currency,
        counterparty,
        activity,
        stated_business_line,
        part_id,
        is_taken_back and next_meaning_id is not null as is_remapped,
        file_number << 40 as first_place,
        cast(sum(sign) as tinyint) as local_factor,
        sum(sign * rate) as factor
    from in_parts
    group by all
),

summed as (
    select
        factors.part_id,
        if(factors.is_remapped, given.next_span_id, given.span_id) as span_id,
        min(factors.first_place + given.source_line) as place,
        bool_or(factors.has_turnover) as has_turnover,
        sum(given.amount * factors.local_factor) as local_amount,
        sum(given.amount * factors.factor) as amount
    from {{ ref('int_given_totals') }} as given
    inner join factors on {{ is_summed_in('given', 'factors') }}
    group by all
),

parts as (
    select distinct
        part_id,
        source_table,
        entity,
        portion_id,
        part_end as period_end,
        is_after_sale,
        is_after_merger,
        bi_item,
        class,
        or2_sign
    from in_parts
)

select
    parts.* exclude (part_id),
    summed.* exclude (part_id, span_id, place),
    spans.account,
    files.source_file,
    summed.place & ((cast(1 as bigint) << 40) - 1) as source_line,
    spans.pattern,
    spans.reason,
    spans.map_file,
    spans.map_line
from summed
inner join parts on summed.part_id = parts.part_id
inner join files on summed.place >> 40 = files.file_number
inner join {{ ref('int_account_spans') }} as spans on summed.span_id = spans.span_id
