sources:
  - name: landed
    schema: global_temp
    tables:
      - name: ledger
        description: The rows that passed the row gates, typed, each with its `source_file` and `source_line`.
      - name: cut_days
        description: The rows of `int_cut_days`, as DuckDB derived them.
