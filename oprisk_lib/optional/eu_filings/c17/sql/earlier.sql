-- The gross postings as they stood last December: as its version held them, and otherwise by today's dates.
-- Extracts may drop their oldest years, so the version speaks only for those that today's must be complete for.
with spoken_for as (
    select
        members.member,
        greatest(members.loss_data_from, (select min(int_years.year_start) from int_years)) as since
    from members
    semi join published_members on members.member = published_members.member
),

either as (
    select published.*
    from published
    inner join spoken_for on published.entity = spoken_for.member and published.booked_on >= spoken_for.since
    union all by name
    select postings.*
    from postings
    anti join spoken_for on postings.entity = spoken_for.member and postings.booked_on >= spoken_for.since
)

select either.*
from either
inner join period on either.known_on <= period.last_december
where either.part = 'gross'
