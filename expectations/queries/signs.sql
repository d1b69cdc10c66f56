-- One row for each entity, BI year and table; for each of its weighty sources; and for each month whose signs are
-- reversed within a sound year. The two books' P&L may have either sign.
with limits as (
    select
        -- Signs are reversed if the negative items come to at least this many times the others, which is nine tenths of
        -- all.
        9 as reversed_to_sound,
        -- One negative item can be real, such as interest at negative rates. This many at once are not.
        2 as least_negative_items,
        -- Income or expense is on one side if it leans this far, on a scale from -1 (all negative) to 1 (all positive).
        0.8 as least_lean,
        -- A source is weighty if it has at least one part in this many of its entity's amounts.
        10 as weighty_one_in,
        -- A lone item that is on the wrong side every year counts if it is at least one part in this many of its
        -- source.
        20 as lone_item_one_in,
        -- A sign is a habit of the export if at least one in this many of its entities' years show it.
        10 as habit_one_in
),

bi_years as (
    select distinct
        year_start,
        year_end
    from int_years
    where is_bi_year
),

in_years as (
    select
        years.year_end,
        totals.entity,
        source_table,
        source_number,
        bi_item,
        last_day(period_end) as month_end,
        { 'file': source_file, 'line': source_line } as place,
        coalesce(amount, local_amount) * or2_sign as amount
    from int_item_totals as totals
    inner join bi_years as years
        on totals.period_end between years.year_start and years.year_end
    where
        or2_sign is not null and bi_item not like '%_pnl' and not is_after_sale
        and (source_table = 'ledger' or period_end = years.year_end)
),

items as (
    select
        entity,
        source_table,
        year_end,
        source_number,
        month_end,
        bi_item,
        bi_item like '%income' as is_income,
        min(place) as place,
        sum(amount) as amount
    from in_years
    group by entity, source_table, year_end, bi_item, grouping sets ((), (source_number), (month_end))
),

measured as (
    select
        entity,
        source_table,
        year_end,
        source_number,
        month_end,
        min(place) filter (where amount < 0) as place,
        list({ 'bi_item': bi_item, 'amount': round(amount, 2) } order by bi_item)
        filter (where amount < 0) as negative_items,
        count_if(amount < 0) as negatives,
        sum(abs(amount))::double as size,
        -sum(least(amount, 0))::double as negative_size,
        -- From -1, if all of it is negative, to 1.
        sum(amount * is_income::integer)::double / nullif(sum(abs(amount) * is_income::integer), 0)::double as income,
        sum(amount * (not is_income)::integer)::double
        / nullif(sum(abs(amount) * (not is_income)::integer), 0)::double as expense
    from items
    group by entity, source_table, year_end, source_number, month_end
),

dated as (
    select
        years.reporting_date,
        measured.*
    from measured
    inner join int_years as years on measured.year_end = years.year_end and years.is_bi_year
    semi join int_entity_windows as windows
        on years.reporting_date = windows.reporting_date and measured.entity = windows.entity
),

-- Nearly everything cannot be negative at once, nor can all the income or all the expenses, year after year.
judged as (
    select
        *,
        negative_size >= reversed_to_sound * (size - negative_size)
        and (negatives >= least_negative_items or source_table = 'balances' and negatives > 0)
            as is_reversed,
        coalesce(
            income <= -least_lean and expense >= least_lean or income >= least_lean and expense <= -least_lean, false
        ) as has_one_sign,
        source_number is not null
        and weighty_one_in * size >= sum(size) filter (where source_number is not null) over one_year as is_weighty
    from dated
    cross join limits
    window one_year as (partition by reporting_date, entity, source_table, year_end)
),

verdicts as (
    select
        judged.*,
        is_weighty and has_one_sign and (
            negatives >= least_negative_items
            or lone_item_one_in * negative_size >= size and bool_and(has_one_sign or size = 0) over one_source
        )
        -- Negative expenses in one entity of many are its own figures and no habit of the export, so they only warn.
        and not (
            sign = 'debit_positive' and income > 0
            and habit_one_in * count_if(has_one_sign) over one_export < count(*) over one_export
        ) as is_one_sided,
        is_weighty and is_reversed or is_one_sided as is_wrong,
        -- The signs that the file itself has, and so the setting that suits it.
        if(coalesce(income, expense) < 0, -1, 1) * if(sign = 'debit_positive', -1, 1) as written_income,
        if(coalesce(expense, income) < 0, -1, 1) * if(sign = 'income_positive', -1, 1) as written_expense,
        case
            when source_table = 'balances' then if(written_expense > 0, 'debit_positive', 'income_positive')
            when written_income > 0 then if(written_expense > 0, 'natural', 'income_positive')
            when written_expense > 0 or expense is null then 'debit_positive'
        end as likely_sign
    from judged
    left join parameters.sources using (source_table, source_number)
    window
        one_export as (partition by reporting_date, source_table, source_number),
        one_source as (partition by reporting_date, entity, source_table, source_number)
)

select
    reporting_date,
    entity,
    source_number is not null as is_source,
    income is not null and expense is not null as has_both,
    case when month_end is null then 'year' else 'month' end as period,
    coalesce(month_end, year_end) as period_end,
    struct_extract(place, 'file') as source_file,
    struct_extract(place, 'line') as source_line,
    negative_size < small_amount as is_small,
    case when is_wrong and not is_one_sided then len(negative_items) end as reversed,
    case when is_one_sided then len(negative_items) end as one_sided,
    case when source_number is null and not bool_or(is_wrong) over one_year then len(negative_items) end as unusual,
    case
        when likely_sign is null then 'all_negative'
        when expense is null and likely_sign = 'income_positive' then 'set_sign_or_natural'
        else 'set_sign'
    end as advice,
    negative_items,
    likely_sign,
    source_table
from verdicts
inner join int_small_amounts using (reporting_date)
window one_year as (partition by reporting_date, entity, source_table, year_end)
qualify
    month_end is null
    or is_reversed and not bool_or(month_end is null and negative_items is not null) over one_year
