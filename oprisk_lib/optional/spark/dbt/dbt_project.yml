# The frame in which dbt-spark runs dbt_project's int_ledger_sums.sql, which is copied in beside these models.
name: oprisk_on_spark
profile: oprisk_on_spark

flags:
  send_anonymous_usage_stats: false

models:
  oprisk_on_spark:
    +materialized: session_view
