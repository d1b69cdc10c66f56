-- Each row is a yearly BI item of a `detailed` scope, with its sum, its number of accounts and its largest accounts.
with accounts as (
    select
        bundle,
        bi_item,
        years_back,
        account,
        sum(amount * or2_sign) as amount
    from bundle_years
    where treatment = 'counted'
    group by all
),

figures as (
    select
        bundle,
        bi_item,
        years_back,
        sum(amount) as amount,
        count(*) as parts,
        max_by(account, abs(amount), getvariable('most_rows')) as largest
    from accounts
    where amount != 0
    group by bundle, bi_item, years_back
),

candidates as (
    select
        * exclude (largest),
        unnest(largest) as account
    from figures
),

largest as (
    select
        bundle,
        bi_item,
        years_back,
        account,
        entity,
        sum(amount * or2_sign) as amount,
        min({ 'file': source_file, 'line': source_line }) as source
    from bundle_years
    semi join candidates using (bundle, bi_item, years_back, account)
    group by all
),

listed as (
    select
        place,
        bi_item,
        years_back,
        max_by(
            (amount, account, entity, coalesce(account_name, ''), source['file'] || ':' || source['line']),
            abs(amount),
            getvariable('most_rows')
        ) as largest
    from largest
    inner join bundles using (bundle)
    left join account_names using (entity, account)
    group by place, bi_item, years_back
),

wholes as (
    select
        place,
        bi_item,
        years_back,
        sum(amount) as amount,
        cast(sum(parts) as bigint) as parts
    from figures
    inner join bundles using (bundle)
    group by all
)

select
    concat_ws('/', place, bi_item, years_back) as key,
    wholes.amount,
    wholes.parts,
    listed.largest
from wholes
inner join listed using (place, bi_item, years_back)
