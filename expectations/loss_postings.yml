stage: inputs
frames:
  - query_file: queries/loss_postings.sql
    otherwise: [no loss postings are given, 未提供損失入帳]
    controls:
      - check: duplicate_id
        title: Each posting is listed once
        title_zh: 每筆入帳只列一次
        severity: block
        expectation: expect_column_values_to_be_unique
        kwargs: {column: posting_id}
        message: Posting {posting_id} is listed more than once. Keep one row, or give each its own id.
      - check: unknown_event
        title: Each posting has its event
        title_zh: 每筆入帳均有對應事件
        severity: block
        expectation: expect_column_values_to_be_null
        kwargs: {column: unknown_event}
        message: >
          Posting {posting_id} of {amount} is for event {event_id}, which is not in loss_events. Add the event, or
          correct the id.
      - check: unknown_category
        title: Each posting's kind is known
        title_zh: 入帳類別均為已知
        severity: block
        expectation: expect_column_values_to_be_in_set
        kwargs: {column: kind, value_set: {$PARAMETER: posting_kind_codes}}
        message: The kind {kind} of posting {posting_id} is not known. Use one of {posting_kind_codes}.
      - check: dates_out_of_order
        title: No loss is booked before it is discovered
        title_zh: 記帳日不早於發現日
        severity: warn
        expectation: expect_column_values_to_be_between
        kwargs: {column: days_since_discovery, min_value: 0}
        message: >
          Posting {posting_id} is booked on {accounting_date}, before event {event_id} was discovered on
          {discovered_on}. Check both.

  - query_file: queries/reduced_losses.sql
    runs_if: from int_loss_postings where counts and is_recovery
    otherwise: [no loss has a recovery, 沒有收回之損失]
    controls:
      - check: recovery_above_loss
        title: No event's recoveries exceed its loss
        title_zh: 收回金額不超過損失
        severity: warn
        expectation: expect_column_values_to_be_between
        kwargs: {column: excess_recoveries, max_value: 0}
        message: >
          Event {root_event_id} has recoveries of {recoveries} on a gross loss of {gross}. Check that all its charges
          are there.
      - check: release_above_provision
        title: No event's releases exceed its provisions
        title_zh: 迴轉金額不超過提存
        severity: warn
        runs_if: from int_loss_postings where counts and kind = 'provision_release'
        otherwise: [no provision is released, 沒有迴轉之提存]
        expectation: expect_column_values_to_be_between
        kwargs: {column: excess_releases, max_value: 0}
        message: >
          Event {root_event_id} has releases of {releases} on provisions of {provisions}. Check that all its
          provisions are there.
      - check: unusual_sign
        title: No event's reversals exceed its postings
        title_zh: 沖銷金額不超過原入帳
        severity: warn
        runs_if: from int_loss_postings where counts and local_amount < 0
        otherwise: [no posting is reversed, 沒有沖銷之入帳]
        expectation: expect_column_values_to_be_between
        kwargs: {column: lowest, min_value: 0}
        message: >
          Event {root_event_id} has postings of one kind that sum to {lowest}. Amounts are positive, recoveries too;
          a negative amount only reverses an earlier posting.
