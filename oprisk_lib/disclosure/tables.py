"""Lay out one scope's cells as the regulator's Pillar 3 tables."""

from collections.abc import Iterator, Sequence
from decimal import Decimal

from oprisk_lib.capital.assessment import Assessment, LossYear
from oprisk_lib.capital.exact import CONTEXT, total
from oprisk_lib.disclosure import labels
from oprisk_lib.disclosure.blocks import Block, Entry, Heading, Paragraph, Row, Table
from oprisk_lib.disclosure.cells import OR1_MEASURES, OR2_ITEMS, Cell, column_name
from oprisk_lib.disclosure.narratives import PARAGRAPHS, Narrative
from oprisk_lib.messages import msg
from oprisk_lib.rules import Rules
from oprisk_lib.taxonomy import names
from oprisk_lib.wording.number_formats import Figure, Unit, in_full, number
from oprisk_lib.wording.words import yes_or_no

LOSS_MEASURES = ("gross", "recoveries", "net")

_ANSWERS = {"yes": yes_or_no(True), "no": yes_or_no(False), "n/a": msg("n/a")}
_THRESHOLD = msg("Using the {amount} threshold")
_NO_LOSS_YEARS = msg("No whole year of loss data is available.")
_NOT_REQUIRED = msg(
    "Not required: the Business Indicator is under the size for this table, and losses do not enter the capital"
    " (paragraph 32)."
)


class ScopeTables:
    def __init__(self, assessment: Assessment, cells: Sequence[Cell], rules: Rules, unit: Unit) -> None:
        self.assessment, self.rules, self.unit = assessment, rules, unit
        self.is_eu = rules.layout == "eu"
        self.values: dict[str, dict[str, dict[str, Decimal | str]]] = {"or1": {}, "or2": {}, "or3": {}}
        for cell in cells:
            self.values[cell.table].setdefault(cell.row, {})[cell.column] = cell.value

    def or1(self) -> Iterator[Block]:
        if not self.assessment.needs_or1:
            yield Paragraph(_NOT_REQUIRED, "note")
            return
        if self.assessment.loss_years:
            yield self._yearly(list(self._or1_rows()), self.rules.loss_window_years, with_average=True)
        else:
            yield Paragraph(_NO_LOSS_YEARS, "note")
        rows = []
        for row, label in labels.OR1_DETAILS.items():
            value = self.values["or1"][row]["T"]
            answer = _ANSWERS[value] if isinstance(value, str) else in_full(value)
            rows.append(
                Row((row, labels.NOT_APPLICABLE), "muted")
                if self.is_eu
                else Row((row, label.format(currency=self.unit.whole), answer))
            )
        yield Table(("", msg("Details of the capital calculation"), ""), rows, "ctn")

    def _or1_rows(self) -> Iterator[Row]:
        columns = [*map(column_name, range(self.rules.loss_window_years)), "average"]
        for index, threshold in enumerate(self.rules.loss_thresholds):
            yield self._threshold(threshold)
            for row, measure in enumerate(OR1_MEASURES, start=1 + index * len(OR1_MEASURES)):
                values = self.values["or1"][str(row)]
                entries = [self._entry(values.get(column), measure, column) for column in columns]
                yield Row((str(row), labels.LOSSES[measure], *entries), "strong" if row % 5 == 0 else "")

    def _entry(self, value: Decimal | str | None, measure: str = "", column: str = "") -> Entry:
        if not isinstance(value, Decimal):
            return value
        return number(value, int(column == "average")) if measure.endswith("events") else self.unit(value)

    def losses(self) -> Iterator[Block]:
        """Yield the table of gross losses and recoveries, which ¶32 asks for but OR1 has no rows for."""
        if not (self.assessment.needs_or1 and self.assessment.loss_years):
            return
        scope, rows = self.assessment.scope, []
        for threshold, years in zip(self.rules.loss_thresholds, (scope.losses_lower, scope.losses_higher), strict=True):
            rows.append(self._threshold(threshold))
            for measure in LOSS_MEASURES:
                *yearly, average = map(self.unit, with_average(years, measure))
                blanks = [None] * (self.rules.loss_window_years - len(years))
                entries = ("", labels.LOSSES[measure], *yearly, *blanks, average)
                rows.append(Row(entries, "strong" if measure == "net" else ""))
        yield self._yearly(rows, self.rules.loss_window_years, with_average=True)

    def or2(self) -> Iterator[Block]:
        columns = [*map(column_name, range(self.rules.bi_years)), *(["average"] if self.is_eu else [])]
        rows = []
        for row, values in self.values["or2"].items():
            if self.is_eu and row not in OR2_ITEMS:  # the components are averages, and the EU has a column for those
                values = {"average": values["T"]}
            if row == "6a":
                rows.append(Row((msg("Disclosure on the BI"),), "group"))
            entries = (row, labels.OR2[row], *(self._entry(values.get(column)) for column in columns))
            rows.append(Row(entries, "total" if row in ("4", "5") else "strong" if row.isdigit() else ""))
        yield self._yearly(rows, self.rules.bi_years, with_average=self.is_eu)
        if len(self.assessment.scope.items) < self.rules.bi_years:
            yield Paragraph(labels.young_scope(self.assessment.scope), "note")

    def or3(self) -> Iterator[Block]:
        rows = []
        for row, values in self.values["or3"].items():
            label, value = (labels.EU_OR3 if self.is_eu else labels.OR3)[row], values["T"]
            assert isinstance(value, Decimal)
            if row == "2":
                rows.append(Row((row, label), "muted") if self.is_eu else Row((row, label, Figure(value, 4))))
            else:
                rows.append(Row((row, label, self.unit(value)), "total" if row == "3" else ""))
        yield Table(("", self.unit.name, "T"), rows, "ctn")
        if not self.is_eu:
            yield Paragraph(labels.ilm_reason(self.assessment, self.rules), "note")

    def _threshold(self, amount: Decimal) -> Row:
        return Row((_THRESHOLD.format(amount=self.unit.exactly(amount)),), "group")

    def _yearly(self, rows: Sequence[Row], years: int, *, with_average: bool) -> Table:
        head: list[str] = ["", self.unit.name, *map(column_name, range(years))]
        subhead = ["", "", *map(self.unit.calendar.year, self.assessment.scope.year_ends[:years])]
        if with_average:
            head.append(labels.AVERAGE)
            subhead.append("")
        return Table(head, rows, "ctn", subhead)


def with_average(years: Sequence[LossYear], measure: str) -> list[Decimal]:
    amounts = [getattr(year, measure) for year in years]
    return [*amounts, CONTEXT.divide(total(amounts), len(amounts))]


def narrative_blocks(narratives: Sequence[Narrative]) -> Iterator[Block]:
    for narrative in narratives:
        paragraph = msg("paragraph {number}", number=PARAGRAPHS[narrative.kind])
        yield Heading(names("approval_kind")[narrative.kind], paragraph)
        yield Paragraph(narrative.text or msg("No narrative was given."))
