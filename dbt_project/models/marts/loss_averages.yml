models:
  - name: loss_averages
    description: >
      One row for each reporting date and scope that has a loss year, at the threshold that its LC uses (¶9, 19).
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
      - name: loss_years
        description: The years averaged.
        data_type: integer
        constraints: [{type: not_null}]
      - name: average_before_exclusions
        description: The average annual loss, net of recoveries.
        data_type: decimal(38,12)
        constraints: [{type: not_null}]
      - name: average_loss
        description: The average annual loss, net of recoveries and exclusions.
        data_type: decimal(38,12)
        constraints: [{type: not_null}]
