stage: inputs
frames:
  - query_file: queries/loss_events.sql
    otherwise: no loss events are given
    controls:
      - check: duplicate_id
        title: Each event is listed once
        severity: block
        expectation: expect_column_values_to_be_unique
        kwargs: {column: event_id}
        message: Event {event_id} is listed more than once. Keep one row for it.
      - check: unknown_entity
        title: Each event's entity is listed
        severity: block
        expectation: expect_column_values_to_be_null
        kwargs: {column: unknown_entity}
        message: The entity {entity} of event {event_id} is not in entities. Add it there or correct it here.
      - check: unknown_category
        title: Each event type is known
        severity: block
        expectation: expect_column_values_to_be_in_set
        kwargs: {column: event_type, value_set: {$PARAMETER: event_type_codes}}
        message: The event_type {event_type} of event {event_id} is not known. Use one of {event_type_codes}.
      - check: unknown_category
        title: Each business line is known
        severity: block
        expectation: expect_column_values_to_be_in_set
        kwargs: {column: business_line, value_set: {$PARAMETER: business_line_codes}}
        message: The business_line {business_line} of event {event_id} is not known. Use one of {business_line_codes}.
      - check: unknown_category
        title: Each second-level event type belongs to the first
        severity: block
        runs_if: from frame where event_type_level_2 is not null
        otherwise: no event has a second-level type
        expectation: expect_column_values_to_be_in_set
        kwargs: {column: has_fitting_type, value_set: [true]}
        message: >
          {event_type_level_2} is not a second level of {event_type}, in event {event_id}. Correct it or leave it blank.
      - check: unknown_category
        title: Each second-level business line belongs to the first
        severity: block
        runs_if: from frame where business_line_level_2 is not null
        otherwise: no event has a second-level line
        expectation: expect_column_values_to_be_in_set
        kwargs: {column: has_fitting_line, value_set: [true]}
        message: >
          {business_line_level_2} is not a second level of {business_line}, in event {event_id}. Correct it or leave it
          blank.
      - check: root_cycle
        title: Root events form no cycle
        severity: block
        runs_if: from frame where parent_event_id is not null
        otherwise: no event names a root
        expectation: expect_column_values_to_be_in_set
        kwargs: {column: is_in_cycle, value_set: [false]}
        message: >
          Event {event_id} names {parent_event_id} as its root, which leads back to it. Leave the first event's
          root_event_id blank.
      - check: dates_out_of_order
        title: No event is discovered before it occurs
        severity: warn
        expectation: expect_column_values_to_be_between
        kwargs: {column: days_to_discovery, min_value: 0}
        message: Event {event_id} was discovered on {discovered_on}, before it occurred on {occurred_on}. Check both.
