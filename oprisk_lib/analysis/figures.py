"""These are the figures that can be explained, and the names by which people ask for them."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal

from oprisk_lib import taxonomy
from oprisk_lib.capital.assessment import Assessment, Scope
from oprisk_lib.capital.exact import CONTEXT, total
from oprisk_lib.disclosure.cells import (
    OR1_MEASURES,
    OR2_ACQUISITIONS_ROW,
    OR2_FIGURES,
    OR2_ITEMS,
    OR3_ASA_ROW,
    OR3_FIGURES,
    TABLES,
    cells_of,
    column_name,
)
from oprisk_lib.disclosure.labels import FIGURES, LOSSES, OR2
from oprisk_lib.errors import UsageError
from oprisk_lib.hooks.approaches import METHODS
from oprisk_lib.messages import Message, joined, languages, msg, msg_in
from oprisk_lib.rules import Rules
from oprisk_lib.taxonomy.vocabulary import fold, synonyms
from oprisk_lib.wording.choices import choices

_ADJUSTMENTS = {"bi_reduction": OR2["6b"], "bi_acquired": OR2[OR2_ACQUISITIONS_ROW]}
LABELS = (
    FIGURES
    | LOSSES
    | _ADJUSTMENTS
    | {
        "uses_losses": msg_in("a figure to explain", "Are losses used to calculate the ILM?"),
        "fails_standards": msg("If not, is that for failing the data standards?"),
        "threshold": msg("Loss event threshold"),
        "asa_charge": msg("Charge for the part on the ASA"),
        "gross_income": msg("Gross income"),
        "bia": msg("Basic indicator approach (BIA)"),
        "tsa": msg("Standardised approach of Basel II (TSA)"),
        "asa": msg("Alternative standardised approach (ASA)"),
        "ima": msg("Internal measurement approach (IMA)"),
        "ama": msg("Advanced measurement approach (AMA)"),
    }
)

# What each row of the templates holds.
ROWS = {
    **{("or1", str(row)): measure for row, measure in enumerate(OR1_MEASURES * 2, start=1)},
    **{("or1", "11"): "uses_losses", ("or1", "12"): "fails_standards", ("or1", "13"): "threshold"},
    **{("or2", row): name for row, name in sorted((OR2_ITEMS | OR2_FIGURES | {"6b": "bi_reduction"}).items())},
    ("or2", OR2_ACQUISITIONS_ROW): "bi_acquired",
    **{("or3", row): name for row, name in OR3_FIGURES.items()},
    ("or3", OR3_ASA_ROW): "asa_charge",
}
LOSS_MEASURES = (*OR1_MEASURES, "gross", "recoveries")
# These words are recognised in a question, and are never printed.
_AVERAGE = ("AVERAGE", "AVG", "平均")
_OTHER_NAMES = {"capital": "orc", "資本": "orc", "losses": "net", "損失": "net"}
_BESIDE_THE_TABLES = ("average_loss", "lc", "gross", "recoveries")


@dataclass(frozen=True)
class Figure:
    name: str
    label: str
    table: str | None
    row: str | None
    column: str
    value: Decimal | int | date | str | None
    years: tuple[int, ...] = ()  # of a yearly row: how many years back each of the column's years is
    is_higher: bool = False  # of a loss figure: which threshold it is at
    is_disclosed: bool = False


def name_of(vocabulary: str, code: str) -> Message:
    """Return a code's name in a vocabulary, or the code itself if the vocabulary lacks it."""
    return taxonomy.names(vocabulary).get(code) or Message.of(code)


def label_of(name: str) -> Message:
    return LABELS.get(name) or name_of("bi_item", name)


def spellings_of(names: Iterable[str]) -> dict[str, str]:
    """Return the figure that each folded word names. A label counts in any translation, without its bracketed part."""
    spellings = {fold(name): name for name in names}
    for name in [name for name in spellings.values() if name in LABELS]:
        for label in {LABELS[name].in_language(language) for language in languages()} - {LABELS[name]}:
            spellings.setdefault(fold(re.split("[(（]", label)[0]), name)
    return spellings


