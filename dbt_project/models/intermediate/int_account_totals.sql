select
    totals.* exclude (
        given_for, given_on, given_meaning_id, next_meaning_id, meaning_id, totals, odd_totals, has_amounts,
        first_date, last_date, source_line, line_count, turnover, local_amount, amount
    ),
    given.account,
    given.first_date,
    given.last_date,
    given.source_line,
    given.line_count,
    given.turnover,
    given.amount * (totals.to_debit * if(totals.is_taken_back, -1, 1)) as local_amount,
    given.amount * (totals.to_debit * if(totals.is_taken_back, -1, 1)) * totals.rate as amount,
    spans.pattern,
    spans.reason,
    spans.map_file,
    spans.map_line,
    spans.disagreeing_rows
from {{ ref('int_given_totals') }} as given
inner join {{ ref('int_portion_totals') }} as totals on {{ is_summed_in('given', 'totals') }}
left join {{ ref('int_account_spans') }} as spans
    on spans.span_id = coalesce(if(totals.is_taken_back, given.next_span_id, null), given.span_id)
