stage: inputs
frames:
  - query: |
      with days as (
          select
              entity,
              source_table,
              period_end,
              bool_or(bi_item = 'interest_earning_assets' or bi_item is null or bi_item = 'choose') as has_assets,
              bool_or(bi_item = 'interest_income' and turnover > 0) as has_interest
          from int_item_totals
          group by all
      )
      select
          years.reporting_date,
          entities.entity,
          years.year_end,
          (select min(source_file) from landed.files where source_table = 'balances') as source_file,
          max(period_end) filter (where source_table = 'balances') as last_balance,
          coalesce(last_balance = years.year_end, false) as has_balances,
          not has_balances
          or not coalesce(bool_or(has_interest and source_table = 'ledger'), false)
          or bool_or(has_assets and source_table = 'balances' and period_end = years.year_end) as has_assets_if_needed
      from int_entity_windows as windows
      inner join int_entities as entities using (entity)
      inner join int_years as years on windows.reporting_date = years.reporting_date and years.is_bi_year
      left join days on entities.entity = days.entity and days.period_end between years.year_start and years.year_end
      where
          windows.bi_from is not null and coalesce(entities.opened_on <= years.year_end, true)
          and coalesce(years.year_end <= least(entities.sold_on, entities.merged_on - 1), true)
      group by years.reporting_date, entities.entity, years.year_end
    otherwise: [no entity was held at a year end, 各年度終了時均未持有個體]
    controls:
      - check: missing_balances
        title: Each entity has balances at each year end
        title_zh: 各個體於各年度終了均有餘額
        severity: block
        expectation: expect_column_values_to_be_in_set
        kwargs: {column: has_balances, value_set: [true]}
        message: >
          {entity} has no balances in the seven days to {year_end} (its last date in that year is {last_balance}). Add
          the year-end balances, or a row of zero if it has no interest-earning assets.
      - check: missing_balances
        title: An entity that earns interest has interest-earning assets
        title_zh: 有利息收入之個體均有生息資產
        severity: block
        runs_if: from int_item_totals where bi_item = 'interest_income' and turnover > 0
        otherwise: [no entity earns interest, 沒有個體有利息收入]
        expectation: expect_column_values_to_be_in_set
        kwargs: {column: has_assets_if_needed, value_set: [true]}
        message: >
          {entity} has interest income, but none of its balances at {year_end} is mapped to interest_earning_assets,
          so its interest would be capped at nil. Add or map those balances, or a row of zero if it has none.

  - query: |
      -- An account's later balance replaces all of an earlier one, which may have been another part of that account.
      with last_week as (
          select reporting_date, year_end, totals.*
          from int_account_totals as totals
          inner join int_years on is_bi_year and last_day(period_end) = year_end
          semi join int_entity_windows using (reporting_date, entity)
          semi join (
              select entity, last_day(period_end) as year_end from int_item_totals
              where source_table = 'balances' and last_day(period_end) - period_end between 1 and 6
          ) as with_two_dates using (entity, year_end)
          where source_table = 'balances' and year_end - period_end <= 6 and or2_sign is not null and not is_after_sale
      ),
      parts as (
          select
              reporting_date, year_end, entity, account, source_number, currency, counterparty, activity,
              stated_business_line,
              max(period_end) as day,
              min(period_end) as first_day,
              arg_max(local_amount, period_end) as amount,
              arg_max(source_file, period_end) as source_file,
              arg_max(source_line, period_end) as source_line
          from last_week
          semi join (from last_week where period_end < year_end) as early using (year_end, entity, account)
          group by all
      )
      select *, case when day < year_end and amount != 0 then amount end as left_out from parts
    otherwise: [no account has two dates in a year's last week, 沒有科目於年度最後七日內有兩個日期]
    controls:
      - check: replaced_balance
        title: A later balance has each part of the account that an earlier one had
        title_zh: 較晚之餘額涵蓋該科目先前之各部分
        severity: warn
        waivable: true
        expectation: expect_column_values_to_be_null
        kwargs: {column: left_out}
        message: >
          This balance of {currency} {amount} on account {account} of {entity}, at {day}, is left out: the account has a
          later one, but in another source, or with another currency, counterparty, activity or business line. If both
          stood at {year_end}, give them one date.
