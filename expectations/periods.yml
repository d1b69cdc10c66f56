stage: inputs
frames:
  - query_file: queries/long_periods.sql
    otherwise: no total holds several months
    controls:
      - check: split_total
        title: No year begins inside a quarterly or yearly total
        severity: block
        waivable: true
        expectation: expect_column_values_to_be_null
        kwargs: {column: year_start}
        message: >
          The rows of {entity} at {period_end} are totals of {months} months, and a year of the BI begins among them, on
          {year_start}. That year would hold more than twelve months. Give those months one by one, or use years that
          end with the totals.

  - query_file: queries/stopped_files.sql
    otherwise: no entity has several year-to-date files at once
    controls:
      - check: stopped_file
        title: No year-to-date file stops before the others
        severity: block
        waivable: true
        expectation: expect_column_values_to_be_null
        kwargs: {column: stopped}
        message: >
          {entity} has {earlier_files} year-to-date files at {earlier_end}, but {files} at {period_end}, so all that one
          of these had earned would be lost: {stopped}. Add the missing file. For a branch that closed, repeat its last
          figures up to the year end.

  - query_file: queries/last_periods.sql
    otherwise: no entity left a scope in the BI's years
    controls:
      - check: short_last_period
        title: The ledger runs up to each sale, merger and move
        severity: warn
        waivable: true
        expectation: expect_column_values_to_be_null
        kwargs: {column: days_missing}
        message: >
          The last rows of {entity} before its {what} on {day} are dated {last_date}, so {days_missing} days have no
          income. Date those days' total on or before {day}.
      - check: merged_year_to_date
        title: A merger within a year counts the earlier months once
        severity: warn
        waivable: true
        runs_if: from frame where what = 'merger'
        otherwise: no entity was merged
        expectation: expect_column_values_to_be_null
        kwargs: {column: may_be_carried}
        message: >
          {entity} was merged on {day}, and its year-to-date figures count as they stood on {last_date}. If the entity
          that took it over carries those balances on, they count twice: add a row of zero for {entity} on the date of
          that entity's next trial balance.
    wording:
      what:
        sale: sale
        merger: merger
        move: move

  - query_file: queries/remapped_accounts.sql
    otherwise: no year-to-date account changes its mapping within a year
    controls:
      - check: remapped_year_to_date
        title: No year-to-date account changes its item within a year
        severity: warn
        waivable: true
        expectation: expect_column_values_to_be_null
        kwargs: {column: new_item}
        message: >
          Account {account} of {entity} goes from {old_item:bi_item} to {new_item:bi_item} before {period_end}, and
          still has a balance. Only its later movements count as {new_item:bi_item}. If a new chart reuses the code,
          read the new chart's files as a source apart.
