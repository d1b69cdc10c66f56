{# Whether any account has two lines in a month. Trial balances have none, and summing them would only copy them.
   Each month is a bit, so the test holds a row for each account, not for each line. A journal fails it at once. #}
{% macro has_two_lines_a_month(lines) -%}
    with first_lines as (
        select 1 as found from (select * from {{ lines }} limit 20000) as first_lines
        group by entity, account, currency, counterparty, activity, business_line, last_day(date)
        having count(*) > 1
    )

    select * from first_lines
    union all
    select 1 as found from (
        select
            *,
            12 * year(date) + month(date) as month_number
        from {{ lines }}
        where not exists (select 1 from first_lines)
    ) as all_lines
    group by entity, account, currency, counterparty, activity, business_line, month_number // 60
    having count(*) > bit_count(bit_or(cast(1 as bigint) << month_number % 60))
{%- endmacro %}

{# A line that is a total by itself. #}
{% macro as_total(line) -%}
    {{ line }}.date as first_date,
    {{ line }}.date as last_date,
    {{ line }}.source_line,
    cast(1 as bigint) as line_count,
    cast({{ line }}.amount as decimal(38, 6)) as amount,
    cast(abs({{ line }}.amount) as decimal(38, 6)) as turnover
{%- endmacro %}

{# A balance in a month's last seven days, such as its last business day's, stands for the month end. #}
{% macro month_end_of(day) -%}
    case when last_day({{ day }}) - {{ day }} <= 6 then last_day({{ day }}) else {{ day }} end
{%- endmacro %}

{# Joins a row of int_given_totals to the rows of int_portion_totals that it is summed in. #}
{% macro is_summed_in(given, total) -%}
    {{ given }}.source_table = {{ total }}.source_table
    and {{ given }}.source_file = {{ total }}.source_file
    and {{ given }}.entity = {{ total }}.entity
    and {{ given }}.period_end = {{ total }}.given_for
    and {{ given }}.given_on = {{ total }}.given_on
    and {{ given }}.has_turnover = {{ total }}.has_turnover
    and {{ given }}.meaning_id = {{ total }}.given_meaning_id
    and {{ given }}.next_meaning_id is not distinct from {{ total }}.next_meaning_id
    and {{ given }}.currency is not distinct from {{ total }}.stated_currency
    and {{ given }}.counterparty is not distinct from {{ total }}.counterparty
    and {{ given }}.activity is not distinct from {{ total }}.activity
    and {{ given }}.business_line is not distinct from {{ total }}.stated_business_line
{%- endmacro %}

{# All that a row of the account map says of how its accounts are treated. #}
{% macro meaning_columns() -%}
    bi_item, gross_income, business_line, loan_book, class, operational_loss, corep_row
{%- endmacro %}
