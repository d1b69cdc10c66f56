name: oprisk
profile: oprisk
require-dbt-version: ">=1.11.0"

flags:
  send_anonymous_usage_stats: false

# Staging and intermediate models hold no figure and put up with bad data, because the input gates read them.
# The marts are built only for the reporting dates that passed those gates.
# A run keeps a model's rows that meet its `meta.keep` condition, as marts/<model>.parquet.
models:
  oprisk:
    staging:
      +materialized: view
    intermediate:
      +materialized: table
    marts:
      +materialized: table
      +contract:
        enforced: true
      +meta:
        keep: reporting_date = getvariable('reporting_date')
