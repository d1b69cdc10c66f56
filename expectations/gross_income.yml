stage: results
frames:
  - query_file: queries/gross_income_totals.sql
    otherwise: [the close has no gross income, 本次結算沒有營業毛利]
    controls:
      - check: reconciliation
        title: The business lines' gross income adds up to the total (Basel II ¶650)
        title_zh: 各業務別之營業毛利合計與總額相符（Basel II 第 650 段）
        severity: block
        expectation: expect_column_values_to_be_between
        kwargs: {column: difference, max_value: 0}
        message: >
          The {basis} gross income of {entity} in year T-{years_back} is {in_total}, but its lines sum to {in_lines}.
          This is a fault in oprisk; please report it.
