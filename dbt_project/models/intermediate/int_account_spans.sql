with account_map as (
    select * from {{ ref('stg_account_map') }}
),

entity_accounts as (
    select distinct
        entity,
        account
    from {{ ref('int_ledger_months') }}
    union distinct
    select
        entity,
        account
    from {{ source('landed', 'balances') }}
),

accounts as (
    select distinct account from entity_accounts
),

ranges as (
    select
        *,
        regexp_full_match(range_from || range_to, '\d+') as is_numeric,
        try_cast(regexp_replace(range_to, '\D', '', 'g') as hugeint)
        - try_cast(regexp_replace(range_from, '\D', '', 'g') as hugeint) + 1 as codes,
        regexp_replace(range_from, '\d', '', 'g') = regexp_replace(range_to, '\d', '', 'g') as varies_in_digits
    from account_map
    where range_from is not null
),

-- `width` is how many codes a pattern stands for.
matches as (
    select
        accounts.account,
        account_map.*,
        0 as width
    from accounts
    inner join account_map on accounts.account = account_map.pattern

    union all by name

    select
        accounts.account,
        account_map.*,
        power(10, length(accounts.account) - length(account_map.prefix)) as width
    from accounts
    inner join account_map on account_map.prefix is not null and starts_with(accounts.account, account_map.prefix)

    union all by name

    -- Codes are text, ordered by length first: 900..1100 holds 1000, and 10..20 holds neither 012 nor 150.
    select
        accounts.account,
        ranges.* exclude (is_numeric, codes, varies_in_digits),
        coalesce(case when ranges.varies_in_digits then ranges.codes end, power(10, length(accounts.account))) as width
    from accounts
    inner join ranges
        on
            (length(accounts.account), accounts.account) >= (length(ranges.range_from), ranges.range_from)
            and (length(accounts.account), accounts.account) <= (length(ranges.range_to), ranges.range_to)
    where
        not ranges.is_numeric
        or regexp_full_match(accounts.account, '[1-9]\d*')
        or (regexp_full_match(accounts.account, '\d+') and length(accounts.account) = length(ranges.range_from))
),

-- Entities with no row of their own for an account share one answer, which is worked out once.
owners as (
    select distinct
        entity_accounts.*,
        matches.map_entity as owner
    from entity_accounts
    left join matches on entity_accounts.account = matches.account and entity_accounts.entity = matches.map_entity
),

owned_accounts as (
    select distinct * exclude (entity) from owners
),

candidates as (
    select
        owners.owner,
        matches.*
    from owned_accounts as owners
    inner join matches on owners.account = matches.account
    where matches.map_entity is null or matches.map_entity = owners.owner
),

changes as (
    select
        owner,
        account,
        unnest([valid_from, valid_to + 1]) as first_day
    from candidates
    union distinct
    select
        owner,
        account,
        date '0001-01-01' as first_day
    from owned_accounts
),

spans as (
    select
        *,
        lead(first_day, 1, date '9999-12-31' + 1) over (partition by owner, account order by first_day) - 1 as last_day
    from changes
    where first_day <= date '9999-12-31'
),

-- An entity's own row beats a shared one, and then the narrower beats the wider.
narrowest as (
    select
        candidates.*,
        spans.first_day,
        -- A blank corep_row does not disagree with one that an equally narrow row gives.
        coalesce(
            corep_row, max(corep_row) over (partition by spans.owner, spans.account, spans.first_day, map_entity, width)
        ) as given_row,
        concat_ws('|', bi_item, gross_income, business_line, loan_book, class, operational_loss, given_row) as meaning
    from spans
    inner join candidates
        on
            spans.account = candidates.account
            and spans.owner is not distinct from candidates.owner
            and spans.first_day between candidates.valid_from and candidates.valid_to
    qualify
        rank() over (partition by spans.owner, spans.account, spans.first_day order by map_entity nulls last, width) = 1
),

chosen as (
    select
        * exclude (source_file, source_line),
        source_file as map_file,
        source_line as map_line,
        case
            when min(meaning) over tie != max(meaning) over tie
                then list_sort(
                    list({ 'pattern': pattern, 'bi_item': bi_item, 'corep_row': corep_row, 'line': source_line })
                        over tie
                )
        end as disagreeing_rows
    from narrowest
    window tie as (partition by owner, account, first_day)
    qualify
        row_number() over (partition by owner, account, first_day order by corep_row is null, source_file, source_line)
        = 1
),

described as (
    select
        spans.*,
        chosen.map_entity,
        chosen.pattern,
        chosen.bi_item,
        chosen.reason,
        chosen.gross_income,
        chosen.business_line,
        chosen.loan_book,
        chosen.class,
        chosen.operational_loss,
        chosen.corep_row,
        chosen.map_file,
        chosen.map_line,
        chosen.disagreeing_rows,
        cast(dense_rank() over (order by {{ meaning_columns() }}, disagreeing_rows is null) as integer) as meaning_id
    from spans
    left join chosen
        on
            spans.account = chosen.account
            and spans.owner is not distinct from chosen.owner
            and spans.first_day = chosen.first_day
)

select
    owners.entity,
    described.* exclude (owner),
    cast(row_number() over () as integer) as span_id
from owners
inner join described on owners.account = described.account and owners.owner is not distinct from described.owner
