-- List each `detailed` scope's accounts for the auditor's two sheets, with debits positive. On each sheet the scopes
-- share the rows evenly, the largest accounts first, and what is left of a kind is one row with no account.
with years as (
    select
        bundle,
        source_table,
        bi_item,
        class,
        entity,
        account,
        map_file,
        map_line,
        years_back,
        sum(amount) as amount
    from bundle_years
    group by all
),

accounts as (
    select
        * exclude (years_back, amount),
        max(abs(amount)) as size
    from years
    where amount != 0
    group by all
),

ranked as (
    select
        accounts.*,
        bundles.place,
        bundles.treatment,
        bundles.treatment = '' as is_excluded,
        row_number() over (
            partition by is_excluded, place
            order by size desc, entity asc, account asc, source_table asc, map_line asc, treatment asc
        ) as turn
    from accounts
    inner join bundles using (bundle)
),

chosen as (
    select * from ranked
    where turn <= getvariable('workbook_rows')
    qualify row_number() over (partition by is_excluded order by turn, place) <= getvariable('workbook_rows')
),

listed_years as (
    select
        chosen.* exclude (size, turn, bundle),
        totals.pattern,
        totals.reason,
        totals.years_back,
        sum(totals.amount) as amount,
        min({ 'file': totals.source_file, 'line': totals.source_line }) as source
    from bundle_years as totals
    inner join chosen using (bundle, entity, source_table, bi_item, account, map_file, map_line)
    group by all
),

-- The rest of each kind is its total, less the accounts that are listed.
rests as (
    select
        place,
        treatment,
        source_table,
        bi_item,
        class,
        years_back,
        sum(amount) as amount,
        sum(accounts) as accounts
    from (
        select * from (
            select
                bundle,
                source_table,
                bi_item,
                class,
                years_back,
                sum(amount) as amount
            from years
            group by all
            union all by name
            select
                bundle,
                source_table,
                bi_item,
                class,
                count(*) as accounts
            from accounts
            group by all
        ) as wholes
        inner join bundles using (bundle)
        union all by name
        select * replace (-amount as amount) from listed_years
        union all by name
        select
            *,
            -1 as accounts
        from chosen
    ) as terms
    group by all
),

lines as (
    select
        listed_years.* exclude (years_back, amount, source, map_file, map_line),
        account_names.account_name,
        map_file || ':' || map_line as mapped_at,
        list({ 'years_back': years_back, 'amount': amount }) as amounts,
        min(source)['file'] || ':' || min(source)['line'] as source,
        0 as others
    from listed_years
    left join account_names using (entity, account)
    where amount != 0
    group by all

    union all by name

    select
        * exclude (years_back, amount, accounts),
        treatment = '' as is_excluded,
        list({ 'years_back': years_back, 'amount': amount }) filter (where years_back is not null) as amounts,
        cast(sum(accounts) as bigint) as others
    from rests
    group by all
    having others > 0
)

select
    *,
    treatment = 'counted' as in_bi
from lines
order by place, source_table = 'balances', bi_item, class, others, entity, account, treatment, source
