"""The methods of Basel II are explained from the calculation that the run keeps."""

from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass, replace
from decimal import Decimal
from functools import partial
from typing import Any

from oprisk_lib.analysis import ledger_rows
from oprisk_lib.analysis.derivations import percent
from oprisk_lib.analysis.drill_down import DrillDown
from oprisk_lib.analysis.explanation import Derivation, Question, Term
from oprisk_lib.analysis.figures import Figure, average, find_column, label_of, name_of
from oprisk_lib.analysis.json_text import EnglishInJson
from oprisk_lib.analysis.ledger_rows import IncomeWeights
from oprisk_lib.analysis.listings import listing_of
from oprisk_lib.capital.assessment import Assessment
from oprisk_lib.capital.exact import ONE, ZERO, exact, rounded
from oprisk_lib.disclosure.cells import OR3_ASA_ROW, column_name
from oprisk_lib.errors import UsageError
from oprisk_lib.messages import Message, joined, msg, msg_in, side_by_side
from oprisk_lib.optional.basel2.formulas import BOOKS, BOTH_BOOKS, OTHER_LINES, UNASSIGNED, Asa, Bia, Tsa, YearCharge
from oprisk_lib.optional.basel2.results import Ama, GrossIncome, Ima, ScopeApproaches, approaches_of
from oprisk_lib.runs.recorded_models import Models
from oprisk_lib.runs.run import Run
from oprisk_lib.wording.words import scope_name

AMA_STEPS = {
    "internal_data": msg("Internal losses"),
    "external_data": msg("External losses"),
    "scenarios": msg("Scenarios"),
    "adjustments": msg_in("a step of the AMA", "Business environment and controls"),
    "diversification": msg("Diversification"),
    "expected_loss_offset": msg("Expected loss provided for"),
    "insurance": msg_in("a step of the AMA", "Insurance"),
    "outside_charge": msg("Activities outside the AMA"),
}

_POOLED_LINES = {
    UNASSIGNED: msg("Unassigned"),
    BOTH_BOOKS: msg("Retail and commercial banking"),
    OTHER_LINES: msg("The other lines"),
}


def derive_method(
    name: str, rest: Sequence[str], models: Models, assessment: Assessment, question: Question
) -> tuple[Figure, Derivation]:
    """Return a Basel II figure and its derivation. `rest` holds the words that followed the figure's name."""
    scope = assessment.scope
    if len(rest) + (question.column is not None) > 1:
        raise UsageError(msg("Name one figure and at most one column, such as: gross_income T-1."))
    found = _stored(models.run, assessment, name)
    column, years = find_column(
        name, question.column or "".join(rest) or "T", scope, len(found.year_ends) if name == "gross_income" else 0
    )
    income = found.gross_income
    parts = _Derivations(found)
    weights: IncomeWeights = {}
    value, divisor = found.figures.get(name), len(found.year_ends)
    if name in found.lacking:
        derivation = Derivation(EnglishInJson.quoting(found.lacking[name]), _PARAGRAPHS[name])
    elif name == "gross_income" and income:
        value, divisor = average([income.total[back] for back in years]), len(years)
        derivation, weights = parts.gross_income(income, years)
    elif name == "bia" and found.bia and income:
        (derivation, weights), divisor = parts.bia(found.bia, income), found.bia.positive_years
    elif name == "tsa" and found.tsa and income:
        derivation, weights = parts.tsa(found.tsa, income)
    elif name == "asa" and found.asa and income:
        (derivation, weights), divisor = parts.asa(found.asa, income), divisor**2
    elif name == "asa_charge" and (part := found.partial_asa):
        (derivation, weights), value, divisor = parts.asa(part.asa, part.gross_income), part.asa.capital, divisor**2
    else:
        derivation = parts.ima() if name == "ima" else parts.ama()

    table, row = ("or3", OR3_ASA_ROW) if name == "asa_charge" else (None, None)
    figure = Figure(name, label_of(name), table, row, column, value, years, is_disclosed=bool(table))
    if weights:
        totals = ledger_rows.income_totals(scope, weights, only_on_asa=name == "asa_charge")
        return figure, replace(derivation, rows=lambda drill_down: drill_down.ledger(totals, divisor))
    return figure, replace(derivation, rows=partial(_list_parts, name, found))


