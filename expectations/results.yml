stage: results
frames:
  - query_file: queries/indicators.sql
    controls:
      - check: missing_scope
        title: Each scope has a BI
        severity: block
        expectation: expect_column_values_to_not_be_null
        kwargs: {column: bi}
        message: The {basis} scope of {entity} has no BI. This is a fault in oprisk; please report it.
      - check: negative_bi
        title: No BI is negative
        severity: block
        expectation: expect_column_values_to_be_between
        kwargs: {column: bi, min_value: 0}
        message: >
          The {basis} BI of {entity} is {bi} (ILDC {ildc}, SC {sc}, FC {fc}). Check the signs of its ledger, in which
          income is negative, and its map.
    wording:
      basis:
        solo: solo
        consolidated: consolidated

  - query_file: queries/solo_totals.sql
    controls:
      - check: reconciliation
        title: Each solo scope's items and losses add up to its extracts
        severity: block
        expectation: expect_column_values_to_be_between
        kwargs: {column: difference, max_value: 0}
        message: >
          The {figure} of {entity} in year T-{years_back} is {in_marts} in the marts and {in_extracts} in the extracts.
          This is a fault in oprisk; please report it.
    wording:
      figure:
        bi_item: "{item}"
        net_loss: net loss

  - query_file: queries/young_scopes.sql
    runs_if: from int_entities where opened_on is not null
    otherwise: no entity has an opened_on
    controls:
      - check: young_scope
        title: Each scope was open in all the BI's years
        severity: warn
        expectation: expect_column_values_to_be_null
        kwargs: {column: outcome}
        message: >
          {entity} ({basis}) was open in {open_years} of the BI's {bi_years} years, {outcome}.
    wording:
      basis:
        solo: solo
        consolidated: consolidated
      outcome:
        nil: so its BI and its capital are nil. Add an approval of the kind estimated_bi for {members}
        partly_estimated: so its BI is the sum of its members' estimated_bi. Add one for {members}
        estimated: so its estimated_bi stands for its BI
        fewer_years: so its BI averages only those, with a part year as a whole one. Check opened_on
        estimate_ended: >
          so its BI averages only those, with a part year as a whole one. Check opened_on. Its estimated_bi no longer
          counts
    lists:
      members: {between: " and "}

  - query_file: queries/losses_and_expense.sql
    otherwise: the BI's years have no losses
    controls:
      - check: losses_above_expense
        title: Operational losses fit within other operating expense
        severity: warn
        waivable: true
        expectation: expect_column_values_to_be_between
        kwargs: {column: excess, max_value: 0}
        message: >
          {entity} booked operational losses of {losses} in the year to {year_end}, but its other operating expense is
          only {expense}. The annex puts such losses in that item, so check the map.

  - query_file: queries/recent_losses.sql
    otherwise: no entity has loss years
    controls:
      - check: no_recent_losses
        title: The loss postings reach the last year
        severity: warn
        waivable: true
        expectation: expect_column_values_to_be_null
        kwargs: {column: silence}
        message: "{entity} has no loss postings {silence}. Check that the loss extracts are whole."
    wording:
      silence:
        never: in any of its {loss_years} loss years
        stopped: after {last_posting}

  - query_file: queries/exclusions.sql
    otherwise: no event is excluded
    controls:
      - check: immaterial_exclusion
        title: Each excluded event is material (¶29)
        severity: warn
        expectation: expect_column_values_to_be_null
        kwargs: {column: immaterial_in}
        message: >
          The excluded event {root_event_id} is under {percent:g}% of the average annual loss of {immaterial_in}.
          The exclusion is applied; check it against ¶29, or in the EU against CRR Art. 320.
      - check: early_exclusion
        title: Each excluded event has been on the books long enough (¶29)
        severity: warn
        expectation: expect_column_values_to_be_in_set
        kwargs: {column: is_old_enough, value_set: [true]}
        message: >
          The excluded event {root_event_id} was first booked on {first_booked}, within the
          {exclusion_minimum_years}-year minimum, and is not from a sold entity or a divested activity. The exclusion
          is applied; check it against ¶29, or in the EU against CRR Art. 320.
