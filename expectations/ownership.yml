stage: inputs
frames:
  - query_file: queries/group_changes.sql
    otherwise: no entity has moved or been merged
    controls:
      - check: unknown_entity
        title: Each move and merger is between listed entities
        severity: block
        expectation: expect_column_values_to_be_null
        kwargs: {column: unknown_entity}
        message: >
          The {what} of {entity} names {unknown_entity}, which is not in entities. Add it there or correct it here.
      - check: ownership_cycle
        title: No move or merger makes an entity own itself
        severity: block
        expectation: expect_column_values_to_be_null
        kwargs: {column: cycle}
        message: >
          From {day}, {entity} is its own ancestor: {cycle}. Correct the {what}, or add to ownership the move that went
          with it.
      - check: invalid_change
        title: Each move and merger fits the dates of its entities
        severity: block
        expectation: expect_column_values_to_be_null
        kwargs: {column: fault}
        message: >
          The {what} of {entity} to {parent} on {day} cannot be applied, because {fault}. Correct the one that is wrong.
      - check: consolidated_history
        title: No entity moves into or out of figures that are already consolidated
        severity: block
        waivable: true
        expectation: expect_column_values_to_be_null
        kwargs: {column: holder}
        message: >
          The {what} of {entity} on {day} takes it into or out of the consolidated figures of {holder_names}, so its
          earlier income would be lost or counted twice. Restate those figures for the BI's years as if the {what} had
          always been so.
    wording:
      what:
        merger: merger
        move: move
      fault:
        half_given: merged_into and merged_on are not both given
        same_day: it has another change of parent on that day
        already_merged: it was merged on {merged_on}
        also_sold: it also has a divested_on, which is only for a sale out of the group
        not_yet_open: it opened only on {opened_on}
        parent_not_yet_open: "{parent} opened only on {parent_opened_on}"
        parent_not_yet_acquired: "{parent} was acquired only on {parent_acquired_on}"
        parent_sold: "{parent} had been sold, which makes this a sale, with a divested_on"
        parent_not_consolidated: its figures are a whole group's, and those of {parent} are not
    lists:
      holder_names: {between: " and "}
