stage: results
frames:
  - query_file: queries/gross_income_totals.sql
    otherwise: the close has no gross income
    controls:
      - check: reconciliation
        title: The business lines' gross income adds up to the total (Basel II ¶650)
        severity: block
        expectation: expect_column_values_to_be_between
        kwargs: {column: difference, max_value: 0}
        message: >
          The {basis} gross income of {entity} in year T-{years_back} is {in_total}, but its lines sum to {in_lines}.
          This is a fault in oprisk; please report it.
    wording:
      basis:
        solo: solo
        consolidated: consolidated
