models:
  - name: annual_losses
    description: >
      One row for each reporting date, scope, threshold and loss year, years without a loss included (OR1).
    config:
      meta:
        date_by_date: true
    columns:
      - name: reporting_date
        description: The date being closed.
        data_type: date
        constraints: [{type: not_null}]
      - name: entity
        description: The entity at the head of the scope.
        data_type: varchar
        constraints: [{type: not_null}]
      - name: basis
        description: "`solo` or `consolidated`."
        data_type: varchar
        constraints: [{type: not_null}]
      - name: threshold
        description: "`lower` or `higher`."
        data_type: varchar
        constraints: [{type: not_null}]
      - name: years_back
        description: 0 for year T, 1 for T-1, and so on.
        data_type: integer
        constraints: [{type: not_null}]
      - name: year_end
        description: The last day of that year.
        data_type: date
        constraints: [{type: not_null}]
      - name: gross
        description: Gross losses, less released provisions, before exclusions.
        data_type: decimal(38,18)
        constraints: [{type: not_null}]
      - name: recoveries
        description: Recoveries, before exclusions.
        data_type: decimal(38,18)
        constraints: [{type: not_null}]
      - name: events
        description: The root events whose first year in the window is this one.
        data_type: bigint
        constraints: [{type: not_null}]
      - name: excluded
        description: The net loss of the excluded events.
        data_type: decimal(38,18)
        constraints: [{type: not_null}]
      - name: excluded_events
        description: The excluded ones among `events`.
        data_type: bigint
        constraints: [{type: not_null}]
