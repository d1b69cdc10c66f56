stage: inputs
frames:
  - query_file: queries/rates.sql
    otherwise: no rates are given
    controls:
      - check: duplicate_id
        title: Each currency has one row a month
        severity: block
        expectation: expect_column_values_to_be_unique
        kwargs: {column: currency_month}
        message: There is more than one rate for {currency_month}. Keep one row, with the month's average and closing.
      - check: invalid_rate
        title: Each rate is dated at a month end or its last business day
        severity: block
        expectation: expect_column_values_to_be_between
        kwargs: {column: days_before_month_end, max_value: 6}  # the month's last seven days
        message: The {currency} rate is dated {date}, which is not a month end. Date it on its month's last day.
      - check: invalid_rate
        title: Each rate is positive
        severity: block
        expectation: expect_column_values_to_be_between
        kwargs: {column: lower_rate, min_value: 0, strict_min: true}
        message: The {currency} rate at {date} is {lower_rate:g}. Give the workspace's currency for one {currency}.
      - check: invalid_rate
        title: The rates are quoted in the workspace's currency
        severity: block
        expectation: expect_column_values_to_be_in_set
        kwargs: {column: is_in_workspace_currency, value_set: [true]}
        message: >
          {currency} is the workspace's currency, yet its rate at {date} is {average:g} and {closing:g}, not 1.
          Quote every rate as {currency} for one unit of the other currency.
      - check: unit_jump
        title: No rate jumps as if inverted or in another unit
        severity: warn
        runs_if: from frame where factor is not null
        otherwise: no rates are given
        expectation: expect_column_values_to_be_between
        kwargs: {column: factor, max_value: 3, strict_max: true}  # real rates very seldom triple in a month
        message: >
          The {currency} rates at {date} are {average:g} (average) and {closing:g} (closing), after an average of
          {previous_average:g}. Check that none is inverted or per hundred.

  - query_file: queries/needed_rates.sql
    otherwise: no amount that counts is in a foreign currency
    controls:
      - check: missing_rate
        title: Each foreign amount has its month's rate
        severity: block
        expectation: expect_column_values_to_be_null
        kwargs: {column: missing}
        message: >
          This row is in {currency}, and fx_rates has no {currency} rate for {missing}. Add it.
      - check: single_rate
        title: Each foreign total has the rates of all its months
        severity: warn
        runs_if: from frame where longest > 1
        otherwise: no foreign total holds several months
        expectation: expect_column_values_to_be_null
        kwargs: {column: months_at_one_rate}
        message: >
          The {currency} totals of the {months_at_one_rate} months to {month_end} take the last month's average, since
          no other has a rate. Add those rates, unless that one is the whole period's average.
