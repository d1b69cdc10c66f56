-- One row for each item and year of an entity on its own, from the extracts and from the marts.
-- From the postings and from each account's own sum, without scope_portions. A row on one side only differs.
with alone as (
    select * from scopes
    where is_alone
),

own as (
    select
        reporting_date,
        entity as head,
        member as entity,
        is_in_consolidated,
        moved_out_on,
        open_years,
        loss_years
    from int_scope_members
    inner join alone using (reporting_date, entity, basis)
),

departures as (
    select distinct
        entity,
        moved_out_on
    from own
),

years as (
    select distinct
        year_start,
        year_end
    from int_years
),

losses as (
    select
        entity,
        moved_out_on as left_on,
        year_end,
        sum(net_loss) as net_loss
    from int_loss_postings
    inner join departures using (entity)
    inner join years on accounting_date between year_start and year_end
    where counts and coalesce(occurred_on <= moved_out_on, true)
    group by all
),

portions as (
    select distinct
        portion_id,
        intra_group_with,
        is_on_asa,
        after_move_on
    from int_portion_totals
),

inputs as (
    select
        own.reporting_date,
        own.head as entity,
        years_back,
        bi_item as item,
        sum(amount * or2_sign) as amount
    from int_account_years as totals
    inner join portions using (portion_id)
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
    select
        reporting_date,
        head as entity,
        years_back,
        'net_loss' as item,
        sum(net_loss) as amount
    from losses
    inner join own using (entity)
    inner join int_years using (reporting_date, year_end)
    where years_back < loss_years and left_on is not distinct from moved_out_on
    group by all
),

outputs as (
    select
        reporting_date,
        entity,
        years_back,
        bi_item as item,
        amount_gross as amount
    from bi_items
    semi join alone using (reporting_date, entity, basis)
    union all
    select
        reporting_date,
        entity,
        years_back,
        'net_loss' as item,
        sum(gross - recoveries) as amount
    from loss_data_set
    semi join alone using (reporting_date, entity, basis)
    group by all
)

select
    reporting_date,
    entity,
    years_back,
    item,
    inputs.amount as in_extracts,
    outputs.amount as in_marts,
    abs(coalesce(in_extracts, 0) - coalesce(in_marts, 0)) as difference,
    if(item = 'net_loss', 'net_loss', 'bi_item') as figure
from inputs
full join outputs using (reporting_date, entity, years_back, item)
semi join alone using (reporting_date, entity)
