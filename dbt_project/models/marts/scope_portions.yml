models:
  - name: scope_portions
    description: >
      One row for each reporting date, scope and portion of its members' accounts. This is the one place that decides
      which ledger rows and balances a scope counts (¶14, 30).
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
      - name: portion_id
        description: The rows of `int_portion_totals` with this id.
        data_type: bigint
        constraints: [{type: not_null}]
      - name: in_bi_gross
        description: Whether the rows count before the approvals of ¶30.
        data_type: boolean
        constraints: [{type: not_null}]
      - name: treatment
        description: >
          `counted`, or why not: `after_sale` (or after a move out of the scope), `in_consolidated`, `divested_entity`,
          `divested_activity`, `intra_group` or `on_asa`.
        data_type: varchar
        constraints: [{type: not_null}]
      - name: in_bi
        description: Whether the rows count in the BI.
        data_type: boolean
        constraints: [{type: not_null}]
