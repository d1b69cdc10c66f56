stage: inputs
frames:
  - query_file: queries/approvals.sql
    otherwise: no approval is in force
    controls:
      - check: unknown_category
        title: Each approval's kind is known
        severity: block
        expectation: expect_column_values_to_be_in_set
        kwargs: {column: kind, value_set: {$PARAMETER: approval_kind_codes}}
        message: The kind {kind} of approval {reference} is not known. Use one of {approval_kind_codes}.
      - check: unknown_entity
        title: Each approved entity is listed
        severity: block
        runs_if: from frame where names_entity or only_entity is not null
        otherwise: no approval names an entity
        expectation: expect_column_values_to_be_null
        kwargs: {column: unknown_entity}
        message: Approval {reference} is for the entity {unknown_entity}, which is not in entities. Correct it.
      - check: unknown_event
        title: Each excluded event is listed
        severity: block
        runs_if: from frame where kind = 'loss_exclusion'
        otherwise: no event is excluded
        expectation: expect_column_values_to_be_null
        kwargs: {column: unknown_event}
        message: >
          Approval {reference} excludes the event {subject}, which is not in loss_events. Correct its subject; an
          excluded event stays in the extracts, since OR1 discloses it.
      - check: invalid_multiplier
        title: Each imposed ILM has a positive value
        severity: block
        runs_if: from frame where kind = 'imposed_ilm'
        otherwise: no ILM is imposed
        expectation: expect_column_values_to_be_between
        kwargs: {column: multiplier, min_value: 0, strict_min: true, max_value: 1000}  # more is an amount, not an ILM
        message: Approval {reference} imposes an ILM of {value:g} on {subject}. Put the multiplier in value.
      - check: duplicate_id
        title: An entity has one imposed ILM a day
        severity: block
        runs_if: from frame where kind = 'imposed_ilm'
        otherwise: no ILM is imposed
        expectation: expect_column_values_to_be_unique
        kwargs: {column: imposition}
        message: More than one ILM is imposed on {subject} on {approved_on}. Keep the one that applies.
      - check: low_multiplier
        title: No imposed ILM is below one
        severity: warn
        runs_if: from frame where kind = 'imposed_ilm'
        otherwise: no ILM is imposed
        expectation: expect_column_values_to_be_between
        kwargs: {column: valid_multiplier, min_value: 1}
        message: >
          Approval {reference} imposes an ILM of {value:g} on {subject}, and is applied. ¶16 and ¶18 foresee only
          multipliers above 1, so check it.
      - check: idle_approval
        title: Each approved divestiture has something to take out
        severity: warn
        runs_if: from frame where kind like 'divested%'
        otherwise: no divestiture is approved
        expectation: expect_column_values_to_be_null
        kwargs: {column: why_idle}
        message: Approval {reference} for {subject} has no effect, because {why_idle}. Check its subject.
      - check: missing_narrative
        title: Each approval that must be disclosed has a narrative
        severity: warn
        runs_if: from frame where kind in ('loss_exclusion', 'divested_entity', 'divested_activity', 'imposed_ilm')
        otherwise: no approval must be disclosed
        expectation: expect_column_values_to_be_in_set
        kwargs: {column: has_narrative, value_set: [true]}
        message: >
          Approval {reference} ({kind:approval_kind} of {subject}) has no narrative, and ¶18, 28 and 30 ask for its
          disclosure. Write one; it is published as it stands.
      - check: invalid_estimate
        title: Each estimated BI has a value
        severity: block
        runs_if: from frame where kind = 'estimated_bi'
        otherwise: no BI is estimated
        expectation: expect_column_values_to_be_null
        kwargs: {column: invalid_estimate}
        message: >
          Approval {reference} estimates the BI of {subject} as {value:g}. Put the amount in value, in the workspace's
          currency.
      - check: duplicate_id
        title: An entity has one estimated BI a day
        severity: block
        runs_if: from frame where kind = 'estimated_bi'
        otherwise: no BI is estimated
        expectation: expect_column_values_to_be_unique
        kwargs: {column: estimate}
        message: More than one BI is estimated for {subject} on {approved_on}. Keep the one that applies.
      - check: idle_approval
        title: Only a divested activity is limited to an entity
        severity: warn
        runs_if: from frame where only_entity is not null
        otherwise: no approval is limited to an entity
        expectation: expect_column_values_to_be_null
        kwargs: {column: idle_entity}
        message: >
          Approval {reference} ({kind:approval_kind} of {subject}) names the entity {only_entity}, which limits only a
          divested_activity. It is applied in every scope.
      - check: revived_approval
        title: No earlier multiplier comes back when a later one ends
        severity: warn
        runs_if: from frame where kind = 'imposed_ilm'
        otherwise: no ILM is imposed
        expectation: expect_column_values_to_be_null
        kwargs: {column: ended_successor}
        message: >
          The ILM of {value:g} on {subject} (approval {reference}) applies again, since the later {ended_successor} has
          ended. If it had been replaced, give it a valid_to.
    wording:
      why_idle:
        unknown_activity: no ledger row or balance has that activity
        still_held: that entity has no divested_on, and has left no scope, up to the reporting date
        activity_elsewhere: no ledger row or balance of {only_entity} has that activity

  - query_file: queries/approval_dates.sql
    otherwise: no approval has an end
    controls:
      - check: dates_out_of_order
        title: Each approval starts before it ends
        severity: warn
        expectation: expect_column_values_to_be_null
        kwargs: {column: too_early}
        message: >
          Approval {reference} is from {approved_on} to {valid_to}, so it never applies. Check its dates.
