"""Write the auditor's sheets of accounts, excluded accounts, loss events and controls."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import duckdb

from oprisk_lib import duck
from oprisk_lib.analysis.queries import sql
from oprisk_lib.capital.exact import ZERO
from oprisk_lib.disclosure.bilingual import in_both
from oprisk_lib.disclosure.blocks import Heading, Paragraph, Row, Table
from oprisk_lib.disclosure.sheets import Book
from oprisk_lib.findings import WHOLE_LIST, Control, kinds_of
from oprisk_lib.messages import Message, joined, msg, msg_in
from oprisk_lib.reports import run_sections
from oprisk_lib.reports.lists import Column, Listed, ListSheet, money
from oprisk_lib.taxonomy import names
from oprisk_lib.wording.number_formats import number

_SQL = Path(__file__).with_name("sql")
_MOST_FINDINGS = 50  # of one kind

_ENTITY = Column("entity", msg("Entity"), 14)
_SOURCE = Column("source", msg("First source row"), 38)
_ACCOUNT = (
    _ENTITY,
    Column("account", msg_in("an account's code", "Account"), 18),
    Column("account_name", msg_in("an account's name", "Name"), 38),
)
_MAPPING = Column("pattern", msg_in("the row of the account map", "Mapped by"), 16), Column("mapped_at", msg("At"), 32)
_ITEM_NAME = msg_in("the heading over the items' names in this language", "BI item")
_TREATMENTS = {
    "counted": msg_in("how an account is treated", "Counted"),
    "after_sale": msg_in("how an account is treated", "After a sale or move"),
    "in_consolidated": msg_in("how an account is treated", "In consolidated figures"),
    "divested_entity": msg_in("how an account is treated", "Divested entity"),
    "divested_activity": msg_in("how an account is treated", "Divested activity"),
    "intra_group": msg_in("how an account is treated", "Intra-group"),
    "on_asa": msg_in("how an account is treated", "On the ASA"),
}
_SIGNS = msg(
    "Debits are positive and credits negative, in the close's currency. The ledger gives each year's sum, and the"
    " balances its last day. An account that is nil in every year is left out."
)
_ACCOUNTS = msg("BI items sums these rows by scope and item, where In the BI is 1.")
_EXCLUDED = msg("These are in no BI item. Reconciliation sums their income, expenses and assets.")
_EVENTS = msg(
    "A row for each event and year of the window. The thresholds are tested on the root event's net sum, and Losses"
    " sums the rows that pass; a row of “others” keeps the close's verdicts."
    " Credit-related events, and kinds of posting that are no loss, are not here (¶19(f), 24)."
)
# Rounded, so that binary arithmetic does not drop an event that is exactly on a threshold.
_EVENT_FORMULAS = {
    "root_net": "SUMIFS({all_gross},{all_root},{root})-SUMIFS({all_recoveries},{all_root},{root})",
    "meets_lower": "IF(ROUND({root_net}-lower_threshold,5)>=0,1,0)",
    "meets_higher": "IF(ROUND({root_net}-higher_threshold,5)>=0,1,0)",
}


@dataclass(frozen=True)
class Sources:
    accounts: ListSheet
    excluded: ListSheet
    events: ListSheet

    @property
    def notes(self) -> list[Message]:
        """Return the notes for the summary sheet, which say what is not listed."""
        cut = [
            joined((sheet.name, sheet.cut), ": ") for sheet in (self.accounts, self.excluded, self.events) if sheet.cut
        ]
        return [*filter(None, [self.events.listed.note]), *cut]


def write_sources(
    book: Book, db: duckdb.DuckDBPyConnection, listed: Listed, years: Sequence[str], most_rows: int
) -> Sources:
    """Write the three lists. `db` must have the tables that `Detail` made, and `years` names the BI's years."""
    db.execute(f"set variable workbook_rows = {most_rows}")
    return Sources(*_accounts(book, db, listed, years), _events(book, db, listed))


