-- Today's approvals, `repeated` on each coming year end. A ruling on the ILM lapses on its day.
select * from repeated
where kind in ('loss_exclusion', 'divested_entity', 'divested_activity') or coalesce(valid_to >= reporting_date, true)
