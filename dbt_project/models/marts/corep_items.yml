models:
  - name: corep_items
    description: >
      One row for each row of `bi_items` and each thing that the account map says of its accounts' row in COREP's
      C 16.02 or C 16.03. It has rows only under the EU's layout, and none for an item without accounts.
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
      - name: years_back
        description: 0 for year T, 1 for T-1, and so on.
        data_type: integer
        constraints: [{type: not_null}]
      - name: bi_item
        description: The item, as the annex defines it.
        data_type: varchar
        constraints: [{type: not_null}]
      - name: corep_row
        description: The map's row, in its usual spelling. It may be blank, unknown or another item's.
        data_type: varchar
      - name: operational_loss
        description: Whether the map says that losses are booked on these accounts.
        data_type: boolean
        constraints: [{type: not_null}]
      - name: amount
        description: Signed as in OR2. Null if these accounts would count only without an acquisition.
        data_type: decimal(38,18)
      - name: acquired_amount
        description: How much less the amount would be without the deals in `acquired_portions`.
        data_type: decimal(38,18)
        constraints: [{type: not_null}]
