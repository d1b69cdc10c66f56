"""List the approvals in force on the reporting date, and the mergers and moves that shape its scopes."""

from collections.abc import Iterator, Sequence

import duckdb

from oprisk_lib.disclosure.blocks import Block, Heading, Paragraph, Row, Table
from oprisk_lib.messages import Message, msg, msg_in
from oprisk_lib.reports.run_sections import MOST_LISTED
from oprisk_lib.taxonomy import names
from oprisk_lib.wording.calendars import Calendar

_APPROVALS = """
    select kind, concat_ws(' · ', subject, only_entity), approved_on, valid_to, reference
    from stg_approvals
    order by 3 desc, 1, 2
"""
_CHANGES = """
    select member, merged_into is not distinct from members.entity and is_merged as is_merger, members.entity,
        if(is_merger, merged_on, moved_out_on) as day
    from int_scope_members as members
    inner join int_entities as entities on member = entities.entity
    where day is not null
    group by all
    order by day desc, member, 3
"""
_DATE = msg_in("any date", "Date")
_MERGED = msg("Merged into {head}, with its whole history")
_MOVED = msg("Moved out of the group of {head}")


def in_force(db: duckdb.DuckDBPyConnection, calendar: Calendar) -> Iterator[Block]:
    day = calendar.short_day
    approvals = [
        Row((names("approval_kind")[kind], subject, day(first), last and day(last), reference))
        for kind, subject, first, last, reference in db.execute(_APPROVALS).fetchall()
    ]
    head = msg("Kind"), msg("Subject"), _DATE, msg("Ends"), msg_in("an approval's number", "Reference")
    yield from _latest(msg("Approvals"), head, approvals)
    changes = [
        Row((member, (_MERGED if is_merger else _MOVED).format(head=entity), day(dated)))
        for member, is_merger, entity, dated in db.execute(_CHANGES).fetchall()
    ]
    title = msg("Mergers and moves")
    yield from _latest(title, (msg("Entity"), msg("Change"), _DATE), changes)


def _latest(title: Message, head: Sequence[Message], rows: Sequence[Row]) -> Iterator[Block]:
    if rows:
        yield from (Heading(title), Table(head, rows[:MOST_LISTED], "t"))
    if earlier := len(rows[MOST_LISTED:]):
        yield Paragraph(msg("And {count} earlier.", count=earlier), "note")
