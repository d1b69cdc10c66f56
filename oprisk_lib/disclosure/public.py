"""Write a run's `disclosure/` folder. It is published as it is, so it has only figures and public text."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path

from oprisk_lib.capital.assessment import Assessment
from oprisk_lib.disclosure import csv_files, labels, pages
from oprisk_lib.disclosure.blocks import Block, Heading, Paragraph, Section, Table
from oprisk_lib.disclosure.cells import Cell
from oprisk_lib.disclosure.narratives import Key, Narrative
from oprisk_lib.disclosure.ora import TOPICS
from oprisk_lib.disclosure.sheets import Book
from oprisk_lib.disclosure.tables import ScopeTables, narrative_blocks
from oprisk_lib.files import write_atomically
from oprisk_lib.messages import Message, in_language, joined, languages, msg, msg_in
from oprisk_lib.rules import Rules
from oprisk_lib.wording.number_formats import Figure, Unit

TITLE = msg("Operational risk: Pillar 3 disclosure")

_READING = msg(
    "Amounts are in {unit}. Each is rounded by itself, so a total may differ from the sum of its parts. T is the year"
    " ended {year_end}. Paragraphs are those of the Basel Committee's standard of December 2017."
)
_SHEETS = {  # the name, and how many scopes fit on a printed page
    "or1": (msg("OR1"), 1),
    "or2": (msg("OR2"), 2),
    "or3": (msg("OR3"), 4),
    "losses": (msg_in("a sheet of the disclosure", "Gross losses"), 2),
    "narratives": (msg("Narratives"), 0),
}
_PROSE = (6, 90)  # two columns, since LibreOffice will not shrink a single one to the page
_MOST_PAGE_BREAKS = 1023  # Excel's limit


@dataclass(frozen=True)
class Disclosure:
    bank: str
    reporting_date: date
    year_end: date
    language: str
    rules: Rules
    unit: Unit
    ora: Mapping[str, Message]
    assessments: Sequence[Assessment]
    cells: Mapping[Key, Sequence[Cell]]
    narratives: Mapping[Key, Sequence[Narrative]]

    def title(self, key: str) -> Message:
        is_eu = self.rules.layout == "eu"
        title = (labels.EU_TITLES if is_eu else labels.TITLES)[key]
        return joined((f"EU {key.upper()}" if is_eu else key.upper(), title), ": ") if key.startswith("or") else title

    @property
    def reading(self) -> Message:
        return _READING.format(unit=self.unit.name, year_end=self.unit.calendar.day(self.year_end))


Scopes = list[tuple[Assessment, dict[str, Section]]]


class Writer:
    """Quarters that share year T mostly disclose the same figures, so a backfill makes their tables once."""

    def __init__(self) -> None:
        self._tables: _Tables | None = None

    def write(self, folder: Path, disclosure: Disclosure) -> None:
        undated = replace(disclosure, reporting_date=date.min)
        if not self._tables or self._tables.undated != undated:
            self._tables = None  # which frees the last ones first
            self._tables = _Tables(undated)
        scopes, widths = self._tables.scopes, self._tables.widths
        for name, text in self._tables.csv_files.items():
            write_atomically(folder / name, text)
        write_atomically(folder / "disclosure.html", _page(disclosure, scopes))
        for language in languages():
            name = "disclosure.xlsx" if language == disclosure.language else f"disclosure.{language}.xlsx"
            write_atomically(folder / name, _workbook(disclosure, scopes, widths, language))


class _Tables:
    def __init__(self, disclosure: Disclosure) -> None:
        self.undated = disclosure
        cells = [cell for own in disclosure.cells.values() for cell in own]
        self.csv_files = csv_files.of_figures(cells, disclosure.assessments)
        self.csv_files |= csv_files.of_narratives(disclosure.narratives)
        self.scopes = [(each, _sections(disclosure, each)) for each in in_reading_order(disclosure.assessments)]
        self.widths = {key: _widths([own[key] for _, own in self.scopes if key in own]) for key in _SHEETS}


def in_reading_order(assessments: Sequence[Assessment]) -> list[Assessment]:
    """Sort the scopes in the bank's own order of entities, with each consolidated scope before the solo scope."""
    places = {entity: place for place, entity in enumerate(dict.fromkeys(each.scope.entity for each in assessments))}
    return sorted(assessments, key=lambda each: (places[each.scope.entity], each.scope.basis == "solo"))


