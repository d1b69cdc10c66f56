stage: inputs
frames:
  - query_file: queries/map_rows.sql
    otherwise: account_map has no rows
    controls:
      - check: unknown_category
        title: Each BI item is known
        severity: block
        expectation: expect_column_values_to_be_in_set
        kwargs: {column: bi_item, value_set: {$PARAMETER: bi_item_codes}}
        message: The bi_item {bi_item} of {pattern} is not known. Use one of {bi_item_codes}.
      - check: unknown_category
        title: Each business line is known
        severity: block
        runs_if: from frame where business_line is not null
        otherwise: the map gives no business line
        expectation: expect_column_values_to_be_in_set
        kwargs: {column: business_line, value_set: {$PARAMETER: business_line_codes}}
        message: The business_line {business_line} of {pattern} is not known. Use one of {business_line_codes}.
      - check: unknown_category
        title: Each loan book is known
        severity: block
        runs_if: from frame where loan_book is not null
        otherwise: the map gives no loan book
        expectation: expect_column_values_to_be_in_set
        kwargs: {column: loan_book, value_set: {$PARAMETER: loan_book_codes}}
        message: The loan_book {loan_book} of {pattern} is not known. Use one of {loan_book_codes}.
      - check: unknown_entity
        title: Each entity in the map is listed
        severity: block
        runs_if: from frame where map_entity is not null
        otherwise: the map names no entity
        expectation: expect_column_values_to_be_null
        kwargs: {column: unknown_entity}
        message: >
          The row for {pattern} is limited to the entity {map_entity}, which is not in entities. Correct it, or leave it
          blank for a row that all share.
      - check: unusual_class
        title: Each class is known, and suits its BI item
        severity: warn
        runs_if: from frame where stated_class is not null
        otherwise: the map gives no class
        expectation: expect_column_values_to_be_null
        kwargs: {column: class_taken}
        message: >
          {pattern} has the class {stated_class} and the bi_item {stated_bi_item}. It {class_taken}. Correct one of the
          two. The classes are {account_class_codes}.
      - check: malformed_range
        title: Each range runs from a lower code to a higher one
        severity: block
        runs_if: from frame where range_from is not null
        otherwise: the map has no range
        expectation: expect_column_values_to_be_in_set
        kwargs: {column: is_well_formed, value_set: [true]}
        message: "{pattern} is not a range. Write two codes, the lower first, such as 4100..4199."
      - check: dates_out_of_order
        title: Each mapping starts before it ends
        severity: warn
        runs_if: from frame where year(valid_from) > 1 and year(valid_to) < 9999
        otherwise: no row of the map has both dates
        expectation: expect_column_values_to_be_in_set
        kwargs: {column: is_in_order, value_set: [true]}
        message: The row for {pattern} is valid from {valid_from} to {valid_to}, so it never applies. Check its dates.
    wording:
      class_taken:
        total: is a total, so it is left out of that item
        unknown: counts as having no class, since that one is not known
        implied: counts as {class}, as that item implies

  - query_file: queries/corep_rows.sql
    runs_if: from stg_account_map where corep_row is not null
    otherwise: the map gives no COREP row
    controls:
      - check: unusual_corep_row
        title: Each COREP row belongs to its BI item
        severity: warn
        expectation: expect_column_values_to_be_in_set
        kwargs: {column: is_own_row, value_set: [true]}
        message: >
          {pattern} has the corep_row {stated_corep_row}, which is no row for {bi_item}. Use one of {codes}, or correct
          the bi_item. The capital does not depend on the row, but COREP's C 16 does.
      - check: unusual_corep_row
        title: No excluded account has a COREP row
        severity: warn
        expectation: expect_column_values_to_be_in_set
        kwargs: {column: is_in_bi, value_set: [true]}
        message: >
          {pattern} has the corep_row {stated_corep_row}, but is excluded, and so is in neither the BI nor C 16. Clear
          the row, or correct the bi_item. Operational losses are other_operating_expense wherever they are booked.

  - query_file: queries/accounts.sql
    runs_if: from int_item_totals where turnover > 0
    otherwise: no account has an amount
    controls:
      - check: unmapped_account
        title: Each account with an amount is mapped
        severity: block
        expectation: expect_column_values_to_be_null
        kwargs: {column: unmapped_account}
        message: >
          Account {named_account} is not mapped. It has {amounts} in {source_table}, from {first_date} to {last_date}.
          Add it to account_map, with the bi_item excluded if it is in no BI item. `oprisk map` suggests one.
      - check: conflicting_mapping
        title: No account is mapped two ways
        severity: block
        expectation: expect_column_values_to_be_null
        kwargs: {column: disagreeing_rows}
        message: >
          Account {named_account} ({amounts}) is mapped two ways, by rows that are equally narrow: {tied_rows}.
          Remove one, give them different dates, or add a row for the account itself.
      - check: undecided_mapping
        title: No account in use is still to be chosen
        severity: block
        expectation: expect_column_values_to_be_null
        kwargs: {column: choice}
        message: >
          Account {named_account} ({amounts}) has the bi_item choose, since its code alone cannot decide: {choice}
          Replace choose with your bank's item.
      - check: missing_class
        title: With natural signs, each account in gross income has a side
        severity: block
        runs_if: from stg_files, stg_account_map where sign = 'natural' and gross_income
        otherwise: no gross income is read with natural signs
        expectation: expect_column_values_to_be_null
        kwargs: {column: sideless_account}
        message: >
          Account {named_account} ({amounts}) is in gross income, but its source has natural signs and nothing says
          which side it is on. Give it the class income or expense in account_map.
      - check: unmapped_later_account
        title: Accounts opened since the year end are mapped
        severity: warn
        runs_if: >
          from int_item_totals, parameters.reporting_dates where reporting_date = getvariable('reporting_date')
          and period_end > last_year_end and period_end <= reporting_date
        otherwise: no row falls between the year end and the reporting date
        expectation: expect_column_values_to_be_null
        kwargs: {column: unmapped_later_account}
        message: >
          Account {named_account} is not mapped. Its {amounts} in {source_table} falls after year T and does not count
          yet. Add it to account_map before the next year end.
    wording:
      source_table:
        ledger: ledger
        balances: balances
      choice:
        explained: "{reason}"
        unexplained: see the annex.
    lists:
      amounts: {each: "{currency} {amount}", between: " and "}
      tied_rows: {each: "{pattern} as {item} on line {line}", between: "; "}
