stage: inputs
frames:
  - query_file: queries/stated_totals.sql
    otherwise: [no control totals are given, 未提供控制總數]
    controls:
      - check: unknown_entity
        title: Each control total's entity is listed
        title_zh: 控制總數之個體均已列示
        severity: block
        expectation: expect_column_values_to_be_null
        kwargs: {column: unknown_entity}
        message: The entity {entity} is not in entities. Add it there or correct it here.
      - check: unknown_category
        title: Each control total is for the profit, the assets or an item of the BI
        title_zh: 控制總數均為本期淨利、資產總計或營運指標項目
        severity: block
        expectation: expect_column_values_to_be_in_set
        kwargs: {column: bi_item, value_set: {$PARAMETER: control_total_codes}}
        message: "{bi_item} is not a control total. Use one of {control_total_codes}."
      - check: duplicate_id
        title: Each control total is given once
        title_zh: 每個控制總數只列一次
        severity: block
        expectation: expect_column_values_to_be_unique
        kwargs: {column: id}
        message: There is more than one control total for {id}. Keep one.
      - check: invalid_date
        title: Each control total is dated at a month end
        title_zh: 控制總數之日期為月底
        severity: block
        expectation: expect_column_values_to_be_between
        kwargs: {column: days_before_month_end, max_value: 0}
        message: The control total is dated {date}, which is no year end. Date it on its year's last day.

  - query_file: queries/control_totals.sql
    otherwise: [no control totals are given for the BI's years, 未提供營運指標各年度之控制總數]
    controls:
      - check: control_total
        title: The extracts agree with the financial statements
        title_zh: 擷取資料與財務報表相符
        severity: block
        expectation: expect_column_values_to_be_in_set
        kwargs: {column: agrees, value_set: [true]}
        message: >
          The {bi_item} of {entity} for the year to {date} is {currency} {extracted} in the extracts and {amount} in
          the statements, a difference of {difference}. {advice}

  - query_file: queries/loss_accounts.sql
    otherwise: [no entity has both loss records and operational_loss accounts, 沒有同時具備損失紀錄及作業損失科目之個體]
    controls:
      - check: loss_ledger_gap
        title: The loss postings agree with the ledger's loss accounts
        title_zh: 損失入帳與總帳之作業損失科目相符
        severity: warn
        waivable: true
        expectation: expect_column_values_to_be_in_set
        kwargs: {column: agrees, value_set: [true]}
        message: >
          {entity} booked {in_ledger} on its operational_loss accounts in the year to {year_end}, but its loss postings
          come to {in_postings} ({gross_postings} before recoveries). Look for losses that one of the two lacks.
