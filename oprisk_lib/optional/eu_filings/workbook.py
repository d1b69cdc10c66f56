"""The review workbook lays out a package's facts as the templates do, in English and one other language."""

import re
from collections.abc import Sequence
from decimal import Decimal

from oprisk_lib.capital.assessment import Scope
from oprisk_lib.disclosure import labels
from oprisk_lib.disclosure.blocks import Entry, Heading, Paragraph, Row, Table
from oprisk_lib.disclosure.sheets import Book, Sheet
from oprisk_lib.messages import Message, joined, msg, msg_in
from oprisk_lib.optional.eu_filings.facts import Fact, place_of
from oprisk_lib.optional.eu_filings.forms import CHOICES, Form
from oprisk_lib.optional.eu_filings.origin import Origin
from oprisk_lib.optional.eu_filings.package import Return
from oprisk_lib.wording.number_formats import Figure
from oprisk_lib.wording.words import yes_or_no

_AMOUNTS = msg("Amounts are in {currency}, unscaled, as in the package.")
_OUR_WORDS = msg(
    "The codes are the EBA's; the labels are oprisk's own. A row or column with no value is not shown. No supervisor's"
    " portal and no full XBRL processor has tested oprisk's packages."
)
_NARROWEST, _WIDEST = 17, 70
_LONGEST_SHEET_NAME = 31


def workbook_of(name: str, form: Form, report: Return, scope: Scope, origin: Origin, notes: Sequence[Message]) -> bytes:
    draft = msg("DRAFT") if origin.is_draft else ""
    stamp = joined((draft, labels.scope_name(scope), str(report.day)), " · ")
    book = Book(str(stamp), origin.run.settings.bank, report.day, origin.run.workspace.language, is_bilingual=True)
    cover = book.sheet(_sheet_name(book, msg_in("the name of a sheet", "About")), (22, 90, 12))
    cover.title(form.title, stamp)
    _cover(cover, name, form, report, scope, origin, notes)
    for template, about in form.templates.items():
        if facts := [fact for fact in report.facts if fact.template == template]:
            table, widths = _grid(facts)
            sheet = book.sheet(template, widths, landscape=sum(widths) > 110)
            sheet.title(
                Message(f"{template} {about.title}", about.title.in_language),
                stamp,
                _AMOUNTS.format(currency=report.currency),
            )
            sheet.cells.freeze_panes(sheet.row + 2, 1 if facts[0].cell.key else 2)
            sheet.table(table)
    _list(book, report.facts, stamp)
    return book.finished()


def _sheet_name(book: Book, name: Message) -> str:
    """Name a sheet in each of the book's languages, with only what Excel allows in a name."""
    both = " ".join(dict.fromkeys(map(name.in_language, book.languages)))
    return re.sub(r"[][:*?/\\']", "", both)[:_LONGEST_SHEET_NAME]


def _cover(
    sheet: Sheet, name: str, form: Form, report: Return, scope: Scope, origin: Origin, notes: Sequence[Message]
) -> None:
    sheet.paragraph(Paragraph(origin.label, "warning" if origin.is_draft else ""))
    first_amount = next(fact.cell for fact in report.facts if fact.datapoint.type == "monetary")
    example = f"oprisk explain {origin.run.id} {place_of(first_amount)}"
    rows: list[tuple[str, str]] = [
        (msg_in("short heading", "Scope"), labels.scope_name(scope)),
        (msg("Filed as"), report.subject.id),
        (msg("Reference date"), str(report.day)),
        (msg("Module"), report.module.name),
        (msg("Package"), f"{name}.zip"),
        (msg_in("the close that a filing comes from", "Run"), origin.run.name),
        (msg("To trace a cell"), f"{example} --entity {scope.entity} --basis {scope.basis}"),
    ]
    for row in rows:
        sheet.table_row(Row(row), "tt")
    sheet.row += 1
    head = (msg("Template"), msg("Holds"), msg("Filled"))
    filled = [Row((code, each.title, yes_or_no(code in report.templates))) for code, each in form.templates.items()]
    sheet.table(Table(head, filled, "t"))
    sheet.add([Heading(msg("Notes")), *map(Paragraph, notes), Paragraph(_OUR_WORDS, "note")])


def _grid(facts: Sequence[Fact]) -> tuple[Table, list[float]]:
    """Return a template's table and its widths. Keyed lines stay in their order, and other rows are sorted by code."""
    is_keyed = facts[0].cell.key is not None
    columns = dict(sorted({fact.cell.column: fact.cell.column_label for fact in facts}.items()))
    lines: dict[str, dict[str, Fact]] = {}
    for fact in facts if is_keyed else sorted(facts, key=lambda fact: fact.cell.row):
        lines.setdefault(fact.cell.key or fact.cell.row, {})[fact.cell.column] = fact
    rows = []
    for code, line in lines.items():
        label = [] if is_keyed else [next(iter(line.values())).cell.row_label]
        rows.append(Row((code, *label, *(_entry(line[column]) if column in line else None for column in columns))))
    of_column = {column: [line[column] for line in lines.values() if column in line] for column in columns}
    longest = (max(len(fact.text) for fact in listed) for listed in of_column.values())
    widths = [min(max(1.3 * length + 2, _NARROWEST), _WIDEST) for length in longest]  # with room for separators
    kinds = "".join("t" if listed[0].datapoint.type == "text" else "n" for listed in of_column.values())
    if is_keyed:
        head, subhead = ["0010", *columns], [msg("Event"), *columns.values()]
        return Table(head, rows, f"c{kinds}", subhead), [22, *widths]
    return Table([msg("Row"), "", *columns], rows, f"ct{kinds}", ["", "", *columns.values()]), [7, 58, *widths]


def _entry(fact: Fact) -> Entry:
    if fact.datapoint.type in ("monetary", "integer"):
        return Figure(Decimal(fact.text), 2 if "." in fact.text else 0)
    if fact.datapoint.type == "enumeration" and (words := CHOICES.get(fact.text)):
        return Message(f"{fact.text}\n{words}", words.in_language)
    return fact.text


def _list(book: Book, facts: Sequence[Fact], stamp: Message) -> None:
    sheet = book.sheet(
        _sheet_name(book, msg_in("the name of a sheet", "Cells")), (11, 20, 9, 12, 22, 90, 22), landscape=True
    )
    sheet.title(msg("Each cell, and how it is derived"), stamp)
    head = (
        *(msg("Table"), msg("Row"), msg("Column"), msg("Datapoint")),
        *(msg("Value"), msg("Derivation"), msg("Source")),
    )
    rows = [
        Row(
            (
                *(fact.datapoint.table, fact.cell.key or fact.cell.row, fact.cell.column, fact.datapoint.id),
                *(_entry(fact), fact.cell.derivation.formula, fact.cell.derivation.paragraph),
            )
        )
        for fact in facts
    ]
    sheet.cells.freeze_panes(sheet.row + 1, 0)
    sheet.cells.autofilter(sheet.row, 0, sheet.row + len(rows), len(head) - 1)
    sheet.table(Table(head, rows, "ccccntt"))
