sources:
  - name: landed
    schema: global_temp
    tables:
      - name: ledger
        description: The lines, with their keys as stored. `source_file` is a struct of the file and the row gates' marks.
      - name: cut_days
        description: The rows of `int_cut_days`, as DuckDB derived them.
