-- Each row is a scope's BI year, with its members' statements summed. Each line is signed as it adds.
with stated as (
    select
        entity,
        date,
        bi_item,
        -- A foreign statement is converted as its ledger was.
        converted - cast(coalesce(difference * (converted / nullif(extracted, 0)), difference) as decimal(38, 2))
            as amount
    from int_reconciliation
),

-- A member that has no statements for a year, being sold or not yet open, brings whatever rows it has.
member_years as (
    select
        years.*,
        case
            when years.needs_profit then profit.amount
            else years.items_profit + years.excluded_income - years.excluded_expense
        end as stated_profit,
        case when years.needs_assets then assets.amount else years.earning_assets + years.other_assets end
            as stated_assets
    from int_statement_years as years
    left join stated as profit
        on years.entity = profit.entity and years.year_end = profit.date and profit.bi_item = 'net_profit'
    left join stated as assets
        on years.entity = assets.entity and years.year_end = assets.date and assets.bi_item = 'total_assets'
)

select
    members.entity,
    members.basis,
    years.years_back,
    sum(years.items_profit) as items_profit,
    -sum(years.excluded_income) as excluded_income,
    sum(years.excluded_expense) as excluded_expense,
    sum(years.earning_assets) as earning_assets,
    -sum(years.other_assets) as other_assets,
    case when count(years.stated_profit) = count(*) then sum(years.stated_profit) end as stated_profit,
    case when count(years.stated_assets) = count(*) then sum(years.stated_assets) end as stated_assets,
    list(members.member order by members.member) filter (
        where
        (years.needs_profit or years.needs_assets) and not years.is_reconciled
        and coalesce(years.year_start <= members.moved_out_on, true)
    ) as unproved
from int_scope_members as members
inner join member_years as years on members.member = years.entity
inner join scopes on members.entity = scopes.entity and members.basis = scopes.basis
where years.years_back < greatest(scopes.open_years, 1) and not members.is_in_consolidated
group by members.entity, members.basis, years.years_back
order by years.years_back
