"""These are the unrounded cells of OR1, OR2 and OR3 (DIS60). Every format of the disclosure is written from them."""

from collections.abc import Iterator, Sequence
from decimal import Decimal
from typing import NamedTuple

from oprisk_lib.capital.assessment import Assessment, LossYear, indicator_of, without_acquisitions
from oprisk_lib.capital.exact import CONTEXT, rounded, total
from oprisk_lib.rules import Rules

TABLES = ("or1", "or2", "or3")

# Rows 1 to 5 at the lower threshold, and again as 6 to 10 at the higher.
OR1_MEASURES = ("net", "events", "excluded", "excluded_events", "net_of_exclusions")

OR2_ITEMS = {
    "1a": "interest_income",
    "1b": "interest_expense",
    "1c": "interest_earning_assets",
    "1d": "dividend_income",
    "2a": "fee_income",
    "2b": "fee_expense",
    "2c": "other_operating_income",
    "2d": "other_operating_expense",
    "3a": "trading_book_pnl",
    "3b": "banking_book_pnl",
}
OR2_FIGURES = {"1": "ildc", "2": "sc", "3": "fc", "4": "bi", "5": "bic", "6a": "bi_gross"}
OR2_ACQUISITIONS_ROW = "EU 6c"
OR3_FIGURES = {"1": "bic", "2": "ilm", "3": "orc", "4": "rwa"}
OR3_ASA_ROW = "EU 1"  # the charge for a part on the ASA; only in a scope that has one, where row 3 includes it


class Cell(NamedTuple):
    entity: str
    basis: str
    table: str
    row: str
    column: str
    value: Decimal | str

    @property
    def text(self) -> str:
        """Write the value as the CSV files do, with two decimal places, or ten for the ILM."""
        if isinstance(self.value, str):
            return self.value
        return format(rounded(self.value, 10 if (self.table, self.row) == ("or3", "2") else 2), "f")


Entries = Iterator[tuple[str, str, Decimal | str]]


def column_name(years_back: int) -> str:
    return f"T-{years_back}" if years_back else "T"


def cells_of(assessment: Assessment, rules: Rules) -> list[Cell]:
    scope = assessment.scope
    tables = {"or1": _or1(assessment), "or2": _or2(assessment, rules), "or3": _or3(assessment)}
    return [Cell(scope.entity, scope.basis, table, *entry) for table, entries in tables.items() for entry in entries]


def _or1(assessment: Assessment) -> Entries:
    if not assessment.needs_or1:
        return
    scope = assessment.scope
    thresholds: tuple[Sequence[LossYear], ...] = scope.losses_lower, scope.losses_higher
    measures = ((years, measure) for years in thresholds for measure in OR1_MEASURES)
    for row, (years, measure) in enumerate(measures, start=1):
        yield from _yearly(str(row), [Decimal(getattr(year, measure)) for year in years], with_average=True)
    yield "11", "T", "yes" if assessment.uses_losses else "no"
    if assessment.uses_losses:
        yield "12", "T", "n/a"
    else:
        fails_standards = not scope.loss_data_qualified or assessment.ilm_reason == "short_history"
        yield "12", "T", "yes" if fails_standards and assessment.ilm_reason != "national_discretion" else "no"
    yield "13", "T", assessment.threshold_amount


def _or2(assessment: Assessment, rules: Rules) -> Entries:
    for row in sorted(OR2_ITEMS | OR2_FIGURES):
        if row in OR2_FIGURES:
            yield row, "T", getattr(assessment, OR2_FIGURES[row])
        else:
            amounts = [getattr(year, OR2_ITEMS[row]) for year in assessment.scope.items]
            yield from _yearly(row, amounts, with_average=rules.layout == "eu")
    yield "6b", "T", CONTEXT.subtract(assessment.bi_gross, assessment.bi)
    if assessment.scope.acquisitions:
        without = indicator_of(without_acquisitions(assessment.scope), rules)
        yield OR2_ACQUISITIONS_ROW, "T", CONTEXT.subtract(assessment.bi, without.bi)


def _or3(assessment: Assessment) -> Entries:
    for row, figure in OR3_FIGURES.items():
        yield row, "T", getattr(assessment, figure)
        if figure == "bic" and assessment.scope.asa_charge is not None:
            yield OR3_ASA_ROW, "T", assessment.scope.asa_charge


def _yearly(row: str, amounts: Sequence[Decimal], *, with_average: bool) -> Entries:
    for years_back, amount in enumerate(amounts):
        yield row, column_name(years_back), amount
    if with_average and amounts:
        yield row, "average", CONTEXT.divide(total(amounts), len(amounts))
