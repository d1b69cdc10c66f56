"""K_19.01 to K_19.03 are OR1, OR2 and OR3 in the EU's rows and columns, filled from the cells of the close."""

from collections.abc import Iterator
from decimal import Decimal

from oprisk_lib.analysis.explanation import Derivation, Term
from oprisk_lib.analysis.figures import average
from oprisk_lib.capital.exact import rounded
from oprisk_lib.disclosure import labels
from oprisk_lib.disclosure.cells import OR1_MEASURES, OR2_ITEMS, OR3_ASA_ROW, cells_of, column_name
from oprisk_lib.messages import Message, msg, msg_in, side_by_side
from oprisk_lib.optional.eu_filings import narratives
from oprisk_lib.optional.eu_filings.cells import Cell, Context, Value
from oprisk_lib.wording.number_formats import in_full
from oprisk_lib.wording.words import year_name

# The template's code for each of our rows.
_OR1 = {str(row): f"{10 * (row + 1 + (row > 5)):04}" for row in range(1, 11)}
_OR2 = {
    **{"1": "0010", "1a": "0030", "1b": "0040", "1c": "0050", "1d": "0060"},
    **{"2": "0070", "2a": "0080", "2b": "0090", "2c": "0100", "2d": "0110"},
    **{"3": "0120", "3a": "0130", "3b": "0140", "4": "0160", "5": "0170"},
    **{"6a": "0180", "6b": "0190", "EU 6c": "0200"},
}
_OR3 = {"1": "0010", OR3_ASA_ROW: "0020", "3": "0040", "4": "0050"}
EU_ROWS = {"EU 1": "0020", "EU 3c": "0150"}  # of OR2; the close does not disclose these
_OR1_AVERAGE, _OR2_AVERAGE, _ON_THE_BI = "0110", "0040", "0050"

ACCOUNTING_APPROACH = "eba_qAO:qx2024"
_VALUE = msg("Value")
_SAME = msg("As {figure} of the close.")
_MEAN_OF_ABSOLUTES = msg("The average of the years' absolute values, as in the financial component.")
_WHOLE = msg("The average count, rounded half up, since the template takes only whole numbers here.")
_NO_OR1 = msg(
    "OR1 is marked as not reported: the BI is under the size for it. To file it anyway, set or1_from = 0 under"
    " [overrides] and close again."
)
_NO_LOSSES = msg("OR1 is required at this size, but is marked as not reported: there is no whole year of loss data.")
_FEW_YEARS = msg(
    "OR1 has {years} years of loss data. The earlier columns are empty, and the average is over these years."
)

Disclosed = dict[tuple[str, str, str], Decimal]


def cells(context: Context) -> list[Cell]:
    disclosed = {
        (cell.table, cell.row, cell.column): cell.value
        for cell in cells_of(context.assessment, context.rules)
        if isinstance(cell.value, Decimal)
    }
    or2 = sorted([*_or2(context, disclosed), *_or2_of_the_eu(context)], key=lambda cell: (cell.row, cell.column))
    return [*_or1(context, disclosed), *or2, *_or3(disclosed), *narratives.cells(context)]


def _same(figure: str, source: str) -> Derivation:
    return Derivation(_SAME.format(figure=figure), source, same_as=figure)


def _label(row: str, *words: str) -> Message:
    return side_by_side(f"{row}.", *(side_by_side(" ", word) for word in words))


def _years(context: Context, count: int) -> list[tuple[str, str, str]]:
    """Return our name, the template's code and a label for each year's column, starting with the newest."""
    names = map(column_name, range(count))
    ends = context.scope.year_ends
    return [(name, f"{10 * (back + 1):04}", f"{name} ({year_name(ends[back])})") for back, name in enumerate(names)]


