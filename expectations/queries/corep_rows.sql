-- One row for each row of the account map that gives a COREP row, with the rows that its BI item has.
with own_rows as (
    select
        parents[1] as bi_item,
        list(code order by code) as codes
    from parameters.terms
    where vocabulary = 'corep_row'
    group by 1
)

select
    pattern,
    bi_item,
    stated_corep_row,
    codes,
    source_file,
    source_line,
    coalesce(list_contains(codes, corep_row), true) as is_own_row,
    codes is not null as is_in_bi
from stg_account_map left join own_rows using (bi_item)
where corep_row is not null and (codes is not null or bi_item = 'excluded')
