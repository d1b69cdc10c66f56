{% set is_listed = 'or2_sign is not null and has_turnover and not is_taken_back and not is_after_sale' %}

with listings as (
    select
        source_table,
        source_number,
        entity,
        period_end,
        max(source_file) as source_file,
        cast(sum(totals) as bigint) as totals,
        sum(line_count) as line_count,
        sum(turnover * coalesce(rate, 1)) as turnover,
        min(first_date) = max(last_date) and 5 * sum(odd_totals) <= sum(totals) as may_be_in_pairs,
        count(distinct hash(source_file, stated_currency is null, stated_business_line is null)) > 1
            as may_repeat_accounts,
        min(first_date) as first_date
    from {{ ref('int_portion_totals') }}
    where {{ is_listed }}
    group by source_table, source_number, entity, period_end
),

-- Elsewhere each total is another account's, and none need be read.
distinct_accounts as (
    select
        source_table,
        source_number,
        entity,
        period_end,
        count(distinct hash(account, currency, counterparty, activity, business_line)) as accounts
    from {{ ref('int_account_totals') }}
    inner join listings using (source_table, source_number, entity, period_end)
    where {{ is_listed }} and listings.may_repeat_accounts
    group by source_table, source_number, entity, period_end
),

-- Only where most accounts have an even number of lines on one day are the lines read again.
suspects as (
    select * from listings
    where may_be_in_pairs
),

suspect_lines as (
    select
        suspects.source_table,
        suspects.source_number,
        suspects.period_end,
        ledger.*
    from {{ source('landed', 'ledger') }} as ledger
    inner join suspects
        on suspects.source_table = 'ledger' and ledger.entity = suspects.entity and ledger.date = suspects.first_date
    union all by name
    select
        suspects.source_table,
        suspects.source_number,
        suspects.period_end,
        balances.*
    from {{ source('landed', 'balances') }} as balances
    inner join suspects
        on
            suspects.source_table = 'balances'
            and balances.entity = suspects.entity
            and balances.date = suspects.first_date
),

alike as (
    select
        * exclude (source_line, account_name),
        count(*) as copies,
        max(source_line) as source_line
    from suspect_lines
    where amount != 0
    group by all
),

pairs as (
    select
        source_table,
        source_number,
        entity,
        period_end,
        count(distinct account) filter (where copies % 2 = 0) as paired_accounts,
        min({ 'file': source_file, 'line': source_line }) filter (where copies % 2 = 0) as first_copy
    from alike
    group by all
    having 5 * count_if(copies % 2 = 0) >= 4 * count(*)
)

select
    listings.* exclude (may_be_in_pairs, may_repeat_accounts, source_file),
    coalesce(distinct_accounts.accounts, listings.totals) as accounts,
    coalesce(pairs.paired_accounts, 0) as paired_accounts,
    coalesce(struct_extract(pairs.first_copy, 'file'), listings.source_file) as source_file,
    struct_extract(pairs.first_copy, 'line') as source_line
from listings
left join distinct_accounts using (source_table, source_number, entity, period_end)
left join pairs using (source_table, source_number, entity, period_end)
