select
    account as pattern,
    bi_item,
    reason,
    business_line,
    loan_book,
    source_file,
    source_line,
    coalesce(gross_income, false) as gross_income,
    coalesce(valid_from, date '0001-01-01') as valid_from,
    coalesce(valid_to, date '9999-12-31') as valid_to,
    case when account like '%*' then trim(left(account, -1)) end as prefix,
    case when account like '%..%' then trim(split_part(account, '..', 1)) end as range_from,
    case when account like '%..%' then trim(split_part(account, '..', 2)) end as range_to
from {{ source('landed', 'account_map') }}
