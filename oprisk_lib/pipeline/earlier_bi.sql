-- Each scope's BI at the earlier dates, or null where a member's year is not whole in the extracts.
-- The input gates have seen only the years in `gated`, so the others are tested here.
with member_years as (
    select distinct
        members.member,
        years.year_start,
        years.year_end,
        entities.opened_on,
        entities.books_end_on
    from int_scope_members as members
    inner join int_years as years on members.reporting_date = years.reporting_date and years.is_bi_year
    inner join int_entities as entities on members.member = entities.entity
    anti join gated on members.member = gated.member and years.year_end = gated.year_end
    where coalesce(entities.opened_on <= years.year_end, true)
),

periods as (
    select
        entity,
        source_table,
        period_end,
        months,
        bool_or(
            turnover > 0 and (coalesce(bi_item, 'choose') = 'choose' or (or2_sign is not null and rate is null))
        ) as is_unmapped_or_unrated
    from int_item_totals
    where not is_after_sale
    group by all
),

given as (
    select
        member_years.member,
        member_years.year_end,
        flatten(list(
            list_transform(range(periods.months), lambda back: last_day(periods.period_end - to_months(back::integer)))
        ) filter (where periods.source_table = 'ledger')) as month_ends,
        bool_or(periods.source_table = 'balances') as has_balances,
        bool_or(periods.is_unmapped_or_unrated) as is_unmapped_or_unrated
    from member_years
    inner join periods
        on
            member_years.member = periods.entity
            and periods.period_end between member_years.year_start and member_years.year_end
    where periods.source_table = 'ledger' or periods.period_end = member_years.year_end
    group by all
),

-- A month is due if the entity was open and held throughout.
broken as (
    select distinct
        member,
        year_end
    from (
        select
            *,
            last_day(year_end - to_months(unnest(range(12))::integer)) as month_end
        from member_years
    ) as member_months
    left join given using (member, year_end)
    where
        is_unmapped_or_unrated
        or list_min(month_ends) < year_start
        or coalesce(opened_on <= date_trunc('month', month_end), true) and coalesce(month_end <= books_end_on, true)
        and not coalesce(list_contains(month_ends, month_end) and (has_balances or month_end < year_end), false)
),

unknown as (
    select distinct
        members.reporting_date,
        members.entity,
        members.basis
    from int_scope_members as members
    inner join int_years as years on members.reporting_date = years.reporting_date and years.is_bi_year
    inner join broken on members.member = broken.member and years.year_end = broken.year_end
    where not (members.is_in_consolidated or members.is_divested)
)

select
    entity,
    basis,
    reporting_date,
    case when unknown.entity is null then business_indicator.bi end as bi
from business_indicator
left join unknown using (reporting_date, entity, basis)
