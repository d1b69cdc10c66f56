models:
  - name: int_years
    description: >
      One row for each reporting date and each year it looks back on. `years_back` is 0 for year T.
    config:
      meta:
        keep: reporting_date = getvariable('reporting_date')

  - name: int_parents
    description: >
      One row for each entity and each parent that it has had, from `since` to the day before `ended_on`. After a merger
      the parent is the entity that took it over.

  - name: int_ancestry
    description: >
      One row for each entity and each line to an ancestor, itself included. The line's links have all begun on `since`,
      and the first of them ends on `ended_on`. `is_merged` says that each is a merger, and `consolidated_in` is the
      highest entity on it whose figures hold this one's. `cycle` spells out a cycle that leads back to the entity.

  - name: int_entities
    description: >
      One row for each entity, with the day from which the group holds it (`held_from`), the day on which it or an
      ancestor was sold (`sold_on`), and the earlier of that and its merger (`books_end_on`). `consolidated_in` is the
      highest of its first ancestors whose figures already hold its own.
    config:
      meta:
        keep: "true"

  - name: int_scope_members
    description: >
      One row for each reporting date, scope and member (¶14, 30, 31). A scope is named by the `entity` at its head
      and its `basis`. `is_alone` marks the scope of an entity's own figures: solo, unless they are `consolidated`.
      A member `is_sold` once it has left the scope, by a sale or on `moved_out_on`. One that `is_in_consolidated` brings
      only its losses, since another member's figures hold its own.
    config:
      meta:
        keep: reporting_date = getvariable('reporting_date')

  - name: int_entity_windows
    description: >
      One row for each reporting date and each entity in any scope, with the days between which its rows can reach a
      figure. The gates look only there. `bi_from` is null if only its losses can.

  - name: int_cut_days
    description: >
      One row for each day of a month in which a sale, a move or a change of mapping falls, up to that day, with the
      day on which its part of the month ends.

  - name: int_ledger_sums
    description: >
      One row for each row of `int_ledger_months`, or none at all if each line is already such a total, as in trial
      balances.

  - name: int_ledger_months
    description: >
      One row for each file, entity, account, currency, counterparty, activity, business line and month, or part of a
      month. `source_line` is the first of its lines, and `turnover` the sum of their absolute amounts.
    config:
      materialized: view

  - name: int_balance_sums
    description: >
      One row for each file, entity, account, currency, counterparty, activity, business line and date of the balances,
      or none at all if no account has two lines in a month.

  - name: int_file_periods
    description: >
      One row for each file of the ledger, entity and period. `size` sums its accounts' absolute amounts, as written.

  - name: int_movement_months
    description: >
      One row for each entity, source of movements and month with rows, with how many months those rows hold: 3 for
      a quarter's totals.

  - name: int_period_months
    description: >
      One row for each file of the ledger, entity and period, with how many months its movements are those of.

  - name: int_period_rates
    description: >
      One row for each currency, month and length of period that ends in it. `average` is null if some of the period's
      earlier months have a rate and some have none.

  - name: int_trial_balances
    description: >
      One row for each year-to-date file, entity and period, with the day from which its figures count and the period
      in which they are taken back.

  - name: int_account_names
    description: >
      One row for each account that the ledger, the balances or the map gives a name. `account_names` has up to two
      of its names, and `named_account` is the account as a finding shows it.

  - name: int_account_spans
    description: >
      One row for each entity, account and run of days with one mapping, or with none: the narrowest valid row of the
      map, the entity's own before a shared one. `disagreeing_rows` lists a tie that disagrees. Spans with one
      `meaning_id` are treated alike.

  - name: int_remapped_balances
    description: >
      One row for each year-to-date balance that is taken back under a later mapping than its own, with that mapping.
      A balance that its account does not carry on has moved to another account, and is taken back as it was given.

  - name: int_given_totals
    description: >
      One row for each row of `int_ledger_months` and each like total of the balances, with its mapping on the day
      `given_on`. A balance that stands for its month end has that `period_end`.
    config:
      materialized: view

  - name: int_like_accounts
    description: >
      One row for each sum of `int_given_totals` over accounts that are mapped alike, and one more for each year-to-date
      sum taken back. It holds `totals` of them, given for the period to `given_for`. Only these sums are differenced
      and converted, so a long chart of accounts costs little.

  - name: int_account_mapping
    description: >
      One row for each mapped account and period, and one more for each entity that maps it its own way (`map_entity`).
      It serves a bank's own controls; no model reads it.
    config:
      materialized: view

  - name: int_rates
    description: >
      One row for each currency and month, in the workspace's currency for one unit.
    config:
      meta:
        keep: "true"

  - name: int_portion_totals
    description: >
      One row for each row of `int_like_accounts`, mapped and converted. `amount` is debit-positive, in the
      workspace's currency; `amount * or2_sign` is its share of a BI item, and null if it is in none. Rows with one
      `portion_id` are treated alike by every scope.
      `charged_line` is its business line under Basel II, and `is_on_asa` says whether it leaves the BI for the ASA.
      A line's amount times `to_debit` is debit-positive. `statement_total` is the audited figure that it is part of.
      It holds the movements of `months` months, and `after_move_on` is the last move in the group before it.
    config:
      meta:
        keep: period_end between getvariable('bi_from') and getvariable('last_year_end')

  - name: int_account_totals
    description: >
      One row for each account in each row of `int_portion_totals`, whose columns it shares, with the row of the map
      that applies. A row's lines are those of its `source_file` between `first_date` and `last_date` with its entity,
      account, counterparty, activity, `stated_currency` and `stated_business_line`. A close reads it only to describe a
      fault. If it is too long for a run to keep, `explain` derives it from the store.
    config:
      materialized: view
      meta:
        keep: period_end between getvariable('bi_from') and getvariable('last_year_end')
        keep_at_most: 20000

  - name: int_account_periods
    description: >
      One row for each row of `int_account_totals`, as its source gives it: in the row's currency, and debit-positive
      unless the source has natural signs. It serves a bank's own controls.
    config:
      materialized: view

  - name: int_account_years
    description: >
      One row for each entity's account, portion and mapping in each financial year that the BI's years touch, or in
      each part of it if one of those begins inside it. `period_end` is that part's last day. It sums
      `int_account_totals`, with its first line; of the balances it has only those at a BI year's end.
    config:
      meta:
        keep: period_end between getvariable('bi_from') and getvariable('last_year_end')

  - name: int_item_totals
    description: >
      One row for each file, entity, period, item and class: `int_account_totals` without the accounts, and far shorter.

  - name: int_listings
    description: >
      One row for each source, entity and period, with how many accounts and lines of BI items it lists.
      `paired_accounts` counts the accounts whose lines come in equal pairs, if most do.

  - name: int_small_amounts
    description: >
      One row for each reporting date, with the amount below which a pattern only warns: a ten-thousandth of all
      entities' yearly income and expense, and at most the lower loss threshold.

  - name: int_reconciliation
    description: >
      One row for each reporting date and each control total within the BI's years. `amount` is the statements' figure,
      and `extracted` the extracts' in the same `currency`; `converted` is that in the workspace's.
    config:
      meta:
        keep: reporting_date = getvariable('reporting_date')

  - name: int_lines_like_a_difference
    description: >
      One row for each control total that differs by just the amount of some line, with the last such line.

  - name: int_statement_years
    description: >
      One row for each reporting date, entity and BI year. Its profit is `items_profit + excluded_income -
      excluded_expense`, and its assets `earning_assets + other_assets`. `is_reconciled` says that the statements
      confirm both, or each of the ten items.
    config:
      meta:
        keep: reporting_date = getvariable('reporting_date')

  - name: int_root_events
    description: >
      One row for each event that names another as its root, with the id at the end of that chain (OPE25.29). That id
      need not be an event itself.

  - name: int_loss_events
    description: >
      One row for each loss event, with its root event.
    config:
      meta:
        keep: "true"

  - name: int_loss_postings
    description: >
      One row for each loss posting. `net_loss` is its effect in the workspace's currency (¶21–24), and `counts` says
      whether it can enter a loss data set.
    config:
      meta:
        keep: "true"

  - name: int_event_years
    description: >
      One row for each loss event and year in which it has a posting that counts, with its gross loss and its
      recoveries. Reporting dates that share a year share its rows.
