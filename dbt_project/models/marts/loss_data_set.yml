models:
  - name: loss_data_set
    description: >
      One row for each reporting date, scope, event and year of the window in which the event has a posting that
      counts (¶19–26). Events below the thresholds are here too, and marked.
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
      - name: years_back
        description: 0 for year T, 1 for T-1, and so on.
        data_type: integer
        constraints: [{type: not_null}]
      - name: gross
        description: The year's gross loss, less released provisions.
        data_type: decimal(38,18)
        constraints: [{type: not_null}]
      - name: recoveries
        description: The year's recoveries, as a positive amount.
        data_type: decimal(38,18)
        constraints: [{type: not_null}]
      - name: root_net
        description: The root event's net loss in this scope over the whole window.
        data_type: decimal(38,18)
        constraints: [{type: not_null}]
      - name: root_first_years_back
        description: The first year of the window in which the root event has a posting that counts.
        data_type: integer
        constraints: [{type: not_null}]
      - name: meets_lower
        description: Whether `root_net` is at or above the lower threshold.
        data_type: boolean
        constraints: [{type: not_null}]
      - name: meets_higher
        description: Whether `root_net` is at or above the higher threshold.
        data_type: boolean
        constraints: [{type: not_null}]
      - name: is_excluded
        description: Whether the supervisor has approved the root event's exclusion (¶27).
        data_type: boolean
        constraints: [{type: not_null}]
