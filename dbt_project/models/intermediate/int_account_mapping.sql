select distinct
    spans.* exclude (entity, first_day, last_day, meaning_id, span_id),
    account_periods.period_end
from {{ ref('int_account_periods') }} as account_periods
inner join {{ ref('int_account_spans') }} as spans
    on
        account_periods.entity = spans.entity
        and account_periods.account = spans.account
        and account_periods.period_end between spans.first_day and spans.last_day
where spans.pattern is not null
