select
    source_file,
    entity,
    account,
    stated_currency as currency,
    counterparty,
    activity,
    stated_business_line as business_line,
    period_end,
    first_date,
    last_date,
    source_line,
    line_count,
    local_amount * to_debit as amount,
    turnover,
    source_table,
    is_taken_back
from {{ ref('int_account_totals') }}