def find_figure(words: list[str], column: str | None, assessment: Assessment, rules: Rules) -> Figure:
    """Return the figure that the words name, such as `or2 1a T-1`, `or2.1a`, `interest_income 2024` or `orc`."""
    words = list(words or ["orc"])
    if words[0][:3].lower() in TABLES and words[0][3:]:
        words[:1] = words[0][:3], words[0][3:].lstrip(".:/-_ ")
    if words[0].lower() in TABLES:
        if fold("".join(words[1:2])) == "eu":
            words[1:3] = ["".join(words[1:3])]
        table, row, rest = words[0].lower(), "".join(words[1:2]).lower(), words[2:]
        row = OR2_ACQUISITIONS_ROW if fold(row) in ("6c", "eu6c") else row
        if (table, row) not in ROWS:
            known = joined((f"{row} ({name})" for (each, row), name in ROWS.items() if each == table), ", ")
            problem = (
                msg("{table} has no row {row!r}.", table=table, row=row)
                if row
                else msg("Name a row of {table}.", table=table)
            )
            raise UsageError(joined((problem, msg("Use one of: {names}.", names=known))))
        name = ROWS[table, row]
        figure = Figure(name, label_of(name), table, row, "T", None, is_higher=table == "or1" and 5 < int(row) <= 10)
    else:
        figure, rest = _by_name(words[0], assessment), words[1:]
    if len(rest) + (column is not None) > 1:
        raise UsageError(msg("Name one figure and at most one column, such as: or2 1a T-1."))
    return _in_column(figure, column or "".join(rest) or "T", assessment, rules)


def _by_name(word: str, assessment: Assessment) -> Figure:
    names = [*ROWS.values(), *_BESIDE_THE_TABLES]
    name = (synonyms("bi_item") | _OTHER_NAMES | spellings_of(names)).get(fold(word), "")
    if name not in names:
        raise UsageError(
            msg(
                "{word!r} is not a figure. Give a table and row (or2 1a), --event ID, or one of: {names}.",
                word=word,
                names=joined([*dict.fromkeys(names), "gross_income", *METHODS], ", "),
            )
        )
    is_higher = assessment.threshold == "higher"
    places = [place for place, held in ROWS.items() if held == name]
    table, row = places[-1 if is_higher and name in OR1_MEASURES else 0] if places else (None, None)
    return Figure(name, label_of(name), table, row, "T", None, is_higher=is_higher)


def _in_column(figure: Figure, column: str, assessment: Assessment, rules: Rules) -> Figure:
    scope = assessment.scope
    if figure.name == "bi_acquired" and scope.acquisitions is None:
        raise UsageError(msg("This run has no row EU 6c. If it is on the EU's rules, close the period again."))
    series: list[Decimal] | None = None
    if figure.name in LOSS_MEASURES:
        losses = scope.losses_higher if figure.is_higher else scope.losses_lower
        if not (series := [Decimal(getattr(year, figure.name)) for year in losses]):
            raise UsageError(
                msg("{entity} has no whole year of loss data, so no yearly losses. See `ilm`.", entity=scope.entity)
            )
    elif figure.name in OR2_ITEMS.values():
        series = [getattr(year, figure.name) for year in scope.items]

    if figure.table == "or2" and not series and column.upper() in _AVERAGE:
        column = "T"  # the EU layout shows OR2's one-value rows in its average column
    chosen, years = find_column(figure.name, column, scope, len(series or ()))
    place = figure.table, figure.row, chosen
    disclosed = {(cell.table, cell.row, cell.column) for cell in cells_of(assessment, rules)}
    value: Decimal | str | None
    if series:
        value = average([series[back] for back in years])
    elif figure.table:
        cells = cells_of(replace(assessment, needs_or1=True), rules)
        value = next(cell.value for cell in cells if (cell.table, cell.row, cell.column) == place)
    else:
        value = getattr(assessment, figure.name)
    return replace(figure, column=chosen, value=value, years=years, is_disclosed=place in disclosed)


def find_column(name: str, column: str, scope: Scope, years: int) -> tuple[str, tuple[int, ...]]:
    """Return the column's own name, and how far back each of its years is. A figure without years has only T."""
    columns: dict[str, tuple[int, ...]] = {column_name(back): (back,) for back in range(years)}
    spellings = {
        str(spelling): named
        for named, (back,) in columns.items()
        for spelling in (scope.year_ends[back], scope.year_ends[back].year)
    }
    columns |= {"average": tuple(range(years))} if years else {"T": ()}
    spellings |= {named.upper(): named for named in columns} | dict.fromkeys(_AVERAGE, "average")
    chosen = spellings.get(column.upper().replace("−", "-").replace(" ", ""), "")
    if chosen not in columns:
        raise UsageError(
            joined(
                (
                    msg("{name} has no column {column!r} in this scope.", name=name, column=column),
                    choices(column, columns),
                )
            )
        )
    return chosen, columns[chosen]


def average(amounts: list[Decimal]) -> Decimal:
    return CONTEXT.divide(total(amounts), len(amounts))
