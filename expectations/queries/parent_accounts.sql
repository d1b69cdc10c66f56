-- One row for each account in a BI item whose amount for a year is the sum of its neighbours', one of which counts too.
with limits as (
    select
        -- Round figures add up by chance, and long ones do not. A sum is no chance if it has this many significant
        -- digits, or the second number of them and different amounts in different years.
        9 as sure_digits,
        6 as sure_digits_if_repeated,
        -- This many are enough if the parts' codes begin as the total's does, as 4110 and 4120 do under 4100.
        5 as sure_digits_under_stem
),

files as (
    select
        source_table,
        source_file,
        row_number() over (order by source_table, source_file) as file_number
    from stg_files
),

bi_years as (
    select distinct
        year_start,
        year_end
    from int_years
    where is_bi_year
),

accounts as materialized (
    select
        entity,
        source_table,
        year_end,
        account,
        hash(entity, source_table, year_end) as list_id,
        min(bi_item) as bi_item,
        bool_or(or2_sign is not null) as counts,
        -- The file and the line as one number, which is far quicker to compare. The line has the low 40 bits.
        min((file_number << 40) + source_line) as place,
        sum(local_amount) as amount,
        sum(amount) as converted
    from int_account_years
    inner join files using (source_table, source_file)
    inner join bi_years on period_end between year_start and year_end
    where class is distinct from 'total' and not is_after_sale and (source_table = 'ledger' or period_end = year_end)
    group by entity, source_table, year_end, account
    having sum(local_amount) != 0
),

-- A total stands next to its parts by code or in the file, perhaps with uncounted subtotals between them.
by_code as materialized (
    select
        list_id,
        account,
        counts,
        amount,
        row_number() over in_order as position,
        sum(amount) over in_order as running,
        sum(if(counts, amount, 0)) over in_order as running_counted,
        place < lag(place) over in_order as is_out_of_order,
        counts and not lag(counts) over in_order as follows_uncounted
    from accounts
    window in_order as (partition by list_id order by account rows unbounded preceding)
),

-- The other two orders are tried only where they give an account other neighbours.
ordered as materialized (
    select
        list_id,
        'code' as way,
        account,
        counts,
        amount,
        position,
        running
    from by_code
    union all
    select
        list_id,
        'counted' as way,
        account,
        counts,
        amount,
        position,
        running_counted as running
    from by_code as counted
    where
        counted.counts and counted.list_id in (
            select list_id from by_code
            where follows_uncounted
        )
    union all
    select
        list_id,
        'file' as way,
        account,
        counts,
        amount,
        row_number() over in_order as position,
        sum(amount) over in_order as running
    from accounts
    where
        list_id in (
            select list_id from by_code
            where is_out_of_order
        )
    window in_order as (partition by list_id order by place, account rows unbounded preceding)
),

-- Two running sums that differ by an account's amount enclose its parts. Few do, so only those are put in order.
met as materialized (
    select unnest([hash(list_id, way, running + amount), hash(list_id, way, running - 2 * amount)]) as mark
    from ordered
    where counts
    intersect
    select hash(list_id, way, running) from ordered
),

ends as materialized (
    select
        *,
        running + amount as after_parts,
        running - amount as opening,
        running - 2 * amount as before_parts
    from ordered
    where
        opening = 0 or before_parts = 0
        or hash(list_id, way, running) in (from met) or hash(list_id, way, after_parts) in (from met)
        or hash(list_id, way, opening) in (from met) or hash(list_id, way, before_parts) in (from met)
),

runs as (
    select
        total.*,
        total.position + 1 as first_part,
        part.position as last_part
    from (
        from ends
        where counts
    ) as total
    asof inner join ends as part
        on
            total.list_id = part.list_id and total.way = part.way
            and total.after_parts = part.running and total.position < part.position
    union all
    select
        total.*,
        part.position as first_part,
        total.position - 1 as last_part
    from (
        from ends
        where counts
    ) as total
    asof inner join ends as part
        on
            total.list_id = part.list_id and total.way = part.way
            and total.before_parts = part.opening and total.position > part.position
),

positions as (
    select
        list_id,
        way,
        account,
        first_part,
        unnest(range(first_part, last_part + 1)) as position
    from runs
),

placed_accounts as (
    select
        list_id,
        way,
        position,
        account as part_account
    from ordered
),

all_sums as (
    select
        total.entity,
        total.source_table,
        total.year_end,
        total.account,
        total.amount,
        abs(coalesce(total.converted::double, total.amount::double)) as size,
        total.place,
        way,
        first_part,
        count(*) as part_count,
        array_to_string(min(part.account, 3), ', ') as first_parts,
        count(*) - len(min(part.account, 3)) as other_parts,
        bool_and(part.bi_item is not distinct from total.bi_item) as is_one_item,
        bool_and(starts_with(part.account, total.account)) as is_prefix,
        bool_and(starts_with(part.account, rtrim(total.account, '0'))) as is_stem
    from positions
    inner join accounts as total using (list_id, account)
    inner join placed_accounts using (list_id, way, position)
    inner join accounts as part on total.list_id = part.list_id and part_account = part.account
    group by all
    having bool_or(part.counts) and (count(*) > 1 or is_one_item and (is_prefix or total.account < min(part.account)))
),

sums as (
    select distinct on (entity, source_table, year_end, account) *
    from all_sums
    order by
        entity asc,
        source_table asc,
        year_end asc,
        account asc,
        is_one_item desc,
        is_stem desc,
        part_count desc,
        way asc,
        first_part asc
),

dated_years as (
    select * from int_years
    where is_bi_year
),

weighed as (
    select
        reporting_date,
        entity,
        source_table,
        account,
        arg_max(sums, sums.year_end) as latest,
        count(sums.amount) as matches,
        count(sums.amount) = count(*) as is_always,
        count(distinct sums.amount) as different_amounts,
        max(length(trim(replace(abs(sums.amount)::varchar, '.', ''), '0'))) as digits,
        max(sums.size) as size
    from (from accounts semi join sums using (entity, source_table, account)) as used
    inner join dated_years using (year_end)
    left join sums using (entity, source_table, account, year_end)
    where (reporting_date, entity) in (select (reporting_date, entity) from int_entity_windows)
    group by reporting_date, entity, source_table, account
),

described as (
    select
        reporting_date,
        matches,
        is_always,
        different_amounts,
        digits >= sure_digits or digits >= sure_digits_if_repeated and different_amounts > 1 as is_no_chance,
        digits >= sure_digits_under_stem as is_no_chance_under_stem,
        weighed.size < small_amount as is_small,
        coalesce(names.named_account, account) as named_account,
        unnest(latest)  -- noqa: AL03
    from weighed
    cross join limits
    inner join int_small_amounts using (reporting_date)
    left join int_account_names as names using (account)
    where matches > 0
)

select
    reporting_date,
    entity,
    source_table,
    account,
    named_account,
    year_end,
    amount,
    first_parts,
    other_parts,
    if(other_parts > 0, 'abridged', 'listed') as parts,
    is_small,
    (
        select source_file from files
        where file_number = place >> 40
    ) as source_file,
    place % (1::bigint << 40) as source_line,
    case
        when part_count = 1 then is_always and (is_prefix or is_no_chance)
        when is_no_chance and (is_always or matches > 1) then true
        when not is_one_item then false
        when is_stem then is_always or is_no_chance_under_stem
        else is_always and (
            different_amounts > 1 or regexp_matches(named_account, '(?i)99\b|total|合計|總計|小計')
        )
    end as is_sum
from described