def _accounts(
    book: Book, db: duckdb.DuckDBPyConnection, listed: Listed, years: Sequence[str]
) -> tuple[ListSheet, ListSheet]:
    lines = duck.rows(db, sql(_SQL / "workbook_accounts.sql"))
    items = {code: book.translated(name) for code, name in names("bi_item").items()}
    treatments = {code: in_both(name, book.language) for code, name in _TREATMENTS.items()}
    for line in lines:
        amounts = {each["years_back"]: each["amount"] for each in line["amounts"]}
        line |= {f"year_{back}": amounts.get(back, ZERO) for back in range(len(years))}
        line |= {"in_bi": int(line["in_bi"]), "item_name": items[line["bi_item"]]}
        line["treatment"] = treatments.get(line["treatment"], line["treatment"])
    yearly = [money(f"year_{back}", year) for back, year in enumerate(years)]
    columns = (
        *(*_ACCOUNT, Column("bi_item", msg("BI item"), 25), Column("item_name", book.translated(_ITEM_NAME), 22)),
        *(*yearly, Column("in_bi", msg("In the BI"), 11, "0")),
        *(Column("treatment", msg_in("how an account is treated", "Why"), 28), *_MAPPING, _SOURCE),
    )
    accounts = ListSheet("Accounts", columns, [line for line in lines if not line["is_excluded"]], listed)
    accounts.write(book, msg("Accounts"), (_ACCOUNTS, _SIGNS), {}, "account_name")
    columns = (
        *(*_ACCOUNT, Column("source_table", msg("Table"), 11), Column("class", msg("Class"), 11)),
        *(*yearly, Column("reason", msg("Reason"), 44), *_MAPPING, _SOURCE),
    )
    excluded = ListSheet("Excluded", columns, [line for line in lines if line["is_excluded"]], listed)
    excluded.write(book, msg("Excluded accounts"), (_EXCLUDED, _SIGNS), {}, "account_name")
    return accounts, excluded


def _events(book: Book, db: duckdb.DuckDBPyConnection, listed: Listed) -> ListSheet:
    lines = duck.rows(db, sql(_SQL / "workbook_events.sql", exclusions=sql("exclusions")))
    roots: dict[tuple[int, str], int] = {}
    types = {code: f"{book.translated(name)} {name}" for code, name in names("event_type").items()}
    for line in lines:
        line |= {flag: int(line[flag]) for flag in ("meets_lower", "meets_higher", "is_excluded")}
        if not line["others"]:
            line["root"] = roots.setdefault((line["place"], line["root_event_id"]), len(roots) + 1)
            line["event_type"] = types.get(line["event_type"])
    columns = (
        Column("root", msg("Root no."), 11, "0"),
        Column("root_event_id", msg_in("in the auditor's workbook", "Root event"), 24),
        *(Column("event_id", msg("Event"), 24), _ENTITY),
        Column("years_back", msg("Years before T"), 16, "0"),
        *(money("gross", msg("Gross loss")), money("recoveries", msg("Recoveries"))),
        money("root_net", msg("The root event, net")),
        Column("meets_lower", msg("Lower threshold"), 13, "0"),
        Column("meets_higher", msg("Higher threshold"), 13, "0"),
        Column("is_excluded", msg_in("by an approval", "Excluded"), 13, "0"),
        *(Column("reference", msg("Approval"), 24), Column("event_type", msg("Event type"), 62)),
        *(Column("description", msg("Description"), 50), _SOURCE),
    )
    events = ListSheet("Events", columns, lines, listed)
    events.write(book, msg("Loss events"), (_EVENTS,), _EVENT_FORMULAS, "event_id")
    return events


def write_controls(book: Book, controls: Sequence[Control]) -> None:
    sheet = book.sheet("Controls", [30, 90, 26, 44], landscape=True)
    sheet.title(msg("Controls"))
    rows = []
    for control in run_sections.failed(controls):
        for kind in kinds_of(control.findings, _MOST_FINDINGS):
            waiver = f"{kind.waiver.approved_by}: {kind.waiver.reason}" if kind.waiver else None
            rows += [Row((kind.check, each.text, run_sections.where(each), waiver)) for each in kind.examples]
            if kind.more:
                more = run_sections.MORE.format(count=number(kind.more), file=WHOLE_LIST)
                rows.append(Row((kind.check, more), "muted"))
    head = msg_in("a control's code", "Check"), msg("Finding"), msg("Where"), msg("Waived by")
    found = Table(head, rows, "t") if rows else Paragraph(msg("None."))
    every = run_sections.every_control(controls)
    order = 2, 0, 1, 3  # the check leads, as in the findings
    rows = [Row([row.entries[n] for n in order], row.style) if row.entries[1:] else row for row in every.rows]
    sheet.add((Heading(msg("Findings")), found))
    sheet.add((Heading(msg("Every control")), Table([every.head[n] for n in order], rows, "t")))