def _sections(disclosure: Disclosure, assessment: Assessment) -> dict[str, Section]:
    key = assessment.scope.entity, assessment.scope.basis
    tables = ScopeTables(assessment, disclosure.cells[key], disclosure.rules, disclosure.unit)
    parts = {
        "or1": list(tables.or1()),
        "losses": list(tables.losses()),
        "or2": list(tables.or2()),
        "or3": list(tables.or3()),
        "narratives": list(narrative_blocks(disclosure.narratives[key])),
    }
    return {name: Section(name, disclosure.title(name), blocks) for name, blocks in parts.items() if blocks}


def _ora(disclosure: Disclosure) -> Iterator[Block]:
    for name, title in TOPICS.items():
        yield Heading(title)
        text = disclosure.ora.get(name)
        yield Paragraph(text) if text else Paragraph(msg("Not provided."), "note")


def _page(disclosure: Disclosure, scopes: Scopes) -> str:
    blocks = (block for _, sections in scopes for section in sections.values() for block in section.blocks)
    return pages.render(
        pages.TEMPLATES / "disclosure.html.j2",
        title=TITLE,
        bank=disclosure.bank,
        day=disclosure.unit.calendar.day(disclosure.reporting_date),
        language=disclosure.language,
        is_landscape=any(map(pages.needs_landscape, blocks)),
        disclosure=disclosure,
        ora=list(_ora(disclosure)),
        scopes=scopes,
        bases=labels.BASES,
    )


def _workbook(disclosure: Disclosure, scopes: Scopes, widths: Mapping[str, Sequence[float]], language: str) -> bytes:
    stamp = joined((disclosure.bank, TITLE, disclosure.unit.calendar.day(disclosure.reporting_date)), " · ")
    book = Book(in_language(stamp, language), disclosure.bank, disclosure.reporting_date, language)
    sheet = book.sheet("ORA", _PROSE)
    sheet.title(disclosure.title("ora"), stamp)
    sheet.add(_ora(disclosure))
    for key, (name, scopes_a_page) in _SHEETS.items():
        parts = [(each.scope, sections[key].blocks) for each, sections in scopes if key in sections]
        if not parts:
            continue
        sheet_name = book.name_for(name, (english for english, _ in _SHEETS.values()))
        sheet = book.sheet(sheet_name, widths[key], landscape=len(widths[key]) > 8)
        sheet.title(disclosure.title(key), stamp, *([] if key == "narratives" else [disclosure.reading]))
        starts = []
        for scope, blocks in parts:
            starts.append(sheet.row)
            sheet.banner(labels.scope_name(scope))
            sheet.add(blocks)
            if not isinstance(blocks[-1], Table):
                sheet.row += 1
        if scopes_a_page:
            sheet.cells.set_h_pagebreaks(starts[scopes_a_page::scopes_a_page][:_MOST_PAGE_BREAKS])
    return book.finished()


def _widths(sections: Sequence[Section]) -> list[float]:
    tables = [block for section in sections for block in section.blocks if isinstance(block, Table)]
    if not tables:
        return list(_PROSE)
    figures = (entry for table in tables for row in table.rows for entry in row.entries if isinstance(entry, Figure))
    widest = max(figures, key=lambda figure: abs(figure.value), default="")
    return [6, 56, *[max(len(str(widest)) + 3, 10)] * (max(len(table.head) for table in tables) - 2)]
