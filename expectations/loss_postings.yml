stage: inputs
frames:
  - query: |
      select
          postings.*,
          events.occurred_on,
          events.discovered_on,
          case when events.event_id is null then postings.event_id end as unknown_event,
          postings.accounting_date - events.discovered_on as days_since_discovery
      from landed.loss_postings as postings
      left join int_loss_events as events using (event_id)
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

  - query: |
      -- Postings in one currency are compared in it, so that a later rate cannot make a full recovery look too large.
      with reduced as (
          select
              root_event_id,
              min(currency) = max(currency) as has_one_currency,
              min(accounting_date) filter (where is_recovery) as first_recovered_on
          from int_loss_postings
          where counts
          group by all
          having bool_or(effect < 0 or local_amount < 0)
      ),
      postings as not materialized (
          select *, case when has_one_currency then local_amount else local_amount * rate end as amount
          from int_loss_postings
          inner join reduced using (root_event_id)
          where counts
      ),
      -- An event without a reversal or release, whose first charges cover all its recoveries, is sound on every date.
      suspects as (
          select root_event_id
          from postings
          group by all
          having
              bool_or(amount < 0 or (effect < 0 and not is_recovery))
              or sum(amount * effect) filter (where is_recovery or accounting_date <= first_recovered_on) < 0
      ),
      by_year as (
          select
              last_year_end,
              root_event_id,
              arg_min(source_file, (effect, source_file, source_line)) as source_file,
              arg_min(source_line, (effect, source_file, source_line)) as source_line,
              sum(case when is_recovery then 0 else amount * effect end) as gross,
              sum(case when is_recovery then amount else 0 end) as recoveries,
              sum(case when kind = 'provision' then amount else 0 end) as provisions,
              sum(case when kind = 'provision_release' then amount else 0 end) as releases
          from postings
          inner join (select distinct last_year_end from parameters.reporting_dates) on accounting_date <= last_year_end
          where root_event_id in (from suspects)
          group by all
      )
      select
          reporting_date,
          by_year.* exclude (last_year_end),
          recoveries - greatest(gross, 0) as excess_recoveries,
          releases - provisions as excess_releases,
          least(gross + releases, recoveries, releases) as lowest
      from by_year
      inner join parameters.reporting_dates using (last_year_end)
      where excess_recoveries > 0 or excess_releases > 0 or lowest < 0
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
