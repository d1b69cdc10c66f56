models:
  - name: line_losses
    description: >
      One row for each reporting date, scope, event of its loss data set and business line that bears part of it
      (Basel II ¶673). Empty unless the workspace names the IMA or the AMA.
    config:
      meta:
        date_by_date: true
    columns:
      - name: reporting_date
        description: The date being closed.
        data_type: date
        constraints: [{type: not_null}]
      - name: entity
        description: The entity at the head of the scope.
        data_type: varchar
        constraints: [{type: not_null}]
      - name: basis
        description: "`solo` or `consolidated`."
        data_type: varchar
        constraints: [{type: not_null}]
      - name: root_event_id
        description: The root event, which is the event itself unless it names another.
        data_type: varchar
        constraints: [{type: not_null}]
      - name: event_id
        description: The event.
        data_type: varchar
        constraints: [{type: not_null}]
      - name: root_first_years_back
        description: The first year of the window in which the root event has a posting that counts.
        data_type: integer
        constraints: [{type: not_null}]
      - name: meets_lower
        description: Whether the root event's net loss is at or above the lower threshold.
        data_type: boolean
        constraints: [{type: not_null}]
      - name: is_excluded
        description: Whether the supervisor has approved the root event's exclusion.
        data_type: boolean
        constraints: [{type: not_null}]
      - name: net
        description: The whole event's loss in the window, net of all recoveries. Multiply by `share` before adding.
        data_type: decimal(38,18)
        constraints: [{type: not_null}]
      - name: insurance_recoveries
        description: What insurers paid on the whole event in the window, as a positive amount.
        data_type: decimal(38,18)
        constraints: [{type: not_null}]
      - name: member
        description: The event's entity.
        data_type: varchar
        constraints: [{type: not_null}]
      - name: event_type
        description: The event's type.
        data_type: varchar
        constraints: [{type: not_null}]
      - name: business_line
        description: A line of the event's split, or else its own.
        data_type: varchar
        constraints: [{type: not_null}]
      - name: share
        description: The line's share of the event.
        data_type: decimal(24,12)
        constraints: [{type: not_null}]

unit_tests:
  - name: an_event_is_split_and_its_insurance_in_the_window_is_kept_apart
    model: line_losses
    given:
      - input: source('parameters', 'settings')
        format: sql
        rows: select ['ama'] as approaches
      - input: ref('loss_data_set')
        format: csv
        rows: |
          reporting_date,event_id,years_back,gross,recoveries
          2025-12-31,SPLIT,1,100,0
          2025-12-31,SPLIT,0,0,30
          2025-12-31,WHOLE,0,50,0
      - input: ref('int_loss_events')
        rows:
          - {event_id: SPLIT, business_line: corporate_items}
          - {event_id: WHOLE, business_line: agency_services}
      - input: source('landed', 'loss_splits')
        rows:
          - {event_id: SPLIT, business_line: retail_banking, share: 0.75}
          - {event_id: SPLIT, business_line: commercial_banking, share: 0.25}
      - input: ref('int_years')
        rows:
          - {reporting_date: 2025-12-31, years_back: 0, year_start: 2025-01-01, year_end: 2025-12-31}
          - {reporting_date: 2025-12-31, years_back: 1, year_start: 2024-01-01, year_end: 2024-12-31}
      - input: ref('int_loss_postings')
        format: csv
        rows: |
          event_id,accounting_date,kind,net_loss,counts
          SPLIT,2025-03-01,insurance_recovery,-20,true
          SPLIT,2025-04-01,recovery,-10,true
          SPLIT,2026-01-01,insurance_recovery,-5,true
    expect:
      rows:
        - {event_id: SPLIT, business_line: retail_banking, share: 0.75, net: 70, insurance_recoveries: 20}
        - {event_id: SPLIT, business_line: commercial_banking, share: 0.25, net: 70, insurance_recoveries: 20}
        - {event_id: WHOLE, business_line: agency_services, share: 1, net: 50, insurance_recoveries: 0}
