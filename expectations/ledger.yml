stage: inputs
frames:
  - query_file: queries/ledger_keys.sql
    otherwise: [the ledger and the balances have no rows, 總帳及餘額沒有資料]
    controls:
      - check: unknown_entity
        title: Each entity and counterparty in the ledger and balances is listed
        title_zh: 總帳及餘額之個體與交易對手均已列示
        severity: block
        expectation: expect_column_values_to_be_null
        kwargs: {column: unknown_entity}
        message: >
          The {field} {value} is not in entities. Add it there or correct it here; a counterparty outside the group
          is left blank.
      - check: unknown_category
        title: Each business line in the ledger and balances is known
        title_zh: 總帳及餘額之業務別均為已知
        severity: block
        runs_if: from frame where business_line is not null
        otherwise: [no row gives a business line, 沒有填列業務別之資料]
        expectation: expect_column_values_to_be_in_set
        kwargs: {column: business_line, value_set: {$PARAMETER: business_line_codes}}
        message: The business_line {value} is not known. Use one of {business_line_codes}.

  - query_file: queries/repeated_files.sql
    runs_if: select source_table from frame group by source_table having count(distinct source_file) > 1
    otherwise: [no table has more than one file, 各資料表均只有一個檔案]
    controls:
      - check: duplicate_file
        title: No file is delivered twice
        title_zh: 檔案沒有重複交付
        severity: block
        waivable: true
        expectation: expect_column_values_to_be_null
        kwargs: {column: repeats}
        message: This file {how} {repeats}, so {whose} would count twice. Remove one of the two.

  - query_file: queries/ledger_gaps.sql
    otherwise: [no entity is held, 未持有任何個體]
    controls:
      - check: ledger_gap
        title: Each entity's ledger has no gap between its opening and its sale
        title_zh: 各個體自設立至出售之總帳沒有缺漏
        severity: block
        waivable: true
        expectation: expect_column_values_to_be_null
        kwargs: {column: missing}
        message: >
          The ledger of {entity} has no rows for {missing}, in the year to {year_end}. Add the extract, or a row of
          zero for a period with no movement, or set opened_on in entities. Date a total on its period's last day.

  - query_file: queries/source_gaps.sql
    otherwise: [no entity has two sources at once, 沒有個體同時有兩個來源]
    controls:
      - check: ledger_gap
        title: No source of a ledger lacks a period that another has
        title_zh: 總帳之各來源均未缺漏其他來源所有之期間
        severity: block
        waivable: true
        expectation: expect_column_values_to_be_null
        kwargs: {column: missing}
        message: >
          The source of this file has no rows of {entity} for {missing}, in the year to {year_end}, though another
          source has. Add its extract.

  - query_file: queries/trial_balance_dates.sql
    otherwise: [no source is year-to-date, 沒有採累計數之來源]
    controls:
      - check: repeated_trial_balance
        title: A year-to-date ledger has one date a month
        title_zh: 年初至今總帳每月只有一個日期
        severity: block
        expectation: expect_column_values_to_be_between
        kwargs: {column: days_between, max_value: 0}
        message: >
          The ledger is year-to-date, but {entity} has rows dated both {first_date} and {last_date}. Keep the last
          trial balance of each month, or remove basis from its [sources.ledger] if the rows are movements.

  - query_file: queries/closing_entries.sql
    otherwise: [the BI's years have no income or expense, 營運指標各年度沒有收入或費用]
    controls:
      - check: closing_entries
        title: No closing entries cancel the P&L
        title_zh: 損益未被結帳分錄沖銷
        severity: block
        waivable: true
        expectation: expect_column_values_to_be_in_set
        kwargs: {column: is_cancelled, value_set: [false]}
        message: >
          {evidence}, as year-end closing entries would make them. Export the ledger of {entity} before closing
          entries, or leave those rows out with exclude under its [sources.ledger].

  - query_file: queries/restarts.sql
    otherwise: [no year-to-date source has two dates in a year, 沒有一年內有兩個日期之累計數來源]
    controls:
      - check: restarted_figures
        title: Year-to-date figures start again only when their source says so
        title_zh: 累計數僅於來源所設之月份重新起算
        severity: block
        waivable: true
        expectation: expect_column_values_to_be_null
        kwargs: {column: likely_restarts}
        message: >
          The year-to-date income and expense of {entity} fall from {size_before} to {size} at {period_end}, and count
          on from there, so the months before would be lost. Set restarts = {likely_restarts} under its
          [sources.ledger].

  - query_file: queries/handovers.sql
    otherwise: [no year-to-date source takes over within a year, 沒有於年度中接續之累計數來源]
    controls:
      - check: source_handover
        title: A source that takes over within a year neither repeats nor loses the earlier months
        title_zh: 年度中接續之來源未重複或遺漏先前月份
        severity: block
        waivable: true
        expectation: expect_column_values_to_be_null
        kwargs: {column: fault}
        message: >
          The year-to-date income and expense of {entity} open at {size} on {period_end}, after {earlier_size} in
          another source that year, {fault}

  - query_file: queries/parent_accounts.sql
    runs_if: from int_listings where accounts > 1
    otherwise: [no entity has two accounts in BI items, 沒有個體有兩個以上計入營運指標之科目]
    controls:
      - check: parent_account
        title: No account is counted beside the accounts that it sums
        title_zh: 統馭科目未與其子目重複計入
        severity: block
        waivable: true
        expectation: expect_column_values_to_be_in_set
        kwargs: {column: is_sum, value_set: [false]}
        message: >
          Account {named_account} of {entity} is {amount} in the {source_table} for the year to {year_end}, which is the
          sum of {parts}, and is counted beside them. Give {account} a row of its own in account_map, with the bi_item
          excluded and the class total.

  - query_file: queries/repeated_accounts.sql
    otherwise: [the BI's years have no amounts, 營運指標各年度沒有金額]
    controls:
      - check: repeated_accounts
        title: No trial balance lists its accounts twice
        title_zh: 試算表之科目未重複列示
        severity: block
        waivable: true
        expectation: expect_column_values_to_be_null
        kwargs: {column: evidence}
        message: >
          The accounts of {entity} are in the {source_table} twice on {first_date}, {evidence}. Remove the copy. If a
          column tells two reports or books apart, keep one with include under its [sources.{source_table}].

  - query_file: queries/latest_periods.sql
    otherwise: [the ledger has no rows up to the reporting date, 總帳於報告日前沒有資料]
    controls:
      - check: stale_extracts
        title: The ledger reaches the last quarter before the reporting date
        title_zh: 總帳涵蓋至報告日前之最近一季
        severity: warn
        expectation: expect_column_values_to_be_between
        kwargs: {column: months_behind, max_value: 3}
        message: >
          The ledger ends at {last_period}, {months_behind} months before the reporting date of {closed_on}. Check that
          these are the latest extracts, and that the period is the one you meant.

  - query_file: queries/year_shapes.sql
    runs_if: from frame where is_series or is_in_halves
    otherwise: ["no ledger has months, quarters or half-years to compare", 總帳沒有可比較之各月、各季或半年金額]
    controls:
      - check: unusual_basis
        title: The ledger's amounts are not plainly on another basis
        title_zh: 總帳金額並非明顯屬於另一種當期或累計基礎
        severity: block
        waivable: true
        expectation: expect_column_values_to_be_null
        kwargs: {column: plain_basis}
        message: >
          The amounts of {entity} run through the financial year {financial_year} as {likeness} do, so the BI would be
          wrong several times over. Set {plain_basis} under its [sources.ledger].
      - check: unusual_basis
        title: The ledger's amounts suit its basis
        title_zh: 總帳金額與所設之當期或累計基礎相符
        severity: warn
        waivable: true
        expectation: expect_column_values_to_be_null
        kwargs: {column: likely_basis}
        message: >
          The amounts of {entity} run through two years much as {likeness} do. If that is what they are, the BI is
          wrong several times over: set {likely_basis} under its [sources.ledger].
      - check: outsized_period
        title: No year's total is given beside its periods
        title_zh: 年度合計未與各期金額並列
        severity: warn
        waivable: true
        runs_if: from frame where is_series
        otherwise: [no ledger is monthly or quarterly, 沒有按月或按季之總帳]
        expectation: expect_column_values_to_be_in_set
        kwargs: {column: has_total_too, value_set: [false]}
        message: >
          The period to {last_period} holds over half of the year's income and expense of {entity}. Check that the
          ledger does not have the year's totals as well as its months or quarters, which would count twice.
      - check: no_income
        title: Each period of a ledger has income or expense
        title_zh: 總帳各期均有收入或費用
        severity: warn
        waivable: true
        runs_if: from frame
        otherwise: [the BI's years have no ledger, 營運指標各年度沒有總帳]
        expectation: expect_column_values_to_be_null
        kwargs: {column: bare_periods}
        message: >
          The ledger of {entity} has no amount on any BI item for {bare_periods} of the financial year
          {financial_year}, though it has other amounts or assets. Check that the P&L is there, before closing entries.

  - query_file: queries/signs.sql
    otherwise: [the BI's years have no amounts, 營運指標各年度沒有金額]
    controls:
      - check: reversed_signs
        title: Income is a credit, and expenses and assets are debits
        title_zh: 收入為貸方，費用及資產為借方
        severity: block
        waivable: true
        expectation: expect_column_values_to_be_null
        kwargs: {column: reversed}
        message: >
          The signs of {entity} are reversed in the year to {period_end}: {reversed}. {advice}
      - check: reversed_signs
        title: Income and expenses have opposite signs
        title_zh: 收入與費用之正負號相反
        severity: block
        waivable: true
        runs_if: from frame where has_both
        otherwise: [no entity has both income and expenses, 沒有同時有收入及費用之個體]
        expectation: expect_column_values_to_be_null
        kwargs: {column: one_sided}
        message: >
          The income and expenses of {entity} are all on one side in the year to {period_end}, so that {one_sided}.
          {advice}
      - check: unusual_sign
        title: Each item has its usual sign
        title_zh: 各項目之正負號正常
        severity: warn
        waivable: true
        expectation: expect_column_values_to_be_null
        kwargs: {column: unusual}
        message: >
          {entity} has an unusual sign in the {period} to {period_end}: {unusual}. Check those rows and their mapping.

  - query_file: queries/units.sql
    runs_if: from frame where times_its_limit is not null
    otherwise: [no total has another to be compared with, 沒有可互相比較之金額]
    controls:
      - check: unit_jump
        title: No total jumps as if its unit had changed
        title_zh: 金額沒有疑似單位改變之跳動
        severity: warn
        waivable: true
        expectation: expect_column_values_to_be_between
        kwargs: {column: times_its_limit, max_value: 1, strict_max: true}
        message: >
          For {entity}, {what} is {amount} at {period_end}, against {compared_amount} for {compared}.
          Check that both are in the same unit.

  - query_file: queries/intra_group.sql
    otherwise: [no row names a counterparty in the group, 沒有註明集團內交易對手之資料]
    controls:
      - check: intra_group_mismatch
        title: Intra-group rows net to nil
        title_zh: 集團內交易互相沖銷
        severity: warn
        expectation: expect_column_values_to_be_in_set
        kwargs: {column: nets, value_set: [true]}
        message: >
          The rows between {one} and {other} net to {net} in the year to {year_end}. Check that both sides are booked
          and name their counterparty.

  - query_file: queries/rows_outside_life.sql
    runs_if: from int_entities where coalesce(opened_on, sold_on) is not null
    otherwise: [no entity has an opening or a sale, 沒有個體填有設立日或出售日]
    controls:
      - check: dates_out_of_order
        title: Ledger rows fall between an entity's opening and its sale
        title_zh: 總帳日期介於個體設立與出售之間
        severity: warn
        expectation: expect_column_values_to_be_between
        kwargs: {column: lines, max_value: 0}
        message: "{lines} ledger rows of {entity} are dated {what}. Check their dates against {day} in entities."