def _list_parts(name: str, found: ScopeApproaches, drill_down: DrillDown) -> None:
    """List the IMA's cells or the AMA's units, since these methods have no source rows that sum to them."""
    answer, limit = drill_down.answer, drill_down.question.limit
    drill_down.refuse_row_options(msg("gross_income, or a loss with --event"))
    if name == "ima" and found.ima:
        answer.listings["cells"] = listing_of(_ima_rows(found.ima), limit)
        drill_down.check_sums()
    elif name == "ama" and found.ama:
        answer.listings["units"] = listing_of(_ama_units(found.ama), limit)
        warnings = (finding for finding in found.ama.result.findings if finding.severity == "warn")
        answer.notes += [EnglishInJson.quoting(finding.text) for finding in warnings]


def _line_label(line: str) -> Message:
    return _POOLED_LINES.get(line) or name_of("business_line", line)


def _stored(run: Run, assessment: Assessment, name: str) -> ScopeApproaches:
    scope = assessment.scope
    found = next(
        (each for each in approaches_of(run) if (each.entity, each.basis) == (scope.entity, scope.basis)), None
    )
    where = scope_name(scope.entity, scope.basis)
    if name == "asa_charge":
        if found and found.partial_asa:
            return found
        raise UsageError(
            msg("No part of {where} is on the ASA. basel2.partial_asa in oprisk.toml says which are.", where=where)
        )
    if found and (name in found.figures or (name == "gross_income" and found.gross_income)):
        return found
    if found and name == "gross_income":
        raise UsageError(
            msg("{where} has no gross income. Set gross_income in account_map, and close again.", where=where)
        )
    setting = "basel2.ama_scopes" if name in run.settings.approaches else "approaches"
    problem = msg("This run has no {name} for {where}.", name=name, where=where)
    known = msg("It has: {names}.", names=joined(found.figures, ", ")) if found and found.figures else ""
    raise UsageError(
        joined((problem, known, msg("Change {setting} in oprisk.toml, and close again.", setting=setting)))
    )


_PARAGRAPHS = {
    "gross_income": "¶650",
    "bia": "¶649, 650",
    "tsa": "¶652–654",
    "asa": EnglishInJson.quoting(msg("¶652, footnote 97")),
    "ima": "IMA, 2001",
    "ama": "¶655–683",
}


