"""Every sheet of the auditor's workbook is written with the same book, scopes and unit."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from oprisk_lib.capital.assessment import Assessment
from oprisk_lib.disclosure.sheets import Book
from oprisk_lib.messages import Message, msg
from oprisk_lib.reports.formulas import Formula
from oprisk_lib.reports.grids import Grid
from oprisk_lib.reports.standard_sheets import Named, year_labels
from oprisk_lib.runs.run import Run
from oprisk_lib.wording.number_formats import Unit

Checked = tuple[Formula, Formula]  # a row of capital, and the row that says whether it agrees with the close

_GUIDE = msg("Blue cells are the close's inputs and black ones are formulas. Amounts are in {currency}, unrounded.")


@dataclass
class MethodFigures:
    """The summary sheet takes these from the sheets of the Basel II methods."""

    capital: Named = field(default_factory=dict)
    checks: list[Formula] = field(default_factory=list)
    notes: list[Message] = field(default_factory=list)


class Papers:
    """The working papers are one run's workbook, with its scopes in the order of their columns."""

    def __init__(self, run: Run, book: Book, assessments: Sequence[Assessment]) -> None:
        self.run, self.book, self.assessments = run, book, assessments
        self.scopes = [each.scope for each in assessments]
        reports = run.settings.reports
        self.unit = Unit.chosen(
            "units", 0, run.settings.currency, (), currency_label=reports.currency_label, calendar=reports.calendar
        )
        self.guide = _GUIDE.format(currency=self.unit.whole)

    def years(self, count: int) -> list[str]:
        return year_labels(self.assessments, count, self.unit.calendar)

    def grid(self, name: str, title: Message) -> Grid:
        return Grid(self.book, name, title, self.guide, self.scopes)
