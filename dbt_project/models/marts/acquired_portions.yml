models:
  - name: acquired_portions
    description: >
      One row for each reporting date, scope and portion that a merger or an acquisition brought into the BI, or took
      out of it (CRR Art. 315). It has rows only under the EU's layout.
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
      - name: member
        description: The entity that was bought, merged or moved in.
        data_type: varchar
        constraints: [{type: not_null}]
      - name: joined_on
        description: The day of the deal, which is after the first day of the BI's years.
        data_type: date
        constraints: [{type: not_null}]
      - name: portion_id
        description: The rows of `int_portion_totals` with this id.
        data_type: bigint
        constraints: [{type: not_null}]
      - name: effect
        description: 1 for the member's own rows, and -1 for another's dealings with it, which are now eliminated.
        data_type: integer
        constraints: [{type: not_null}]
