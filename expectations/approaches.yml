stage: inputs
frames:
  - query_file: queries/approaches.sql
    runs_if: >
      from landed.files, parameters.settings
      where row_count > 0 and list_has_any(approaches, ['ima', 'ama']) and source_table in (
      'loss_splits', 'ima_parameters', 'external_losses', 'scenarios', 'control_adjustments', 'insurance_policies')
    otherwise: the close reads no rows for the IMA or the AMA
    controls:
      - check: duplicate_id
        title: Each row of the IMA's and AMA's tables is listed once
        severity: block
        expectation: expect_column_values_to_be_null
        kwargs: {column: repeated}
        message: In {source_table}, {row_name} is listed more than once for this date. Keep one row for it.
      - check: unknown_entity
        title: Each entity named for a Basel II method is listed
        severity: block
        expectation: expect_column_values_to_be_null
        kwargs: {column: unknown_entity}
        message: The entity {unknown_entity} in {source_table} is not in entities. Add it there or correct it here.
      - check: unknown_event
        title: Each split event is listed
        severity: block
        runs_if: from landed.loss_splits, parameters.settings where list_has_any(approaches, ['ima', 'ama'])
        otherwise: no event is split for the IMA or the AMA
        expectation: expect_column_values_to_be_null
        kwargs: {column: unknown_event}
        message: The event {unknown_event} in loss_splits is not in loss_events. Add it there or correct it here.
      - check: unknown_category
        title: Each business line of the IMA's and AMA's tables is known
        severity: block
        expectation: expect_column_values_to_be_null
        kwargs: {column: unknown_line}
        message: The business_line {unknown_line} in {source_table} is not known. Use one of {business_line_codes}.
      - check: unknown_category
        title: Each event type of the IMA's and AMA's tables is known
        severity: block
        expectation: expect_column_values_to_be_null
        kwargs: {column: unknown_type}
        message: The event_type {unknown_type} in {source_table} is not known. Use one of {event_type_codes}.
      - check: split_total
        title: Each event's shares sum to one (¶673)
        severity: block
        runs_if: from landed.loss_splits, parameters.settings where list_has_any(approaches, ['ima', 'ama'])
        otherwise: no event is split for the IMA or the AMA
        expectation: expect_column_values_to_be_null
        kwargs: {column: unevenly_split}
        message: The shares of event {unevenly_split} sum to {shares:g}. List every line that bears it, to a sum of 1.
      - check: invalid_value
        title: Each value of the IMA's and AMA's tables is in its range
        severity: block
        expectation: expect_column_values_to_be_null
        kwargs: {column: invalid}
        message: "In {source_table}, for {row_name}: {invalid}. Correct the row."
    wording:
      row_name:
        id: "{id}"
        split: "{event_id} in {business_line}"
        cell: "{business_line}/{event_type} of {entity}"
        consolidated_cell: "{business_line}/{event_type} of {entity} (consolidated)"
      invalid:
        share: share must be above 0 and at most 1
        gamma: gamma must be 0 or more
        exposure_indicator: exposure_indicator must be above 0
        pe: pe must be from 0 to 1
        lge: lge must be 0 or more
        missing_pe: lge is a rate, so pe cannot be estimated and must be given
        threshold: threshold must be from 0 to the amount
        source_size: source_size must be above 0, or blank
        return_period: return_period must be 0.01 years or more
        amount: amount must be above 0
        maximum: maximum must be above the amount, or blank
        change: change must be above -1 and at most 1; 0.05 is +5%
        ends_on: ends_on must be on or after starts_on
        notice_days: notice_days must be a whole number, 0 or more
        deductible: deductible must be 0 or more
        limit: limit must be above 0
        annual_limit: annual_limit must be above 0, or blank
        payment_haircut: payment_haircut must be from 0 to 1
        valid_to: valid_to must be on or after valid_from
        currency: amounts must be in {workspace_currency}, not {currency}
