stage: results
frames:
  - query_file: queries/indicators.sql
    controls:
      - check: missing_scope
        title: Each scope has a BI
        title_zh: 每個範圍均有營運指標
        severity: block
        expectation: expect_column_values_to_not_be_null
        kwargs: {column: bi}
        message: The {basis} scope of {entity} has no BI. This is a fault in oprisk; please report it.
      - check: negative_bi
        title: No BI is negative
        title_zh: 營運指標不為負數
        severity: block
        expectation: expect_column_values_to_be_between
        kwargs: {column: bi, min_value: 0}
        message: >
          The {basis} BI of {entity} is {bi} (ILDC {ildc}, SC {sc}, FC {fc}). Check the signs of its ledger, in which
          income is negative, and its map.

  - query_file: queries/solo_totals.sql
    controls:
      - check: reconciliation
        title: Each solo scope's items and losses add up to its extracts
        title_zh: 個別範圍之項目及損失與擷取資料相符
        severity: block
        expectation: expect_column_values_to_be_between
        kwargs: {column: difference, max_value: 0}
        message: >
          The {item} of {entity} in year T-{years_back} is {in_marts} in the marts and {in_extracts} in the extracts.
          This is a fault in oprisk; please report it.

  - query_file: queries/young_scopes.sql
    runs_if: from int_entities where opened_on is not null
    otherwise: [no entity has an opened_on, 沒有個體填有設立日]
    controls:
      - check: young_scope
        title: Each scope was open in all the BI's years
        title_zh: 各計算範圍於營運指標各年度均已設立
        severity: warn
        expectation: expect_column_values_to_be_null
        kwargs: {column: outcome}
        message: >
          {entity} ({basis}) was open in {open_years} of the BI's {bi_years} years, {outcome}.

  - query_file: queries/losses_and_expense.sql
    otherwise: [the BI's years have no losses, 營運指標各年度沒有損失]
    controls:
      - check: losses_above_expense
        title: Operational losses fit within other operating expense
        title_zh: 作業損失不超過其他營業費用
        severity: warn
        waivable: true
        expectation: expect_column_values_to_be_between
        kwargs: {column: excess, max_value: 0}
        message: >
          {entity} booked operational losses of {losses} in the year to {year_end}, but its other operating expense is
          only {expense}. The annex puts such losses in that item, so check the map.

  - query_file: queries/recent_losses.sql
    otherwise: [no entity has loss years, 沒有個體具備損失年度]
    controls:
      - check: no_recent_losses
        title: The loss postings reach the last year
        title_zh: 損失入帳涵蓋至最近年度
        severity: warn
        waivable: true
        expectation: expect_column_values_to_be_null
        kwargs: {column: silence}
        message: "{entity} has no loss postings {silence}. Check that the loss extracts are whole."

  - query_file: queries/exclusions.sql
    otherwise: [no event is excluded, 沒有排除之事件]
    controls:
      - check: immaterial_exclusion
        title: Each excluded event is material (¶29)
        title_zh: 排除之事件具重要性（第 29 段）
        severity: warn
        expectation: expect_column_values_to_be_null
        kwargs: {column: immaterial_in}
        message: >
          The excluded event {root_event_id} is under {percent:g}% of the average annual loss of {immaterial_in}.
          The exclusion is applied; check it against ¶29, or in the EU against CRR Art. 320.
      - check: early_exclusion
        title: Each excluded event has been on the books long enough (¶29)
        title_zh: 排除之事件已達最低年限（第 29 段）
        severity: warn
        expectation: expect_column_values_to_be_in_set
        kwargs: {column: is_old_enough, value_set: [true]}
        message: >
          The excluded event {root_event_id} was first booked on {first_booked}, within the
          {exclusion_minimum_years}-year minimum, and is not from a sold entity or a divested activity. The exclusion
          is applied; check it against ¶29, or in the EU against CRR Art. 320.
