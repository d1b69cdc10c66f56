-- One row for each control total that is compared. A difference comes with whatever is of just its size.
with limits as (
    select
        -- A part explains a difference if it comes within the tolerance and a cent. The extra tenth is for floating
        -- point.
        0.011 as cent,
        -- A part under half a cent explains nothing.
        0.005 as least_part,
        -- Figures in another unit were rounded to that unit, so they may also miss by this share.
        1e-4 as unit_rounding_share,
        -- A difference of up to this share of the total may be the statements' rounding.
        0.001 as rounding_share,
        -- The search stops after this many totals of an account and month.
        500000 as most_totals_searched
),

differences as (
    select
        *,
        row_number() over () as id,
        (select cent from limits) + (select control_total_tolerance from parameters.settings)::double as leeway,
        (
            select coalesce(sum(totals), 0) from int_portion_totals as totals
            where
                totals.entity = compared.entity and totals.period_end between compared.first_day and compared.date
                and (totals.source_table = 'balances') = compared.is_balance
        ) as totals
    from int_reconciliation as compared
    where not agrees
),

-- Many differences in a long chart mostly have one cause, and searching them all would take minutes.
differing as (
    select
        *,
        sum(totals) over latest_first - totals < (select most_totals_searched from limits) as is_searched
    from differences
    window latest_first as (partition by reporting_date order by date desc, source_file asc, source_line asc)
),

searched as (
    select distinct
        id,
        differing.bi_item,
        sign,
        differing.currency as stated_in,
        entity,
        source_table,
        period_end
    from differing
    inner join int_item_totals using (entity)
    where is_searched and period_end between first_day and date and (source_table = 'balances') = is_balance
),

parts as materialized (
    select
        searched.id,
        totals.account,
        totals.source_file as file,
        last_day(totals.period_end) as month_end,
        case
            when totals.statement_total = searched.bi_item then 'in'
            when totals.bi_item = searched.bi_item then 'in'
            when totals.class is null and searched.bi_item in ('net_profit', 'total_assets') then 'unclassed'
            else 'out'
        end as standing,
        sum(
            searched.sign * if(totals.currency = stated_in, totals.local_amount::double, totals.amount::double)
        ) as amount
    from int_account_totals as totals
    inner join searched using (entity, source_table, period_end)
    where totals.has_turnover
    group by all
),

candidates as (
    select
        id,
        standing,
        account,
        file,
        month_end,
        count(*) as breadth,
        grouping(account, file, month_end) as coarseness,
        grouping(account) + grouping(file) + grouping(month_end) = 3 as is_whole,
        sum(amount) as size
    from parts
    group by
        grouping sets (
            (id, standing), (id, standing, account), (id, standing, file), (id, standing, month_end),
            (id, standing, account, month_end), (id, standing, account, file)
        )
),

unclassed as (
    select
        id,
        count(distinct account) as accounts,
        array_to_string(list_sort(list(distinct account))[:3], ', ') as first_accounts,
        sum(amount) as size
    from parts
    where standing = 'unclassed'
    group by id
),

-- If a part's true amount is `factor` times what it has, the difference is the rest of it.
-- The lowest rank is the likeliest. Of two slips that fit one part equally, the lower preference is named.
slips (rank, preference, is_unit, factor, slip) as (
    values
    (1, 1, false, 0.0, 'surplus'),
    (2, 1, false, -1.0, 'reversed'),
    (3, 1, false, 0.5, 'doubled'),
    (4, 1, true, 1000.0, 'thousand_too_small'),
    (4, 2, true, 0.001, 'thousand_too_large'),
    (4, 3, true, 1000000.0, 'million_too_small'),
    (4, 4, true, 0.000001, 'million_too_large'),
    (9, 1, false, 2.0, 'twin_missing')
),

explained as (
    select
        candidates.*,
        slips.rank,
        slips.preference,
        slips.slip
    from candidates
    inner join differing using (id)
    cross join limits
    inner join slips
        on
            abs(size * (1 - factor::double) - difference::double)
            <= leeway
            + if(slips.is_unit, unit_rounding_share * least(abs(size * factor::double), abs(difference::double)), 0)
    where standing = 'in' and abs(size) > least_part
    union all
    select
        candidates.*,
        0 as rank,
        if(standing = 'unclassed', 1, 2) as preference,
        if(standing = 'unclassed', 'unclassed', 'mapped_elsewhere') as slip
    from candidates
    inner join differing using (id)
    where standing != 'in' and account is not null and abs(size + difference::double) <= leeway
),

-- An account's only month says no more than the account does. If the whole explains it, only a file says more.
distinct_causes as (
    select
        id,
        rank,
        coarseness,
        (coalesce(named_account, account), file, month_end, preference) as sort_key,
        {
            'slip': slip,
            'part': case
                when account is not null and file is not null then 'account_in_file'
                when account is not null and month_end is not null then 'account_in_month'
                when account is not null then 'account'
                when file is not null then 'file'
                when month_end is not null then 'month'
                else 'whole'
            end,
            'account_label': if(account_names is null, 'unnamed', 'named'),
            'account': account,
            'account_names': account_names,
            'file': file,
            'month': strftime(month_end, '%Y-%m')
        } as cause
    from explained
    left join int_account_names using (account)
    qualify
        row_number() over (partition by id, rank, round(size, 2), breadth order by coarseness desc, sort_key asc) = 1
        and ((account is null and month_end is null) or not bool_or(is_whole) over (partition by id))
),

causes as (
    select
        id,
        list(cause order by rank asc, coarseness desc, sort_key asc)[:3] as causes
    from distinct_causes
    group by id
),

advice as (
    select
        differing.reporting_date,
        differing.source_file,
        differing.source_line,
        case
            when causes is not null then 'causes'
            when struct_extract(last_line, 'line') is not null then if(line_count > 1, 'like_lines', 'like_line')
        end as likely_cause,
        case when accounts is not null then 'unclassed' end as left_out,
        case
            when abs(difference) <= rounding_share * abs(amount) then 'rounded'
            when not is_searched then 'not_searched'
            when causes is null and last_line is null and accounts is null then 'unexplained'
        end as next_step,
        list_filter([likely_cause, left_out, next_step], lambda code: code is not null) as advice,
        causes,
        struct_extract(last_line, 'file') as like_file,
        struct_extract(last_line, 'line') as like_line,
        struct_extract(last_line, 'account') as like_account,
        line_count as like_lines,
        accounts as unclassed_accounts,
        first_accounts,
        size as unclassed_amount
    from differing
    cross join limits
    left join causes using (id)
    left join int_lines_like_a_difference using (entity, bi_item, date)
    left join unclassed using (id)
)

select * replace (abs(difference) as difference)
from int_reconciliation
left join advice using (reporting_date, source_file, source_line)
