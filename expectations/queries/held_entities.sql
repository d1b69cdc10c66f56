-- One row for each reporting date, with the number of its scopes' members.
select
    reporting_date,
    reporting_date as closed_on,
    (select min(source_file) from stg_entities) as source_file,
    count(entity) as members
from parameters.reporting_dates
left join int_scope_members using (reporting_date)
group by all
