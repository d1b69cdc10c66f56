with scope_portions as (
    select * from {{ ref('scope_portions') }}
    where treatment in ('counted', 'on_asa')
),

years as (
    select * from {{ ref('int_years') }}
    where is_bi_year
),

portion_totals as (
    select * from {{ ref('int_portion_totals') }}
    where
        (select len(settings.approaches) > 0 from {{ source('parameters', 'settings') }} as settings)
        or exists (select 1 from {{ source('parameters', 'asa_parts') }})
),

-- ¶650: gross income is a credit, whatever the account's BI item. Footnote 97: loans are year-end balances.
portion_years as (
    select
        years.reporting_date,
        years.years_back,
        totals.portion_id,
        totals.entity as member,
        totals.charged_line as business_line,
        sum(-totals.amount) filter (where totals.source_table = 'ledger' and totals.gross_income) as gross_income,
        sum(totals.amount) filter (where totals.source_table = 'balances' and totals.loan_book is not null) as loans,
        bool_or(totals.source_table = 'ledger' and totals.or2_sign is not null and totals.has_amounts) as has_bi_income,
        bool_or(totals.or2_sign is not null and totals.has_amounts) as has_bi_items
    from portion_totals as totals
    inner join years on totals.period_end between years.year_start and years.year_end
    where totals.source_table = 'ledger' or totals.period_end = years.year_end
    group by all
)

select
    scope_portions.reporting_date,
    scope_portions.entity,
    scope_portions.basis,
    portion_years.member,
    portion_years.business_line,
    portion_years.years_back,
    scope_portions.treatment = 'on_asa' as is_on_asa,
    sum(portion_years.gross_income) as gross_income,
    sum(portion_years.loans) as loans,
    coalesce(bool_or(portion_years.has_bi_income), false) as has_bi_income
from scope_portions
inner join portion_years
    on
        scope_portions.reporting_date = portion_years.reporting_date
        and scope_portions.portion_id = portion_years.portion_id
where portion_years.gross_income is not null or portion_years.loans is not null or portion_years.has_bi_items
group by all