def _or1(context: Context, disclosed: Disclosed) -> Iterator[Cell]:
    years = context.assessment.loss_years
    if not (context.assessment.needs_or1 and years):
        context.notes.append(_NO_LOSSES if context.assessment.needs_or1 else _NO_OR1)
        return
    if years < context.rules.loss_window_years:
        context.notes.append(_FEW_YEARS.format(years=years))
    for (row, code), measure in zip(_OR1.items(), OR1_MEASURES * 2, strict=True):
        threshold = in_full(context.rules.loss_thresholds[1 if int(row) > len(OR1_MEASURES) else 0])
        label = _label(row, labels.LOSSES[measure], f"(≥ {threshold})")
        for name, column, heading in (*_years(context, years), ("average", _OR1_AVERAGE, labels.AVERAGE)):
            amount, figure = disclosed["or1", row, name], f"or1 {row} {name}"
            value: Value = int(amount) if measure.endswith("events") and name != "average" else amount
            derivation = _same(figure, "CRR Art. 316–320")
            if (measure, name) == ("excluded_events", "average"):
                value = int(rounded(amount, 0))
                derivation = Derivation(_WHOLE, derivation.paragraph, (Term(labels.AVERAGE, amount, figure),))
            yield Cell("K_19.01", code, column, value, label, heading, derivation)


def _or2(context: Context, disclosed: Disclosed) -> Iterator[Cell]:
    years = _years(context, len(context.scope.items))
    if len(years) < context.rules.bi_years:
        context.notes.append(labels.young_scope(context.scope))
    for row, code in _OR2.items():
        if ("or2", row, "T") not in disclosed:
            continue
        label, source = _label(row, labels.OR2[row]), "CRR Art. 313" if row == "5" else "CRR Art. 314"
        if row not in OR2_ITEMS:
            column, heading = (_ON_THE_BI, _VALUE) if code >= _OR2["6a"] else (_OR2_AVERAGE, labels.AVERAGE)
            yield Cell("K_19.02", code, column, disclosed["or2", row, "T"], label, heading, _same(f"or2 {row}", source))
            continue
        terms = tuple(Term(year, disclosed["or2", row, name], f"or2 {row} {name}") for name, _, year in years)
        for name, column, year in years:
            derivation = _same(f"or2 {row} {name}", source)
            yield Cell("K_19.02", code, column, disclosed["or2", row, name], label, year, derivation)
        mean, derivation = disclosed["or2", row, "average"], _same(f"or2 {row} average", source)
        if OR2_ITEMS[row].endswith("_pnl"):  # the same datapoint as in C 16.02, which the FC is summed from
            mean = average([disclosed["or2", row, name].copy_abs() for name, *_ in years])
            derivation = Derivation(_MEAN_OF_ABSOLUTES, source, terms)
        yield Cell("K_19.02", code, _OR2_AVERAGE, mean, label, labels.AVERAGE, derivation)


def _or2_of_the_eu(context: Context) -> Iterator[Cell]:
    label = _label("EU 1", msg_in("a Pillar 3 row", "ILDC without subsidiaries that have their own"))
    formula = msg("The whole ILDC, since oprisk gives no subsidiary one of its own.")
    derivation = Derivation(formula, "CRR Art. 314(3)", same_as="or2 1")
    yield Cell("K_19.02", EU_ROWS["EU 1"], _OR2_AVERAGE, context.assessment.ildc, label, labels.AVERAGE, derivation)

    label = _label("EU 3c", msg("Boundary between the two books"))
    formula = msg("The accounting approach: the account map decides each account's book.")
    derivation = Derivation(formula, "CRR Art. 314(6)")
    yield Cell("K_19.02", EU_ROWS["EU 3c"], _OR2_AVERAGE, ACCOUNTING_APPROACH, label, labels.AVERAGE, derivation)


def _or3(disclosed: Disclosed) -> Iterator[Cell]:
    for row, code in _OR3.items():
        if (value := disclosed.get(("or3", row, "T"))) is not None:
            derivation = _same("asa_charge" if row == OR3_ASA_ROW else f"or3 {row}", "CRR Art. 312–314")
            yield Cell("K_19.03", code, "0010", value, _label(row, labels.EU_OR3[row]), _VALUE, derivation)
