models:
  - name: business_indicator
    description: >
      One row for each reporting date and scope, with the three-year averages of ¶6 to twelve places.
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
      - name: ildc
        description: The interest, leases and dividend component.
        data_type: decimal(38,12)
        constraints: [{type: not_null}]
      - name: sc
        description: The services component.
        data_type: decimal(38,12)
        constraints: [{type: not_null}]
      - name: fc
        description: The financial component.
        data_type: decimal(38,12)
        constraints: [{type: not_null}]
      - name: bi
        description: The Business Indicator, the sum of the three components.
        data_type: decimal(38,12)
        constraints: [{type: not_null}]
      - name: bucket
        description: The BI's bucket, 1 to 3 (¶8).
        data_type: integer
        constraints: [{type: not_null}]
      - name: bi_gross
        description: The BI with divested entities and activities left in (¶30).
        data_type: decimal(38,12)
        constraints: [{type: not_null}]
