with fx_rates as (
    select * from {{ source('landed', 'fx_rates') }}
)

select
    currency,
    average,
    closing,
    source_file,
    source_line,
    last_day(date) as month_end
from fx_rates
-- A repeated rate is the gates' to report; it must not double the amounts in their other findings.
qualify row_number() over (partition by currency, last_day(date) order by source_file, source_line) = 1
