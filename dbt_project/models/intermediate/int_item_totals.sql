select
    source_table,
    source_file,
    source_number,
    entity,
    period_end,
    months,
    bi_item,
    class,
    or2_sign,
    statement_total,
    operational_loss,
    currency,
    rate,
    intra_group_with,
    is_after_sale,
    is_taken_back,
    min(source_line) as source_line,
    cast(sum(line_count) as bigint) as line_count,
    sum(turnover) as turnover,
    sum(local_amount) as local_amount,
    sum(amount) as amount
from {{ ref('int_portion_totals') }}
group by all
