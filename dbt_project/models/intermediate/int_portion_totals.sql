with periods as (
    select * from {{ ref('int_like_accounts') }}
),

meanings as (
    select distinct
        meaning_id,
        {{ meaning_columns() }},
        disagreeing_rows is not null as is_tied
    from {{ ref('int_account_spans') }}
),

files as (
    select * from {{ ref('stg_files') }}
),

entities as (
    select * from {{ ref('int_entities') }}
),

rates as (
    select * from {{ ref('int_period_rates') }}
),

settings as (
    select * from {{ source('parameters', 'settings') }}
),

asa_parts as (
    select * from {{ source('parameters', 'asa_parts') }}
),

period_months as (
    select * from {{ ref('int_period_months') }}
),

-- The days after each move in the group, up to the next.
moves as (
    select
        since as moved_on,
        lead(since, 1, date '9999-12-31') over (order by since) as next_moved_on
    from {{ ref('int_parents') }}
    where year(since) > 1
    group by since
),

last_moves as (
    select
        days.period_end,
        moves.moved_on
    from (select distinct period_end from periods) as days
    inner join moves on days.period_end > moves.moved_on and days.period_end <= moves.next_moved_on
),

described as (
    select
        periods.* exclude (amount, currency, business_line),
        files.source_number,
        files.sign = 'natural' as is_natural,
        coalesce(period_months.months, 1) as months,
        last_moves.moved_on as after_move_on,
        -- With natural signs a credit is written positive, and only its class tells it from a debit.
        cast(case
            when is_natural and meanings.class in ('income', 'liability', 'equity') then -1
            else 1
        end as tinyint) as to_debit,
        periods.amount * to_debit as local_amount,
        periods.currency as stated_currency,
        periods.business_line as stated_business_line,
        meanings.* exclude (meaning_id, business_line),
        coalesce(periods.business_line, meanings.business_line) as business_line,
        -- Basel II ¶652, footnote 97: a loan is in the line of its book.
        coalesce(
            case when periods.source_table = 'balances' then meanings.loan_book || '_banking' end,
            nullif(coalesce(periods.business_line, meanings.business_line), 'corporate_items'),
            'unassigned'
        ) as charged_line,
        coalesce(periods.currency, entities.currency) as currency,
        coalesce(periods.period_end > entities.sold_on, false) as is_after_sale,
        -- Once the counterparty is sold, dealings with it are external.
        case
            when coalesce(periods.period_end <= counterparties.sold_on, true) then periods.counterparty
        end as intra_group_with
    from periods
    inner join meanings on periods.meaning_id = meanings.meaning_id
    left join files
        on periods.source_table = files.source_table and periods.source_file = files.source_file
    left join period_months
        on
            periods.source_table = 'ledger'
            and periods.entity = period_months.entity
            and periods.source_file = period_months.source_file
            and periods.period_end = period_months.period_end
    left join last_moves on periods.period_end = last_moves.period_end
    left join entities on periods.entity = entities.entity
    left join entities as counterparties on periods.counterparty = counterparties.entity
),

-- OPE25.18 FAQ2: movements at their months' average rate, balances at the closing rate.
rated as (
    select
        described.*,
        case
            when described.currency = settings.currency then 1
            when described.source_table = 'ledger' then rates.average
            else rates.closing
        end as rate,
        exists(
            select 1 from asa_parts
            where
                coalesce(asa_parts.entity = described.entity, true)
                and coalesce(asa_parts.business_line = described.charged_line, true)
        ) as is_on_asa
    from described
    cross join settings
    left join rates
        on
            described.currency = rates.currency
            and last_day(described.period_end) = rates.month_end
            and described.months = rates.months
),

-- Numbered apart, which spares sorting every row.
portions as (
    select
        entity as owner,
        intra_group_with as other,
        activity as named_activity,
        is_after_sale as is_sold,
        is_on_asa as is_asa,
        after_move_on as moved_on,
        row_number() over (order by entity, intra_group_with, activity, is_after_sale, is_on_asa, after_move_on)
            as portion_id
    from rated
    group by entity, intra_group_with, activity, is_after_sale, is_on_asa, after_move_on
)

select
    rated.*,
    local_amount * rate as amount,
    -- Assets come from the balances and the other items from the ledger, so one trial balance can serve as both.
    case
        when bi_item = 'interest_earning_assets' then case when source_table = 'balances' then 1 end
        when source_table = 'balances' then null
        when bi_item in ('interest_expense', 'fee_expense', 'other_operating_expense') then 1
        when bi_item in ('interest_income', 'dividend_income', 'fee_income', 'other_operating_income') then -1
        when bi_item in ('trading_book_pnl', 'banking_book_pnl') then -1
    end as or2_sign,
    case
        when source_table = 'ledger' and class in ('income', 'expense') then 'net_profit'
        when source_table = 'balances' and class = 'asset' then 'total_assets'
    end as statement_total,
    portions.portion_id
from rated
inner join portions
    on
        rated.entity = portions.owner
        and rated.intra_group_with is not distinct from portions.other
        and rated.activity is not distinct from portions.named_activity
        and rated.is_after_sale = portions.is_sold
        and rated.is_on_asa = portions.is_asa
        and rated.after_move_on is not distinct from portions.moved_on
