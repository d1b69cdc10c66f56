stage: results
frames:
  - query: |
      select reporting_date, entity, basis, ildc, sc, fc, bi, least(ildc, sc, fc) as lowest_component
      from int_scope_members
      full join business_indicator using (reporting_date, entity, basis)
      where coalesce(member = entity, true)
    controls:
      - check: missing_scope
        title: Each scope has a BI
        title_zh: 每個範圍均有營運指標
        severity: block
        expectation: expect_column_values_to_not_be_null
        kwargs: {column: bi}
        message: The {basis} scope of {entity} has no BI. This is a fault in oprisk; please report it.
      - check: negative_bi
        title: No BI is negative
        title_zh: 營運指標不為負數
        severity: block
        expectation: expect_column_values_to_be_between
        kwargs: {column: bi, min_value: 0}
        message: >
          The {basis} BI of {entity} is {bi} (ILDC {ildc}, SC {sc}, FC {fc}). Check the signs of its ledger, in which
          income is negative, and its map.

  - query: |
      -- From the postings and from each account's own sum, without scope_portions. A row on one side only differs.
      with alone as (from scopes where is_alone),
      own as (
          select
              reporting_date, entity as head, member as entity, is_in_consolidated, moved_out_on, open_years, loss_years
          from int_scope_members
          inner join alone using (reporting_date, entity, basis)
      ),
      losses as (
          select entity, moved_out_on as left_on, year_end, sum(net_loss) as net_loss
          from int_loss_postings
          inner join (select distinct entity, moved_out_on from own) using (entity)
          inner join (select distinct year_start, year_end from int_years)
              on accounting_date between year_start and year_end
          where counts and coalesce(occurred_on <= moved_out_on, true)
          group by all
      ),
      inputs as (
          select own.reporting_date, own.head as entity, years_back, bi_item as item, sum(amount * or2_sign) as amount
          from int_account_years as totals
          inner join (select distinct portion_id, intra_group_with, is_on_asa, after_move_on from int_portion_totals)
              using (portion_id)
          inner join own on totals.entity = own.entity
          inner join int_years on own.reporting_date = int_years.reporting_date
          left join own as other
              on own.reporting_date = other.reporting_date and own.head = other.head and intra_group_with = other.entity
          where
              period_end between year_start and year_end and years_back < own.open_years and not own.is_in_consolidated
              and or2_sign is not null and not is_on_asa and (source_table = 'ledger' or period_end = year_end)
              and (other.entity is null or after_move_on >= other.moved_out_on)
          group by all
          union all
          select reporting_date, head, years_back, 'net loss', sum(net_loss)
          from losses
          inner join own using (entity)
          inner join int_years using (reporting_date, year_end)
          where years_back < loss_years and left_on is not distinct from moved_out_on
          group by all
      ),
      outputs as (
          select reporting_date, entity, years_back, bi_item as item, amount_gross as amount
          from bi_items
          semi join alone using (reporting_date, entity, basis)
          union all
          select reporting_date, entity, years_back, 'net loss', sum(gross - recoveries)
          from loss_data_set
          semi join (from scopes where is_alone) as alone using (reporting_date, entity, basis)
          group by all
      )
      select
          reporting_date,
          entity,
          years_back,
          item,
          inputs.amount as in_extracts,
          outputs.amount as in_marts,
          abs(coalesce(in_extracts, 0) - coalesce(in_marts, 0)) as difference
      from inputs
      full join outputs using (reporting_date, entity, years_back, item)
      semi join alone using (reporting_date, entity)
    controls:
      - check: reconciliation
        title: Each solo scope's items and losses add up to its extracts
        title_zh: 個別範圍之項目及損失與擷取資料相符
        severity: block
        expectation: expect_column_values_to_be_between
        kwargs: {column: difference, max_value: 0}
        message: >
          The {item} of {entity} in year T-{years_back} is {in_marts} in the marts and {in_extracts} in the extracts.
          This is a fault in oprisk; please report it.

  - query: |
      with lacking as (
          select reporting_date, entity, basis, string_agg(member, ' and ' order by member) as members
          from int_scope_members
          where
              not (is_sold or is_in_consolidated or is_merged)
              and (reporting_date, member) not in (
                  select (reporting_date, subject) from stg_approvals where kind = 'estimated_bi'
              )
          group by all
      )
      select
          reporting_date,
          entity,
          basis,
          bi_years,
          case
              when open_years = 0 and scopes.estimated_bi is null
                  then 'so its BI and its capital are nil. Add an approval of the kind estimated_bi for ' || members
              when open_years = 0 and members is not null
                  then 'so its BI is the sum of its members'' estimated_bi. Add one for ' || members
              when open_years = 0 then 'so its estimated_bi stands for its BI'
              when open_years < bi_years then concat(
                  'so its BI averages only those, with a part year as a whole one. Check opened_on',
                  case when members is distinct from entity and is_alone then '. Its estimated_bi no longer counts' end
              )
          end as outcome,
          open_years
      from scopes
      inner join parameters.reporting_dates using (reporting_date)
      left join lacking using (reporting_date, entity, basis)
    runs_if: from int_entities where opened_on is not null
    otherwise: [no entity has an opened_on, 沒有個體填有設立日]
    controls:
      - check: young_scope
        title: Each scope was open in all the BI's years
        title_zh: 各計算範圍於營運指標各年度均已設立
        severity: warn
        expectation: expect_column_values_to_be_null
        kwargs: {column: outcome}
        message: >
          {entity} ({basis}) was open in {open_years} of the BI's {bi_years} years, {outcome}.

  - query: |
      with losses as (
          select reporting_date, entity, basis, years_back, sum(gross - recoveries) as losses
          from loss_data_set
          semi join (from scopes where is_alone) as alone using (reporting_date, entity, basis)
          group by all
      )
      select reporting_date, entity, year_end, losses, amount_gross as expense, losses - greatest(expense, 0) as excess
      from losses
      inner join bi_items using (reporting_date, entity, basis, years_back)
      -- A part on the ASA takes its expense out of the BI, and leaves its losses.
      anti join (from gross_income where is_on_asa) as on_asa using (reporting_date, entity, basis)
      where bi_item = 'other_operating_expense'
    otherwise: [the BI's years have no losses, 營運指標各年度沒有損失]
    controls:
      - check: losses_above_expense
        title: Operational losses fit within other operating expense
        title_zh: 作業損失不超過其他營業費用
        severity: warn
        waivable: true
        expectation: expect_column_values_to_be_between
        kwargs: {column: excess, max_value: 0}
        message: >
          {entity} booked operational losses of {losses} in the year to {year_end}, but its other operating expense is
          only {expense}. The annex puts such losses in that item, so check the map.

  - query: |
      select
          reporting_date,
          entity,
          max(accounting_date) as last_posting,
          case
              when last_posting is null then 'in any of its ' || loss_years || ' loss years'
              when last_posting < year_start then 'after ' || last_posting
          end as silence
      from scopes
      inner join (from int_years where years_back = 0) as last_year using (reporting_date)
      inner join int_scope_members using (reporting_date, entity, basis)
      left join (select entity as booked_at, accounting_date from int_loss_postings group by all) as postings
          on member = booked_at and accounting_date <= reporting_date
      where scopes.is_alone and loss_years > 0
      group by reporting_date, entity, loss_years, year_start
    otherwise: [no entity has loss years, 沒有個體具備損失年度]
    controls:
      - check: no_recent_losses
        title: The loss postings reach the last year
        title_zh: 損失入帳涵蓋至最近年度
        severity: warn
        waivable: true
        expectation: expect_column_values_to_be_null
        kwargs: {column: silence}
        message: "{entity} has no loss postings {silence}. Check that the loss extracts are whole."

  - query: |
      with excluded as (
          select reporting_date, entity, basis, root_event_id, any_value(root_net) as net
          from loss_data_set
          where is_excluded
          group by all
      ),
      histories as (
          select
              reporting_date,
              postings.root_event_id,
              min(accounting_date) as first_booked,
              bool_and(coalesce(sold_on <= reporting_date, false) or exists(
                  from stg_approvals as sales
                  where
                      sales.reporting_date = roots.reporting_date and sales.kind = 'divested_activity'
                      and sales.subject = events.activity and coalesce(sales.only_entity = events.entity, true)
              )) as is_divested
          from (select distinct reporting_date, root_event_id from excluded) as roots
          inner join int_loss_postings as postings using (root_event_id)
          inner join int_loss_events as events on postings.event_id = events.event_id
          inner join int_entities as entities on events.entity = entities.entity
          where counts
          group by all
      ),
      approvals as (
          select reporting_date, coalesce(root_event_id, subject) as root_event_id, source_file, source_line
          from stg_approvals
          left join int_root_events on subject = event_id
          where kind = 'loss_exclusion'
      )
      select
          reporting_date,
          root_event_id,
          min(source_file) as source_file,
          min(source_line) as source_line,
          first_booked,
          exclusion_minimum_years,
          100 * exclusion_materiality::double as percent,
          string_agg(distinct entity || ' ' || basis, ', ' order by entity || ' ' || basis) filter (
              where round(net, 12) < exclusion_materiality * average_before_exclusions
              and (divested_must_be_material or not is_divested)
          ) as immaterial_in,
          first_booked + to_years(exclusion_minimum_years) <= reporting_date or is_divested as is_old_enough
      from excluded
      inner join histories using (reporting_date, root_event_id)
      inner join approvals using (reporting_date, root_event_id)
      inner join loss_averages using (reporting_date, entity, basis)
      inner join parameters.reporting_dates using (reporting_date)
      group by
          reporting_date, root_event_id, first_booked, is_divested, exclusion_minimum_years, exclusion_materiality
    otherwise: [no event is excluded, 沒有排除之事件]
    controls:
      - check: immaterial_exclusion
        title: Each excluded event is material (¶29)
        title_zh: 排除之事件具重要性（第 29 段）
        severity: warn
        expectation: expect_column_values_to_be_null
        kwargs: {column: immaterial_in}
        message: >
          The excluded event {root_event_id} is under {percent:g}% of the average annual loss of {immaterial_in}.
          The exclusion is applied; check it against ¶29, or in the EU against CRR Art. 320.
      - check: early_exclusion
        title: Each excluded event has been on the books long enough (¶29)
        title_zh: 排除之事件已達最低年限（第 29 段）
        severity: warn
        expectation: expect_column_values_to_be_in_set
        kwargs: {column: is_old_enough, value_set: [true]}
        message: >
          The excluded event {root_event_id} was first booked on {first_booked}, within the
          {exclusion_minimum_years}-year minimum, and is not from a sold entity or a divested activity. The exclusion
          is applied; check it against ¶29, or in the EU against CRR Art. 320.
