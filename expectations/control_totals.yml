stage: inputs
frames:
  - query_file: queries/stated_totals.sql
    otherwise: no control totals are given
    controls:
      - check: unknown_entity
        title: Each control total's entity is listed
        severity: block
        expectation: expect_column_values_to_be_null
        kwargs: {column: unknown_entity}
        message: The entity {entity} is not in entities. Add it there or correct it here.
      - check: unknown_category
        title: Each control total is for the profit, the assets or an item of the BI
        severity: block
        expectation: expect_column_values_to_be_in_set
        kwargs: {column: bi_item, value_set: {$PARAMETER: control_total_codes}}
        message: "{bi_item} is not a control total. Use one of {control_total_codes}."
      - check: duplicate_id
        title: Each control total is given once
        severity: block
        expectation: expect_column_values_to_be_unique
        kwargs: {column: id}
        message: There is more than one control total for {id}. Keep one.
      - check: invalid_date
        title: Each control total is dated at a month end
        severity: block
        expectation: expect_column_values_to_be_between
        kwargs: {column: days_before_month_end, max_value: 0}
        message: The control total is dated {date}, which is no year end. Date it on its year's last day.

  - query_file: queries/control_totals.sql
    otherwise: no control totals are given for the BI's years
    controls:
      - check: control_total
        title: The extracts agree with the financial statements
        severity: block
        expectation: expect_column_values_to_be_in_set
        kwargs: {column: agrees, value_set: [true]}
        message: >
          The {bi_item:control_total} of {entity} for the year to {date} is {currency} {extracted} in the extracts and
          {amount} in the statements, a difference of {difference}. {advice}
    wording:
      advice:
        causes: "A likely cause: {causes}."
        like_line: "A likely cause: line {like_line} of {like_file}, on account {like_account}, is just that amount."
        like_lines: >
          A likely cause: line {like_line} of {like_file}, on account {like_account}, is just that amount ({like_lines}
          lines are).
        unclassed: >
          Accounts with no class are left out ({unclassed_accounts:,}, such as {first_accounts}, netting to
          {unclassed_amount}): give each its class in account_map.
        rounded: If the statements are rounded, set control_total_tolerance in oprisk.toml.
        not_searched: Its cause was not sought. Mend the latest differences first.
        unexplained: No one account, file or month explains it. Look for rows that are missing or doubled.
      slip:
        unclassed: "{part} would close the gap, but has no class"
        mapped_elsewhere: "{part} would close the gap, but is mapped elsewhere"
        surplus: "{part} is just that amount, so it may be a subtotal or a copy, or belong elsewhere"
        reversed: "{part} is half that amount, so its sign may be reversed"
        doubled: "{part} is twice that amount, so it may be counted twice"
        thousand_too_small: "{part} would agree if it were 1,000 times larger, so check the units"
        thousand_too_large: "{part} would agree if it were 1,000 times smaller, so check the units"
        million_too_small: "{part} would agree if it were a million times larger, so check the units"
        million_too_large: "{part} would agree if it were a million times smaller, so check the units"
        twin_missing: "{part} is just what is lacking, so another like it may be missing"
      part:
        whole: the whole
        file: "{file}"
        month: the month {month}
        account: "{account_label}"
        account_in_file: "{account_label} in {file}"
        account_in_month: "{account_label} in the month {month}"
      account_label:
        named: account {account} ({account_names})
        unnamed: account {account}
    lists:
      advice: {between: " "}
      causes: {each: "{slip}", between: "; or "}

  - query_file: queries/loss_accounts.sql
    otherwise: no entity has both loss records and operational_loss accounts
    controls:
      - check: loss_ledger_gap
        title: The loss postings agree with the ledger's loss accounts
        severity: warn
        waivable: true
        expectation: expect_column_values_to_be_in_set
        kwargs: {column: agrees, value_set: [true]}
        message: >
          {entity} booked {in_ledger} on its operational_loss accounts in the year to {year_end}, but its loss postings
          come to {in_postings} ({gross_postings} before recoveries). Look for losses that one of the two lacks.
