-- A year-to-date balance that the next period takes back at the same rate adds nothing, so both are left out.
-- A window would say this more briefly, but it would sort every column of millions of totals.
with cancelled as (
    select
        source_table,
        source_file,
        entity,
        account,
        counterparty,
        activity,
        stated_currency,
        stated_business_line,
        first_date,
        item,
        why
    from totals
    group by all
    having bool_or(is_taken_back) and coalesce(sum(if(is_taken_back, -1, 1) * rate * weight), 0) = 0
)

select totals.*
from totals
anti join cancelled
    on
        totals.source_table = cancelled.source_table
        and totals.source_file = cancelled.source_file
        and totals.entity = cancelled.entity
        and totals.account = cancelled.account
        and totals.counterparty is not distinct from cancelled.counterparty
        and totals.activity is not distinct from cancelled.activity
        and totals.stated_currency is not distinct from cancelled.stated_currency
        and totals.stated_business_line is not distinct from cancelled.stated_business_line
        and totals.first_date = cancelled.first_date
        and totals.item is not distinct from cancelled.item
        and totals.why = cancelled.why
