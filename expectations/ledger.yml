stage: inputs
frames:
  - query_file: queries/ledger_keys.sql
    otherwise: the ledger and the balances have no rows
    controls:
      - check: unknown_entity
        title: Each entity and counterparty in the ledger and balances is listed
        severity: block
        expectation: expect_column_values_to_be_null
        kwargs: {column: unknown_entity}
        message: >
          The {field} {value} is not in entities. Add it there or correct it here; a counterparty outside the group
          is left blank.
      - check: unknown_category
        title: Each business line in the ledger and balances is known
        severity: block
        runs_if: from frame where business_line is not null
        otherwise: no row gives a business line
        expectation: expect_column_values_to_be_in_set
        kwargs: {column: business_line, value_set: {$PARAMETER: business_line_codes}}
        message: The business_line {value} is not known. Use one of {business_line_codes}.

  - query_file: queries/repeated_files.sql
    runs_if: select source_table from frame group by source_table having count(distinct source_file) > 1
    otherwise: no table has more than one file
    controls:
      - check: duplicate_file
        title: No file is delivered twice
        severity: block
        waivable: true
        expectation: expect_column_values_to_be_null
        kwargs: {column: repeats}
        message: This file {how} {repeats}, so {whose} would count twice. Remove one of the two.
    wording:
      how:
        copy: is a copy of
        same_totals: has the same totals for {entity} in {month} as
      whose:
        entity: the rows of {entity}
        file: its rows

  - query_file: queries/ledger_gaps.sql
    otherwise: no entity is held
    controls:
      - check: ledger_gap
        title: Each entity's ledger has no gap between its opening and its sale
        severity: block
        waivable: true
        expectation: expect_column_values_to_be_null
        kwargs: {column: missing}
        message: >
          The ledger of {entity} has no rows for {missing}, in the year to {year_end}. Add the extract, or a row of
          zero for a period with no movement, or set opened_on in entities. Date a total on its period's last day.
    wording:
      missing:
        every_month: any month
        some_months: "{missing_months}"

  - query_file: queries/source_gaps.sql
    otherwise: no entity has two sources at once
    controls:
      - check: ledger_gap
        title: No source of a ledger lacks a period that another has
        severity: block
        waivable: true
        expectation: expect_column_values_to_be_null
        kwargs: {column: missing}
        message: >
          The source of this file has no rows of {entity} for {missing}, in the year to {year_end}, though another
          source has. Add its extract.

  - query_file: queries/trial_balance_dates.sql
    otherwise: no source is year-to-date
    controls:
      - check: repeated_trial_balance
        title: A year-to-date ledger has one date a month
        severity: block
        expectation: expect_column_values_to_be_between
        kwargs: {column: days_between, max_value: 0}
        message: >
          The ledger is year-to-date, but {entity} has rows dated both {first_date} and {last_date}. Keep the last
          trial balance of each month, or remove basis from its [sources.ledger] if the rows are movements.

  - query_file: queries/closing_entries.sql
    otherwise: the BI's years have no income or expense
    controls:
      - check: closing_entries
        title: No closing entries cancel the P&L
        severity: block
        waivable: true
        expectation: expect_column_values_to_be_in_set
        kwargs: {column: is_cancelled, value_set: [false]}
        message: >
          {evidence}, as year-end closing entries would make them. Export the ledger of {entity} before closing
          entries, or leave those rows out with exclude under its [sources.ledger].
    wording:
      evidence:
        accounts_at_nil: >
          {nil_accounts} of {accounts} P&L accounts with movements net to nil in the financial year {financial_year}
        items_reversed: The items of the period to {month} are reversed by most of a year's amount

  - query_file: queries/restarts.sql
    otherwise: no year-to-date source has two dates in a year
    controls:
      - check: restarted_figures
        title: Year-to-date figures start again only when their source says so
        severity: block
        waivable: true
        expectation: expect_column_values_to_be_null
        kwargs: {column: likely_restarts}
        message: >
          The year-to-date income and expense of {entity} fall from {size_before} to {size} at {period_end}, and count
          on from there, so the months before would be lost. Set restarts = {likely_restarts} under its
          [sources.ledger].

  - query_file: queries/handovers.sql
    otherwise: no year-to-date source takes over within a year
    controls:
      - check: source_handover
        title: A source that takes over within a year neither repeats nor loses the earlier months
        severity: block
        waivable: true
        expectation: expect_column_values_to_be_null
        kwargs: {column: fault}
        message: >
          The year-to-date income and expense of {entity} open at {size} on {period_end}, after {earlier_size} in
          another source that year, {fault}
    wording:
      fault:
        counted_twice: so the earlier months would count twice. Leave them out of the other source, with exclude.
        lost: >
          so the earlier months would be lost. Read this year's files as a source apart, with restarts =
          [{first_restart}, {second_restart}].

  - query_file: queries/parent_accounts.sql
    runs_if: from int_listings where accounts > 1
    otherwise: no entity has two accounts in BI items
    controls:
      - check: parent_account
        title: No account is counted beside the accounts that it sums
        severity: block
        waivable: true
        expectation: expect_column_values_to_be_in_set
        kwargs: {column: is_sum, value_set: [false]}
        message: >
          Account {named_account} of {entity} is {amount} in the {source_table} for the year to {year_end}, which is the
          sum of {parts}, and is counted beside them. Give {account} a row of its own in account_map, with the bi_item
          excluded and the class total.
    wording:
      source_table:
        ledger: ledger
        balances: balances
      parts:
        listed: "{first_parts}"
        abridged: "{first_parts} and {other_parts} more"

  - query_file: queries/repeated_accounts.sql
    otherwise: the BI's years have no amounts
    controls:
      - check: repeated_accounts
        title: No trial balance lists its accounts twice
        severity: block
        waivable: true
        expectation: expect_column_values_to_be_null
        kwargs: {column: evidence}
        message: >
          The accounts of {entity} are in the {table_name} twice on {first_date}, {evidence}. Remove the copy. If a
          column tells two reports or books apart, keep one with include under its [sources.{source_table}].
    wording:
      table_name:
        ledger: ledger
        balances: balances
      evidence:
        same_amounts: each with the same amount
        twice_the_rows: though once on the dates around it

  - query_file: queries/latest_periods.sql
    otherwise: the ledger has no rows up to the reporting date
    controls:
      - check: stale_extracts
        title: The ledger reaches the last quarter before the reporting date
        severity: warn
        expectation: expect_column_values_to_be_between
        kwargs: {column: months_behind, max_value: 3}  # one quarter
        message: >
          The ledger ends at {last_period}, {months_behind} months before the reporting date of {closed_on}. Check that
          these are the latest extracts, and that the period is the one you meant.

  - query_file: queries/year_shapes.sql
    runs_if: from frame where is_series or is_in_halves
    otherwise: no ledger has months, quarters or half-years to compare
    controls:
      - check: unusual_basis
        title: The ledger's amounts are not plainly on another basis
        severity: block
        waivable: true
        expectation: expect_column_values_to_be_null
        kwargs: {column: plain_basis}
        message: >
          The amounts of {entity} run through the financial year {financial_year} as {likeness} do, so the BI would be
          wrong several times over. Set {setting}.
      - check: unusual_basis
        title: The ledger's amounts suit its basis
        severity: warn
        waivable: true
        expectation: expect_column_values_to_be_null
        kwargs: {column: likely_basis}
        message: >
          The amounts of {entity} run through two years much as {likeness} do. If that is what they are, the BI is
          wrong several times over: set {setting}.
      - check: outsized_period
        title: No year's total is given beside its periods
        severity: warn
        waivable: true
        runs_if: from frame where is_series
        otherwise: no ledger is monthly or quarterly
        expectation: expect_column_values_to_be_in_set
        kwargs: {column: has_total_too, value_set: [false]}
        message: >
          The period to {last_period} holds over half of the year's income and expense of {entity}. Check that the
          ledger does not have the year's totals as well as its months or quarters, which would count twice.
      - check: no_income
        title: Each period of a ledger has income or expense
        severity: warn
        waivable: true
        runs_if: from frame
        otherwise: the BI's years have no ledger
        expectation: expect_column_values_to_be_null
        kwargs: {column: bare_periods}
        message: >
          The ledger of {entity} has no amount on any BI item for {bare_periods} of the financial year
          {financial_year}, though it has other amounts or assets. Check that the P&L is there, before closing entries.
    wording:
      likeness:
        year_to_date: year-to-date figures
        movements: movements
      setting:
        movements: basis = "movements", with no restarts, under its [sources.ledger]
        year_to_date: basis = "year_to_date" under its [sources.ledger]
        half_year_to_date: basis = "year_to_date" and restarts = {restarts} under its [sources.ledger]
      bare_periods:
        every_month: any month
        some_months: "{bare_months}"

  - query_file: queries/signs.sql
    otherwise: the BI's years have no amounts
    controls:
      - check: reversed_signs
        title: Income is a credit, and expenses and assets are debits
        severity: block
        waivable: true
        expectation: expect_column_values_to_be_null
        kwargs: {column: reversed}
        message: >
          The signs of {entity} are reversed in the year to {period_end}: {negative_items}. {advice}
      - check: reversed_signs
        title: Income and expenses have opposite signs
        severity: block
        waivable: true
        runs_if: from frame where has_both
        otherwise: no entity has both income and expenses
        expectation: expect_column_values_to_be_null
        kwargs: {column: one_sided}
        message: >
          The income and expenses of {entity} are all on one side in the year to {period_end}, so that {negative_items}.
          {advice}
      - check: unusual_sign
        title: Each item has its usual sign
        severity: warn
        waivable: true
        expectation: expect_column_values_to_be_null
        kwargs: {column: unusual}
        message: >
          {entity} has an unusual sign in the {period} to {period_end}: {negative_items}. Check those rows and their
          mapping.
    wording:
      period:
        year: year
        month: month
      advice:
        set_sign: >
          Set sign = "{likely_sign}" under its [sources.{source_table}]. If it has debit and credit columns, check those
          instead.
        set_sign_or_natural: >
          Set sign = "{likely_sign}" under its [sources.{source_table}], or "natural" if expenses are positive too. If
          it has debit and credit columns, check those instead.
        all_negative: Every amount in it is negative, which no setting of sign reads. Export income as positive.
    lists:
      negative_items: {each: "{bi_item} is {amount}", between: ", "}

  - query_file: queries/units.sql
    runs_if: from frame where times_its_limit is not null
    otherwise: no total has another to be compared with
    controls:
      - check: unit_jump
        title: No total jumps as if its unit had changed
        severity: warn
        waivable: true
        expectation: expect_column_values_to_be_between
        kwargs: {column: times_its_limit, max_value: 1, strict_max: true}
        message: >
          For {entity}, {what} is {amount} at {period_end}, against {compared_amount} for {compared}.
          Check that both are in the same unit.
    wording:
      what:
        table_total: the total of the {source_table}
        item: "{bi_item}"
      source_table:
        ledger: ledger
        balances: balances
      compared:
        period_before: the period before
        year_before: the year before
        assets: "{compared_item}"

  - query_file: queries/intra_group.sql
    otherwise: no row names a counterparty in the group
    controls:
      - check: intra_group_mismatch
        title: Intra-group rows net to nil
        severity: warn
        expectation: expect_column_values_to_be_in_set
        kwargs: {column: nets, value_set: [true]}
        message: >
          The rows between {one} and {other} net to {net} in the year to {year_end}. Check that both sides are booked
          and name their counterparty.

  - query_file: queries/rows_outside_life.sql
    runs_if: from int_entities where coalesce(opened_on, sold_on) is not null
    otherwise: no entity has an opening or a sale
    controls:
      - check: dates_out_of_order
        title: Ledger rows fall between an entity's opening and its sale
        severity: warn
        expectation: expect_column_values_to_be_between
        kwargs: {column: lines, max_value: 0}
        message: "{lines} ledger rows of {entity} are dated {what}. Check their dates against {day} in entities."
    wording:
      what:
        after_sale: after its sale, and are left out
        before_opening: before its opening, and count in the years that their scope has
