-- One row for each BI year and pair of entities that deal with each other.
-- A dividend has no opposite entry in the payer's P&L.
with limits as (
    select
        -- The two sides may differ by this much through rounding, in the workspace's currency.
        1 as rounding,
        -- Across currencies, their rates may also differ by this share of the amounts.
        0.0025 as rate_share
),

dealings as (
    select
        totals.* replace (
            -- From outside a group whose figures are consolidated, its members are one counterparty.
            if(
                other.consolidated_in != coalesce(own.consolidated_in, own.entity),
                other.consolidated_in, intra_group_with
            ) as intra_group_with
        )
    from int_item_totals as totals
    left join int_entities as own on totals.entity = own.entity
    left join int_entities as other on totals.intra_group_with = other.entity
)

select
    years.reporting_date,
    years.year_end,
    least(totals.entity, totals.intra_group_with) as one,
    greatest(totals.entity, totals.intra_group_with) as other,
    arg_min(source_file, (source_file, source_line)) as source_file,
    arg_min(source_line, (source_file, source_line)) as source_line,
    sum(totals.amount) as net,
    abs(net) <= case
        when count(distinct currency) = 1 then rounding
        else rounding + rate_share * sum(abs(totals.amount))
    end as nets
from dealings as totals
cross join limits
inner join int_years as years on totals.period_end between years.year_start and years.year_end
semi join int_entity_windows as windows
    on years.reporting_date = windows.reporting_date and totals.entity = windows.entity
where
    years.is_bi_year and totals.source_table = 'ledger' and totals.intra_group_with is not null
    and not totals.is_after_sale and totals.bi_item not in ('dividend_income', 'interest_earning_assets')
group by years.reporting_date, years.year_end, one, other, rounding, rate_share
