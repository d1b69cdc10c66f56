with account_map as (
    select
        *,
        case
            when bi_item = 'interest_earning_assets' then 'asset'
            when bi_item like '%expense' then 'expense'
            when bi_item like '%income' or bi_item like '%pnl' then 'income'
        end as item_class,
        coalesce(class = 'total', false) as is_total,
        -- 0040, 40, r0040 and C 16.02 r0040 are one row. Its label may follow.
        regexp_extract(
            lower(corep_row),
            '^(?:c?[ _]?16[._ ]?0([23])[\s,;:/._-]*)?(?:row|r)?\s*0*(\d{2,3})(?:[.,]0+)?(?:[\s:]+\D+)?$',
            ['template', 'code']
        ) as written_row
    from {{ source('landed', 'account_map') }}
)

select
    account as pattern,
    entity as map_entity,
    reason,
    business_line,
    source_file,
    source_line,
    bi_item as stated_bi_item,
    class as stated_class,
    -- A total is never summed.
    case when is_total then 'excluded' else bi_item end as bi_item,
    case when not is_total then loan_book end as loan_book,
    coalesce(gross_income, false) and not is_total as gross_income,
    -- An item implies its class, but a P&L account may say that it stands on the other side, as trading losses do.
    case
        when is_total or (item_class != 'asset' and class in ('income', 'expense')) then class
        when item_class is not null then item_class
        when class in ('income', 'expense', 'asset', 'liability', 'equity', 'memo') then class
    end as class,
    coalesce(operational_loss, false) and not is_total as operational_loss,
    corep_row as stated_corep_row,
    case
        when is_total then null
        when written_row['code'] = '' then corep_row
        -- On an account for operational losses, a bare 0050 can only be the row of C 16.03.
        when
            written_row['template'] = '3'
            or (
                written_row['template'] = '' and length(written_row['code']) = 2 and written_row['code'] <= '70'
                and operational_loss and bi_item = 'other_operating_expense'
            )
            then 'C 16.03 r' || lpad(written_row['code'], 4, '0')
        else lpad(written_row['code'], 4, '0')
    end as corep_row,
    coalesce(valid_from, date '0001-01-01') as valid_from,
    coalesce(valid_to, date '9999-12-31') as valid_to,
    case when account like '%*' then trim(left(account, -1)) end as prefix,
    case when account like '%..%' then trim(split_part(account, '..', 1)) end as range_from,
    case when account like '%..%' then trim(split_part(account, '..', 2)) end as range_to
from account_map
