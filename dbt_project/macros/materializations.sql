{#
    A table, built in place: no one reads a close's warehouse while dbt writes it, so dbt's own build under another
    name only costs time.

    A model with `meta.date_by_date` is filled one reporting date at a time, so that a backfill's joins need no more
    memory than a close's. It must have a contract, which gives the table its columns.
#}
{% materialization table, adapter='duckdb' %}
    {% set table = this.incorporate(type='table') %}
    {% set is_date_by_date = model.config.meta.get('date_by_date') %}
    {% do drop_relation_if_exists(load_cached_relation(this)) %}
    {{ run_hooks(pre_hooks) }}

    {% call statement('main') %}
        {{ create_table_as(false, table, 'from (' ~ sql ~ '\n) limit 0' if is_date_by_date else sql) }}
    {% endcall %}

    {% if is_date_by_date %}
        {% for row in run_query('select reporting_date from parameters.reporting_dates order by all') %}
            {% call statement() %}
                insert into {{ table }} by name
                from ({{ sql }}
                ) where reporting_date = date '{{ row[0] }}'
            {% endcall %}
        {% endfor %}
    {% endif %}

    {{ run_hooks(post_hooks) }}
    {% do adapter.commit() %}
    {{ return({'relations': [table]}) }}
{% endmaterialization %}

{# A view, also made in place. #}
{% materialization view, adapter='duckdb' %}
    {% set view = this.incorporate(type='view') %}
    {% do drop_relation_if_exists(load_cached_relation(this)) %}

    {% call statement('main') %}
        create view {{ view }} as ({{ sql }}
        )
    {% endcall %}

    {% do adapter.commit() %}
    {{ return({'relations': [view]}) }}
{% endmaterialization %}
