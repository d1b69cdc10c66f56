unit_tests:
  - name: absolute_values_come_before_averaging_and_maxima_after
    description: ¶6 and footnote 3, over two years. Net interest is 60 then -30, and trading 30 then -30.
    model: business_indicator
    given:
      - input: source('parameters', 'reporting_dates')
        rows:
          - {reporting_date: 2025-12-31, bi_years: 2, interest_cap: 0.0225, first_bucket_limit: 127, second_bucket_limit: 200}
      - input: ref('scopes')
        rows:
          - {reporting_date: 2025-12-31, entity: A, basis: solo}
      - input: ref('bi_items')
        format: sql
        rows: |
          select
              date '2025-12-31' as reporting_date, 'A' as entity, 'solo' as basis, years_back, bi_item,
              amounts[years_back + 1]::decimal(38, 18) as amount, 2 * amount as amount_gross
          from (values (0), (1)) as years (years_back), (values
              ('interest_income', [100, 10]), ('interest_expense', [40, 40]), ('interest_earning_assets', [9000, 9000]),
              ('dividend_income', [2, 0]), ('fee_income', [90, 0]), ('fee_expense', [0, 60]),
              ('other_operating_income', [0, 0]), ('other_operating_expense', [4, 2]),
              ('trading_book_pnl', [30, -30]), ('banking_book_pnl', [-6, 0])
          ) as items (bi_item, amounts)
    expect:
      rows:
        - {ildc: 46, sc: 48, fc: 33, bi: 127, bucket: 1, bi_gross: 254}

  - name: the_threshold_is_tested_on_the_net_sum_in_the_window
    description: OPE25.18 FAQ3. 16,000 and 7,000 in two years count; 300,000 less a recovery of 500,000 does not.
    model: loss_data_set
    given:
      - input: source('parameters', 'reporting_dates')
        rows:
          - {reporting_date: 2025-12-31, lower_threshold: 20000, higher_threshold: 100000}
      - input: ref('scopes')
        rows:
          - {reporting_date: 2025-12-31, entity: A, basis: solo, loss_years: 2}
      - input: ref('int_scope_members')
        rows:
          - {reporting_date: 2025-12-31, entity: A, basis: solo, member: A}
      - input: ref('int_years')
        rows:
          - {reporting_date: 2025-12-31, years_back: 0, year_start: 2025-01-01, year_end: 2025-12-31}
          - {reporting_date: 2025-12-31, years_back: 1, year_start: 2024-01-01, year_end: 2024-12-31}
          - {reporting_date: 2025-12-31, years_back: 2, year_start: 2023-01-01, year_end: 2023-12-31}
      - input: ref('int_event_years')
        format: csv
        rows: |
          entity,root_event_id,event_id,year_end,gross,recoveries
          A,SMALL,SMALL,2024-12-31,16000,0
          A,SMALL,SMALL,2025-12-31,7000,0
          A,OLD,OLD,2023-12-31,1000000,0
          A,OLD,OLD,2024-12-31,300000,0
          A,OLD,OLD,2025-12-31,0,500000
      - {input: ref('stg_approvals'), rows: []}
      - {input: ref('int_root_events'), rows: []}
    expect:
      rows:
        - {event_id: SMALL, years_back: 1, gross: 16000, recoveries: 0, meets_lower: true, meets_higher: false}
        - {event_id: SMALL, years_back: 0, gross: 7000, recoveries: 0, meets_lower: true, meets_higher: false}
        - {event_id: OLD, years_back: 1, gross: 300000, recoveries: 0, meets_lower: false, meets_higher: false}
        - {event_id: OLD, years_back: 0, gross: 0, recoveries: 500000, meets_lower: false, meets_higher: false}

  - name: years_without_a_loss_count_and_the_division_is_exact
    model: loss_averages
    given:
      - input: source('parameters', 'reporting_dates')
        rows:
          - {reporting_date: 2025-12-31, use_higher_threshold: true}
      - input: ref('business_indicator')
        rows:
          - {reporting_date: 2025-12-31, entity: A, basis: solo, bucket: 1}
      - input: ref('annual_losses')
        format: csv
        rows: |
          reporting_date,entity,basis,threshold,gross,recoveries,excluded
          2025-12-31,A,solo,lower,100000000000000003,2,1
          2025-12-31,A,solo,lower,0,0,0
          2025-12-31,A,solo,lower,0,0,0
          2025-12-31,A,solo,higher,5,0,0
    expect:
      format: csv
      rows: |
        threshold,loss_years,average_before_exclusions,average_loss
        lower,3,33333333333333333.666666666666,33333333333333333.333333333333
