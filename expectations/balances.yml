stage: inputs
frames:
  - query_file: queries/year_end_balances.sql
    otherwise: no entity was held at a year end
    controls:
      - check: missing_balances
        title: Each entity has balances at each year end
        severity: block
        expectation: expect_column_values_to_be_in_set
        kwargs: {column: has_balances, value_set: [true]}
        message: >
          {entity} has no balances in the seven days to {year_end} (its last date in that year is {last_balance}). Add
          the year-end balances, or a row of zero if it has no interest-earning assets.
      - check: missing_balances
        title: An entity that earns interest has interest-earning assets
        severity: block
        runs_if: from int_item_totals where bi_item = 'interest_income' and turnover > 0
        otherwise: no entity earns interest
        expectation: expect_column_values_to_be_in_set
        kwargs: {column: has_assets_if_needed, value_set: [true]}
        message: >
          {entity} has interest income, but none of its balances at {year_end} is mapped to interest_earning_assets,
          so its interest would be capped at nil. Add or map those balances, or a row of zero if it has none.

  - query_file: queries/replaced_balances.sql
    otherwise: no account has two dates in a year's last week
    controls:
      - check: replaced_balance
        title: A later balance has each part of the account that an earlier one had
        severity: warn
        waivable: true
        expectation: expect_column_values_to_be_null
        kwargs: {column: left_out}
        message: >
          This balance of {currency} {amount} on account {account} of {entity}, at {day}, is left out: the account has a
          later one, but in another source, or with another currency, counterparty, activity or business line. If both
          stood at {year_end}, give them one date.
