models:
  - name: gross_income
    description: >
      One row for each reporting date, scope, member, business line and year with gross income (Basel II ¶650), loans
      or a BI item. Empty unless the workspace names a Basel II method or has a part on the ASA.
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
        description: The entity whose rows these are.
        data_type: varchar
        constraints: [{type: not_null}]
      - name: business_line
        description: One of the eight, or `unassigned`. A loan is in the line of its loan book.
        data_type: varchar
        constraints: [{type: not_null}]
      - name: years_back
        description: 0 for year T, 1 for T-1, and so on.
        data_type: integer
        constraints: [{type: not_null}]
      - name: is_on_asa
        description: Whether the rows are out of the BI, and charged under the ASA.
        data_type: boolean
        constraints: [{type: not_null}]
      - name: gross_income
        description: The year's net income on the accounts marked as gross income. Null if there is no such row.
        data_type: decimal(38,18)
      - name: loans
        description: The year-end balance of the accounts with a loan book. Null if there is no such row.
        data_type: decimal(38,18)
      - name: has_bi_income
        description: Whether the ledger has an amount here in any income or expense item of the BI.
        data_type: boolean
        constraints: [{type: not_null}]

unit_tests:
  - name: gross_income_comes_from_the_ledger_and_loans_from_the_year_end
    description: Whatever the BI item. Portion 2 is intra-group.
    model: gross_income
    given:
      - input: source('parameters', 'settings')
        format: sql
        rows: select ['bia'] as approaches
      - {input: "source('parameters', 'asa_parts')", rows: []}
      - input: ref('scope_portions')
        rows:
          - {reporting_date: 2025-12-31, entity: A, basis: consolidated, portion_id: 1, treatment: counted}
          - {reporting_date: 2025-12-31, entity: A, basis: consolidated, portion_id: 2, treatment: intra_group}
      - input: ref('int_years')
        rows:
          - {reporting_date: 2025-12-31, years_back: 0, year_start: 2025-01-01, year_end: 2025-12-31, is_bi_year: true}
      - input: ref('int_portion_totals')
        format: csv
        rows: |
          entity,portion_id,source_table,period_end,gross_income,charged_line,loan_book,amount
          A,1,ledger,2025-01-31,true,retail_banking,,-100
          A,1,ledger,2025-12-31,true,retail_banking,,30
          A,1,ledger,2024-12-31,true,retail_banking,,-1000
          A,1,ledger,2025-12-31,false,retail_banking,retail,-1000
          A,2,ledger,2025-12-31,true,retail_banking,,-1000
          A,1,ledger,2025-12-31,true,unassigned,,-7
          A,1,balances,2025-12-31,true,retail_banking,,-1000
          A,1,balances,2025-12-31,false,commercial_banking,commercial,400
          A,1,balances,2025-06-30,false,commercial_banking,commercial,1000
    expect:
      rows:
        - {business_line: retail_banking, gross_income: 70, loans: null}
        - {business_line: unassigned, gross_income: 7, loans: null}
        - {business_line: commercial_banking, gross_income: null, loans: 400}
