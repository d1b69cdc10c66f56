-- A bundle is the portions of one member that a `detailed` scope treats alike. Most scopes share the same bundles, so
-- the accounts are summed once. An account that is in no BI item is always listed, and its treatment is blank.
with owners as (
    select distinct
        portion_id,
        entity
    from int_portion_totals
),

portions as (
    select
        detailed.place,
        owners.entity as member,
        scope_portions.portion_id,
        unnest([scope_portions.treatment, if(scope_portions.treatment = 'in_consolidated', null, '')]) as treatment
    from scope_portions
    inner join detailed on scope_portions.entity = detailed.entity and scope_portions.basis = detailed.basis
    inner join owners on scope_portions.portion_id = owners.portion_id
)

select
    place,
    treatment,
    list_sort(list(portion_id)) as portion_ids,
    dense_rank() over (order by treatment, portion_ids) as bundle
from portions
where treatment is not null
group by place, member, treatment
