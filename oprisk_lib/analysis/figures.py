"""The figures that can be explained, and the names by which people ask for them."""

from dataclasses import dataclass, replace
from decimal import Decimal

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
from oprisk_lib.messages import msg, msg_in
from oprisk_lib.optional.basel2.formulas import BOTH_BOOKS, OTHER_LINES, UNASSIGNED
from oprisk_lib.rules import Rules
from oprisk_lib.taxonomy.vocabulary import fold, synonyms
from oprisk_lib.wording.choices import choices
from oprisk_lib.wording.language import Language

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
_AVERAGE = ("AVERAGE", "AVG", "平均")
_BESIDE_THE_TABLES = ("average_loss", "lc", "gross", "recoveries")


@dataclass(frozen=True)
class Figure:
    name: str
    table: str | None
    row: str | None
    column: str
    value: Decimal | str | None
    years: tuple[int, ...] = ()  # of a yearly row: how many years back each of the column's years is
    is_higher: bool = False  # of a loss figure: which threshold it is at
    is_disclosed: bool = False


def label_of(name: str, language: Language) -> str:
    return language(LABELS[name]) if name in LABELS else language.term("bi_item", name)


def line_label(line: str | None, language: Language) -> str:
    pooled = {
        UNASSIGNED: msg("Unassigned"),
        BOTH_BOOKS: msg("Retail and commercial banking"),
        OTHER_LINES: msg("The other lines"),
    }
    return language(pooled[line]) if line in pooled else language.term("business_line", line or "")


def find_figure(words: list[str], column: str | None, assessment: Assessment, rules: Rules) -> Figure:
    """`or2 1a T-1`, `or2.1a`, `interest_income 2024` or `orc`."""
    words = list(words or ["orc"])
    if words[0][:3].lower() in TABLES and words[0][3:]:
        words[:1] = words[0][:3], words[0][3:].lstrip(".:/-_ ")
    if words[0].lower() in TABLES:
        if fold("".join(words[1:2])) == "eu":
            words[1:3] = ["".join(words[1:3])]
        table, row, rest = words[0].lower(), "".join(words[1:2]).lower(), words[2:]
        row = OR2_ACQUISITIONS_ROW if fold(row) in ("6c", "eu6c") else row
        if (table, row) not in ROWS:
            known = ", ".join(f"{row} ({name})" for (each, row), name in ROWS.items() if each == table)
            problem = f"{table} has no row {row!r}." if row else f"Name a row of {table}."
            raise UsageError(f"{problem} Use one of: {known}.")
        figure = Figure(ROWS[table, row], table, row, "T", None, is_higher=table == "or1" and 5 < int(row) <= 10)
    else:
        figure, rest = _by_name(words[0], assessment), words[1:]
    if len(rest) + (column is not None) > 1:
        raise UsageError("Name one figure and at most one column, such as: or2 1a T-1.")
    return _in_column(figure, column or "".join(rest) or "T", assessment, rules)


def _by_name(word: str, assessment: Assessment) -> Figure:
    names = [*ROWS.values(), *_BESIDE_THE_TABLES]
    spellings = {fold(name): name for name in names} | {"capital": "orc", "資本": "orc", "losses": "net", "損失": "net"}
    spellings |= {fold(zh.partition("（")[0]): name for name, (_, zh) in LABELS.items()}
    name = (synonyms("bi_item") | spellings).get(fold(word))
    if name not in names:
        raise UsageError(
            f"{word!r} is not a figure. Give a table and row (or2 1a), --event ID, or one of:"
            f" {', '.join(dict.fromkeys(names))}, gross_income, bia, tsa, asa, ima, ama."
        )
    is_higher = assessment.threshold == "higher"
    places = [place for place, held in ROWS.items() if held == name]
    table, row = places[-1 if is_higher and name in OR1_MEASURES else 0] if places else (None, None)
    return Figure(str(name), table, row, "T", None, is_higher=is_higher)


def _in_column(figure: Figure, column: str, assessment: Assessment, rules: Rules) -> Figure:
    scope = assessment.scope
    if figure.name == "bi_acquired" and scope.acquisitions is None:
        raise UsageError("This run has no row EU 6c. If it is on the EU's rules, close the period again.")
    series: list[Decimal] | None = None
    if figure.name in LOSS_MEASURES:
        losses = scope.losses_higher if figure.is_higher else scope.losses_lower
        if not (series := [Decimal(getattr(year, figure.name)) for year in losses]):
            raise UsageError(f"{scope.entity} has no whole year of loss data, so no yearly losses. See `ilm`.")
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
    """The column's own name and its years. A figure of no `years` has only T."""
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
        raise UsageError(f"{name} has no column {column!r} in this scope. {choices(column, columns)}")
    return chosen, columns[chosen]


def average(amounts: list[Decimal]) -> Decimal:
    return CONTEXT.divide(total(amounts), len(amounts))
