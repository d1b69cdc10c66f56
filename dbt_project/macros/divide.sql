{# DuckDB's `/` and avg() turn DECIMAL into DOUBLE. This divides by a whole number in integers, to twelve places. #}
{% macro divide(amount, divisor) -%}
    cast(
        cast(({{ amount }}) - ({{ amount }}) % ({{ divisor }}) as hugeint) // ({{ divisor }}) as decimal(38, 12)
    ) + cast(
        cast((({{ amount }}) % ({{ divisor }})) * 1000000000000 as hugeint) // ({{ divisor }}) as decimal(18, 0)
    ) * 0.000000000001
{%- endmacro %}
