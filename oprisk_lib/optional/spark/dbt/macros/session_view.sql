{# A close only reads the cluster: it makes no schema, table or view in the bank's catalogue. #}
{% materialization session_view, adapter='spark' %}
    {% call statement('main') %}
        create or replace global temporary view {{ this.identifier }} as {{ sql }}
    {% endcall %}
    {{ return({'relations': []}) }}
{% endmaterialization %}

{% macro spark__list_schemas(database) %}
    {{ return([[target.schema]]) }}
{% endmacro %}
