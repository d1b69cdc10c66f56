stage: inputs
frames:
  - query_file: queries/loss_postings.sql
    otherwise: no loss postings are given
    controls:
      - check: duplicate_id
        title: Each posting is listed once
        severity: block
        expectation: expect_column_values_to_be_unique
        kwargs: {column: posting_id}
        message: Posting {posting_id} is listed more than once. Keep one row, or give each its own id.
      - check: unknown_event
        title: Each posting has its event
        severity: block
        expectation: expect_column_values_to_be_null
        kwargs: {column: unknown_event}
        message: >
          Posting {posting_id} of {amount} is for event {event_id}, which is not in loss_events. Add the event, or
          correct the id.
      - check: unknown_category
        title: Each posting's kind is known
        severity: block
        expectation: expect_column_values_to_be_in_set
        kwargs: {column: kind, value_set: {$PARAMETER: posting_kind_codes}}
        message: The kind {kind} of posting {posting_id} is not known. Use one of {posting_kind_codes}.
      - check: dates_out_of_order
        title: No loss is booked before it is discovered
        severity: warn
        expectation: expect_column_values_to_be_between
        kwargs: {column: days_since_discovery, min_value: 0}
        message: >
          Posting {posting_id} is booked on {accounting_date}, before event {event_id} was discovered on
          {discovered_on}. Check both.

  - query_file: queries/reduced_losses.sql
    runs_if: from int_loss_postings where counts and is_recovery
    otherwise: no loss has a recovery
    controls:
      - check: recovery_above_loss
        title: No event's recoveries exceed its loss
        severity: warn
        expectation: expect_column_values_to_be_between
        kwargs: {column: excess_recoveries, max_value: 0}
        message: >
          Event {root_event_id} has recoveries of {recoveries} on a gross loss of {gross}. Check that all its charges
          are there.
      - check: release_above_provision
        title: No event's releases exceed its provisions
        severity: warn
        runs_if: from int_loss_postings where counts and kind = 'provision_release'
        otherwise: no provision is released
        expectation: expect_column_values_to_be_between
        kwargs: {column: excess_releases, max_value: 0}
        message: >
          Event {root_event_id} has releases of {releases} on provisions of {provisions}. Check that all its
          provisions are there.
      - check: unusual_sign
        title: No event's reversals exceed its postings
        severity: warn
        runs_if: from int_loss_postings where counts and local_amount < 0
        otherwise: no posting is reversed
        expectation: expect_column_values_to_be_between
        kwargs: {column: lowest, min_value: 0}
        message: >
          Event {root_event_id} has postings of one kind that sum to {lowest}. Amounts are positive, recoveries too;
          a negative amount only reverses an earlier posting.
