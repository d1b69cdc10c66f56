-- One row for each account that has an amount in the BI's years, and for each that has one only since.
with used as (
    select
        totals.*,
        windows.reporting_date,
        totals.period_end > windows.last_year_end as is_later
    from int_account_totals as totals
    inner join int_entity_windows as windows
        on totals.entity = windows.entity and totals.period_end between windows.bi_from and windows.reporting_date
    where
        (
            totals.bi_item is null or totals.bi_item = 'choose' or totals.is_tied
            -- With natural signs, only its class says whether an account adds to gross income or takes from it.
            or totals.gross_income and totals.class is null and totals.source_table = 'ledger' and totals.is_natural
        )
        and totals.has_turnover
        and not totals.is_after_sale
        and (
            totals.source_table = 'ledger'
            or month(totals.period_end) = month(windows.last_year_end)
            and totals.period_end = last_day(totals.period_end)
        )
),

by_currency as (
    select
        reporting_date,
        source_table,
        account,
        is_later,
        case
            when bi_item is null then 'unmapped'
            when bi_item = 'choose' then 'choose'
            when disagreeing_rows is not null then 'tie'
            else 'no_side'
        end as defect,
        currency,
        sum(local_amount) as amount,
        min(first_date) as first_date,
        max(last_date) as last_date,
        -- A fault in the map is mended in the map; an unmapped account is shown where it first appears.
        min({ 'file': coalesce(map_file, source_file), 'line': coalesce(map_line, source_line) }) as place,
        min(disagreeing_rows) as ties,
        min(reason) as reason
    from used
    group by all
),

by_account as (
    select
        reporting_date,
        source_table,
        account,
        is_later,
        defect,
        list({ 'currency': currency, 'amount': round(amount, 2) } order by currency) as amounts,
        min(first_date) as first_date,
        max(last_date) as last_date,
        min(place) as place,
        min(ties) as ties,
        min(reason) as reason
    from by_currency
    group by all
)

select
    reporting_date,
    source_table,
    account,
    coalesce(names.named_account, account) as named_account,
    amounts,
    first_date,
    last_date,
    struct_extract(place, 'file') as source_file,
    struct_extract(place, 'line') as source_line,
    case when defect = 'unmapped' and not is_later then account end as unmapped_account,
    case when defect = 'unmapped' and is_later then account end as unmapped_later_account,
    case when not is_later then len(ties) end as disagreeing_rows,
    case when defect = 'no_side' and not is_later then account end as sideless_account,
    case when defect = 'choose' and not is_later then if(reason is null, 'unexplained', 'explained') end as choice,
    reason,
    list_transform(
        ties,
        lambda tie: {
            'pattern': tie['pattern'], 'item': concat_ws(' ', tie['bi_item'], tie['corep_row']), 'line': tie['line']
        }
    ) as tied_rows
from by_account
left join int_account_names as names using (account)
qualify is_later = min(is_later) over (partition by reporting_date, source_table, account, defect)
