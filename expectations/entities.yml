stage: inputs
frames:
  - query_file: queries/entities.sql
    otherwise: entities has no rows
    controls:
      - check: duplicate_id
        title: Each entity is listed once
        severity: block
        expectation: expect_column_values_to_be_unique
        kwargs: {column: entity}
        message: Entity {entity} is listed more than once. Keep one row for it.
      - check: unknown_entity
        title: Each parent is a listed entity
        severity: block
        runs_if: from frame where parent is not null
        otherwise: no entity has a parent
        expectation: expect_column_values_to_be_null
        kwargs: {column: unknown_parent}
        message: The parent {parent} of {entity} is not in entities. Add it, or correct the parent.
      - check: ownership_cycle
        title: No entity owns itself
        severity: block
        runs_if: from frame where parent is not null
        otherwise: no entity has a parent
        expectation: expect_column_values_to_be_null
        kwargs: {column: cycle}
        message: "{entity} is its own ancestor: {cycle}. Leave the parent of the group's head blank."
      - check: dates_out_of_order
        title: An entity opens, is acquired and is sold in that order
        severity: warn
        runs_if: from frame where list_count([opened_on, acquired_on, divested_on]) > 1
        otherwise: no entity has two of these dates
        expectation: expect_column_values_to_be_in_set
        kwargs: {column: is_out_of_order, value_set: [false]}
        message: >
          The dates of {entity} are out of order: opened_on {opened_on}, acquired_on {acquired_on},
          divested_on {divested_on}. Check them.

  - query_file: queries/held_entities.sql
    controls:
      - check: no_entity
        title: An entity is held on the reporting date
        severity: block
        expectation: expect_column_values_to_be_between
        kwargs: {column: members, min_value: 1}
        message: No entity is held on {closed_on}. List the bank in entities, and check its dates there.

  - query_file: queries/member_loss_records.sql
    runs_if: >
      from int_scope_members as scopes inner join int_entities using (entity) where member != entity and
      loss_data_from is not null and reporting_date = getvariable('reporting_date')
    otherwise: no group has loss records
    controls:
      - check: short_loss_records
        title: Each member's loss records cover its group's window
        severity: warn
        expectation: expect_column_values_to_be_in_set
        kwargs: {column: is_complete, value_set: [true]}
        message: >
          {entity} is in a scope whose losses count from {losses_from}, but its own loss_data_from is
          {loss_data_from}. That scope's average loss may be too low. Add the missing years if they can be had.
      - check: unqualified_member
        title: Each member's loss data meet the standards that its group claims
        severity: warn
        expectation: expect_column_values_to_be_in_set
        kwargs: {column: is_qualified_where_used, value_set: [true]}
        message: >
          The loss data of {entity} are not qualified, but it is in a scope whose head's are. Check that the head's
          loss_data_qualified holds for the whole group.

  - query_file: queries/head_loss_records.sql
    otherwise: no member of a group has loss records
    controls:
      - check: short_loss_records
        title: Each head's loss records are as long as its members'
        severity: warn
        expectation: expect_column_values_to_be_null
        kwargs: {column: longer}
        message: >
          {entity} has {own_years} years of loss data (its loss_data_from is {loss_data_from}), but its member {longer}
          has {member_years}. A scope takes its head's, so the earlier losses are left out of its ILM. If the group's
          records are complete, give {entity} that loss_data_from, even if it opened later.
