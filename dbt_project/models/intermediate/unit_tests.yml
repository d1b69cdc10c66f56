unit_tests:
  - name: a_year_that_ends_in_february_keeps_its_leap_day
    model: int_years
    given:
      - input: source('parameters', 'reporting_dates')
        rows:
          - {reporting_date: 2025-06-30, last_year_end: 2025-02-28, bi_years: 1, loss_window_years: 2}
    expect:
      rows:
        - {years_back: 0, year_start: 2024-03-01, year_end: 2025-02-28, is_bi_year: true}
        - {years_back: 1, year_start: 2023-03-01, year_end: 2024-02-29, is_bi_year: false}

  - name: a_sale_cuts_its_month_in_two
    model: int_ledger_sums
    given:
      - input: source('landed', 'ledger')
        rows:
          - {entity: A, account: "41", date: 2025-03-01, amount: -1, source_line: 2}
          - {entity: A, account: "41", date: 2025-03-02, amount: 10, source_line: 3}
          - {entity: A, account: "41", date: 2025-03-03, amount: -100, source_line: 4}
      - input: ref('int_cut_days')
        rows:
          - {calendar_day: 2025-03-01, period_end: 2025-03-02}
          - {calendar_day: 2025-03-02, period_end: 2025-03-02}
    expect:
      rows:
        - {period_end: 2025-03-02, amount: 9, turnover: 11, line_count: 2, source_line: 2}
        - {period_end: 2025-03-31, amount: -100, turnover: 100, line_count: 1, source_line: 4}

  - name: a_chain_of_root_events_ends_at_its_first
    model: int_root_events
    given:
      - input: ref('stg_loss_events')
        rows:
          - {event_id: A}
          - {event_id: B, parent_event_id: A}
          - {event_id: C, parent_event_id: B}
    expect:
      rows:
        - {event_id: B, root_event_id: A, is_in_cycle: false}
        - {event_id: C, root_event_id: A, is_in_cycle: false}

  - name: a_posting_belongs_to_the_year_of_its_accounting_date
    description: ¶25, 26. Two reporting dates share the year 2025, and its postings still count once.
    model: int_event_years
    given:
      - input: ref('int_years')
        rows:
          - {reporting_date: 2025-12-31, year_start: 2025-01-01, year_end: 2025-12-31}
          - {reporting_date: 2026-03-31, year_start: 2025-01-01, year_end: 2025-12-31}
          - {reporting_date: 2025-12-31, year_start: 2024-01-01, year_end: 2024-12-31}
      - input: ref('int_loss_postings')
        format: csv
        rows: |
          entity,root_event_id,event_id,accounting_date,net_loss,is_recovery,counts
          A,OLD,OLD,2023-12-31,1000000,false,true
          A,OLD,OLD,2024-12-31,300000,false,true
          A,OLD,OLD,2025-01-01,-500000,true,true
          A,OLD,OLD,2025-06-30,9,false,false
    expect:
      rows:
        - {event_id: OLD, year_end: 2024-12-31, gross: 300000, recoveries: 0}
        - {event_id: OLD, year_end: 2025-12-31, gross: 0, recoveries: 500000}
