"""The review workbook: a package's facts in the templates' rows and columns, in English and Chinese."""

from collections.abc import Sequence
from decimal import Decimal

from oprisk_lib.capital.assessment import Scope
from oprisk_lib.disclosure import labels
from oprisk_lib.disclosure.blocks import Entry, Heading, Paragraph, Row, Table
from oprisk_lib.disclosure.sheets import Book, Sheet
from oprisk_lib.optional.eu_filings.facts import Fact, place_of
from oprisk_lib.optional.eu_filings.forms import CHOICES, Form
from oprisk_lib.optional.eu_filings.origin import Origin
from oprisk_lib.optional.eu_filings.package import Return
from oprisk_lib.wording.number_formats import Figure
from oprisk_lib.wording.words import Text, Words, joined, yes_or_no

_AMOUNTS = Words("Amounts are in {currency}, unscaled, as in the package.", "金額單位為 {currency} 元，與申報檔相同。")
_OUR_WORDS = Words(
    "The codes are the EBA's; the labels are oprisk's own. A row or column with no value is not shown. No supervisor's"
    " portal and no full XBRL processor has tested oprisk's packages.",
    "代碼為 EBA 所定，名稱則為 oprisk 自擬。無數值之列或欄不予列示。oprisk 之申報檔未經任何主管機關之申報平台或完整之"
    " XBRL 處理器測試。",
)
_NARROWEST, _WIDEST = 17, 70


def workbook_of(name: str, form: Form, report: Return, scope: Scope, origin: Origin, notes: Sequence[Words]) -> bytes:
    draft = [Words("DRAFT", "草稿")] * origin.is_draft
    stamp = joined((*draft, labels.scope_name(scope), str(report.day)), " · ", " · ")
    book = Book(stamp.en, origin.run.settings.bank, report.day, None)
    cover = book.sheet("About 說明", (22, 90, 12))
    cover.title(form.title, stamp)
    _cover(cover, name, form, report, scope, origin, notes)
    for template, about in form.templates.items():
        if facts := [fact for fact in report.facts if fact.template == template]:
            table, widths = _grid(facts)
            sheet = book.sheet(template, widths, landscape=sum(widths) > 110)
            sheet.title(
                Words(f"{template} {about.title.en}", about.title.zh), stamp, _AMOUNTS.format(currency=report.currency)
            )
            sheet.cells.freeze_panes(sheet.row + 2, 1 if facts[0].cell.key else 2)
            sheet.table(table)
    _list(book, report.facts, stamp)
    return book.finished()


def _cover(
    sheet: Sheet, name: str, form: Form, report: Return, scope: Scope, origin: Origin, notes: Sequence[Words]
) -> None:
    sheet.paragraph(Paragraph(origin.label, "warning" if origin.is_draft else ""))
    first_amount = next(fact.cell for fact in report.facts if fact.datapoint.type == "monetary")
    example = f"oprisk explain {origin.run.id} {place_of(first_amount)}"
    rows: list[tuple[Text, Text]] = [
        (Words("Scope", "範圍"), labels.scope_name(scope)),
        (Words("Filed as", "申報主體"), report.subject.id),
        (Words("Reference date", "基準日"), str(report.day)),
        (Words("Module", "申報模組"), report.module.name),
        (Words("Package", "申報檔"), f"{name}.zip"),
        (Words("Run", "結帳"), origin.run.name),
        (Words("To trace a cell", "追溯欄位"), f"{example} --entity {scope.entity} --basis {scope.basis}"),
    ]
    for row in rows:
        sheet.table_row(Row(row), "tt")
    sheet.row += 1
    head = (Words("Template", "表號"), Words("Holds", "內容"), Words("Filled", "已填列"))
    filled = [Row((code, each.title, yes_or_no(code in report.templates))) for code, each in form.templates.items()]
    sheet.table(Table(head, filled, "t"))
    sheet.add([Heading(Words("Notes", "附註")), *map(Paragraph, notes), Paragraph(_OUR_WORDS, "note")])


def _grid(facts: Sequence[Fact]) -> tuple[Table, list[float]]:
    """A table with a key has a line for each key, in the order given; another has its rows in the codes' order."""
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
        head, subhead = ["0010", *columns], [Words("Event", "事件"), *columns.values()]
        return Table(head, rows, f"c{kinds}", subhead), [22, *widths]
    return Table([Words("Row", "列"), "", *columns], rows, f"ct{kinds}", ["", "", *columns.values()]), [7, 58, *widths]


def _entry(fact: Fact) -> Entry:
    if fact.datapoint.type in ("monetary", "integer"):
        return Figure(Decimal(fact.text), 2 * ("." in fact.text))
    if fact.datapoint.type == "enumeration" and (words := CHOICES.get(fact.text)):
        return Words(f"{fact.text}\n{words.en}", words.zh)
    return fact.text


def _list(book: Book, facts: Sequence[Fact], stamp: Words) -> None:
    sheet = book.sheet("Cells 欄位", (11, 20, 9, 12, 22, 90, 22), landscape=True)
    sheet.title(Words("Each cell, and how it is derived", "各欄位及其計算方式"), stamp)
    head = (
        *(Words("Table", "資料表"), Words("Row", "列"), Words("Column", "欄"), Words("Datapoint", "資料點")),
        *(Words("Value", "數值"), Words("Derivation", "計算方式"), Words("Source", "出處")),
    )
    rows = [
        Row(
            (
                *(fact.datapoint.table, fact.cell.key or fact.cell.row, fact.cell.column, fact.datapoint.id),
                *(_entry(fact), fact.cell.derivation.formula, fact.cell.derivation.source),
            )
        )
        for fact in facts
    ]
    sheet.cells.freeze_panes(sheet.row + 1, 0)
    sheet.cells.autofilter(sheet.row, 0, sheet.row + len(rows), len(head) - 1)
    sheet.table(Table(head, rows, "ccccntt"))