@dataclass(frozen=True)
class _Derivations:
    """Each method has a derivation, and gives a weight to each year's gross income or loans."""

    found: ScopeApproaches

    def _incomes(self, income: GrossIncome) -> list[Term]:
        label = label_of("gross_income")
        return [
            Term(side_by_side(label, ", ", end), rounded(amount), f"gross_income {column_name(back)}")
            for back, (end, amount) in enumerate(zip(self.found.year_ends, income.total, strict=True))
        ]

    def gross_income(self, income: GrossIncome, years: tuple[int, ...]) -> tuple[Derivation, IncomeWeights]:
        formula = msg("The net income on the accounts marked gross_income, each row at its month's average rate.")
        terms = [
            Term(_line_label(line), rounded(average([amounts[back] for back in years])))
            for line, amounts in income.by_line.items()
        ]
        weights = {("gross_income", line, back): ONE for line in income.by_line for back in years}
        return Derivation(formula, _PARAGRAPHS["gross_income"], terms), _with_every_line(weights)

    def bia(self, bia: Bia, income: GrossIncome) -> tuple[Derivation, IncomeWeights]:
        formula = msg(
            "{alpha} × the average gross income of the years in which it is positive", alpha=percent(bia.alpha)
        )
        terms = [
            *self._incomes(income),
            Term(msg("Positive years"), bia.positive_years),
            Term(msg("Their average"), rounded(bia.average)),
        ]
        weights = {
            ("gross_income", line, back): bia.alpha if amount > 0 else ZERO
            for line in income.by_line
            for back, amount in enumerate(income.total)
        }
        return Derivation(formula, _PARAGRAPHS["bia"], terms, ("bia_alpha",)), _with_every_line(weights)

    def _charges(self, years: Sequence[YearCharge]) -> Iterator[Term]:
        for year in years:
            when = msg("average") if year.years_back is None else self.found.year_ends[year.years_back]
            for line in year.lines:
                if line.indicator:
                    product = f"{percent(line.beta)} × {rounded(line.indicator):,f}"
                    yield Term(side_by_side("  ", _line_label(line.line), ": ", product), rounded(line.charge))
            floored = msg(", floored at nil") if year.counted != year.summed else ""
            yield Term(msg("Charge, {when}", when=when) + floored, rounded(year.counted))

    def _offsetting(self, may_offset: bool) -> str:
        return "" if may_offset else msg(". A negative line counts as nil")

    def tsa(self, tsa: Tsa, income: GrossIncome) -> tuple[Derivation, IncomeWeights]:
        if tsa.form == "2002":
            formula = msg("Σ beta × each line's average gross income")
        else:
            formula = msg("The average over the years of max(Σ beta × each line's gross income, 0)")
        weights = {
            ("gross_income", line, back): beta
            for year in tsa.years
            for line, beta in _counted_betas(year, tsa.offset_between_lines).items()
            for back in (range(len(income.total)) if year.years_back is None else [year.years_back])
        }
        formula += self._offsetting(tsa.offset_between_lines)
        derivation = Derivation(formula, _PARAGRAPHS["tsa"], list(self._charges(tsa.years)), ("betas",))
        return derivation, _with_every_line(weights)

    @exact
    def asa(self, asa: Asa, income: GrossIncome) -> tuple[Derivation, IncomeWeights]:
        """Derive the ASA. Its weights are to be divided by the square of the years, since loans are averaged twice."""
        factor, count = f"{asa.loan_factor.normalize():f}", len(asa.years)
        formula = msg(
            "As the TSA, with {factor} × average loans in place of the gross income of retail and commercial banking",
            factor=factor,
        )
        weights: IncomeWeights = {("loans", book, back): ZERO for book in BOOKS for back in range(count)}
        for back, year in enumerate(asa.years):
            betas = _counted_betas(year, asa.offset_between_lines)
            for line in income.by_line:
                if line not in BOOKS:
                    weights["gross_income", line, back] = (
                        count * betas[OTHER_LINES if asa.combine_other_lines else line]
                    )
            for book in BOOKS:
                for each in range(count):
                    weights["loans", book, each] += asa.loan_factor * betas[BOTH_BOOKS if asa.combine_books else book]
        loans = msg("Average loans")
        terms = [Term(side_by_side(loans, ", ", _line_label(book.line)), rounded(book.average)) for book in asa.books]
        options = {"asa_books_beta": asa.combine_books, "asa_other_beta": asa.combine_other_lines}
        pooled = [beta for beta, is_used in options.items() if is_used]
        formula += self._offsetting(asa.offset_between_lines)
        terms += self._charges(asa.years)
        derivation = Derivation(formula, _PARAGRAPHS["asa"], terms, ("asa_loan_factor", "betas", *pooled))
        return derivation, _with_every_line(weights)

    def ima(self) -> Derivation:
        formula = msg(
            "Σ γ × EI × PE × LGE over business lines and event types. A figure marked * is estimated from the losses"
        )
        return Derivation(formula, _PARAGRAPHS["ima"])

    def ama(self) -> Derivation:
        formula = msg(
            "The one-year 99.9% loss from the internal losses, then the effect of each step. These sum to the capital"
        )
        steps = self.found.ama.result.steps if self.found.ama else ()
        terms = [Term(AMA_STEPS.get(step.name, step.name), step.effect) for step in steps]
        return Derivation(formula, _PARAGRAPHS["ama"], terms)


def _counted_betas(year: YearCharge, may_offset: bool) -> dict[str, Decimal]:
    """Return each line's beta, or nil where the line or the whole year is floored."""
    counts = year.counted == year.summed
    return {line.line: line.beta if counts and (may_offset or line.indicator >= 0) else ZERO for line in year.lines}


def _with_every_line(weights: IncomeWeights) -> IncomeWeights:
    """Add a weight of nil for unassigned rows, so that they are listed as left out even if none of them counts."""
    return {("gross_income", UNASSIGNED, back): ZERO for *_, back in weights} | weights


def _ima_rows(ima: Ima) -> list[dict[str, Any]]:
    return [asdict(row) | {"amount": row.capital} for row in ima.rows]


def _ama_units(ama: Ama) -> list[dict[str, Any]]:
    return [
        {
            "unit": unit.name,
            "losses": unit.losses,
            "frequency": unit.frequency and unit.frequency.family,
            "severity": next((fit.family for fit in unit.fits if fit.status == "chosen"), None),
            "amount": rounded(Decimal(unit.measure.quantile)),
        }
        for unit in ama.result.units
        if unit.measure
    ]
