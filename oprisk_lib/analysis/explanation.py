"""These types hold what `explain` is asked and what it answers."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from pathlib import Path
from typing import TYPE_CHECKING, Any

from oprisk_lib.analysis import ledger_rows
from oprisk_lib.analysis.figures import Figure
from oprisk_lib.analysis.ledger_rows import Unavailable
from oprisk_lib.analysis.listings import Listing
from oprisk_lib.analysis.queries import constant, of_scope, rows, sql, tidy
from oprisk_lib.capital.assessment import Assessment
from oprisk_lib.capital.exact import rounded
from oprisk_lib.runs.recorded_models import Models

if TYPE_CHECKING:
    from oprisk_lib.analysis.drill_down import DrillDown


@dataclass(frozen=True)
class Question:
    words: list[str] = field(default_factory=list)
    column: str | None = None
    entity: str | None = None
    basis: str | None = None
    member: str | None = None  # only this entity's rows
    account: str | None = None  # only this account's rows
    left_out: bool = False  # list the source rows that were left out, not those that count
    limit: int = 10
    csv: Path | None = None


@dataclass(frozen=True)
class Term:
    """A term is a value in a formula. `figure` is what to ask `explain` next, such as `or2 1a T-1`."""

    label: str
    value: Decimal | int | date | str | None
    figure: str | None = None


@dataclass(frozen=True)
class Derivation:
    """A derivation says how a figure of the close, a Basel II method or a cell of a return is worked out."""

    formula: str
    paragraph: str  # such as "¶6" or "CRR Art. 314(2)"
    terms: Sequence[Term] = ()
    parameters: tuple[str, ...] = ()  # the rules that it uses
    approvals: tuple[str, ...] = ()  # the kinds of approval that bear on it
    # This function lists the source rows, which must sum to the figure. Only `explain` calls it.
    rows: "Callable[[DrillDown], None] | None" = None
    # This names another figure that has the same value. Without `rows`, `explain` adds that figure's explanation.
    same_as: str | None = None
    notes: Sequence[str] = ()


# A deriver finds the figure that a question names in one scope, and says how the figure is worked out.
Deriver = Callable[[Models, Assessment, Question], tuple[Figure, Derivation]]


@dataclass
class Explanation:
    run: str
    reporting_date: date
    currency: str
    entity: str
    basis: str
    figure: str
    label: str
    formula: str
    paragraph: str
    value: Decimal | str | None  # as disclosed
    unrounded: Decimal | None
    table: str | None = None
    row: str | None = None
    column: str = "T"
    year_ends: list[date] = field(default_factory=list)
    is_disclosed: bool = False
    terms: list[Term] = field(default_factory=list)
    rules: list[dict[str, Any]] = field(default_factory=list)
    approvals: list[dict[str, Any]] = field(default_factory=list)
    listings: dict[str, Listing] = field(default_factory=dict)
    rows_sum_to_figure: bool = False  # checked; false where there are no rows, or only some were asked for
    unavailable: list[Unavailable] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    csv: str | None = None


def explanation_of(models: Models, assessment: Assessment, figure: Figure, derivation: Derivation) -> Explanation:
    run, scope, value = models.run, assessment.scope, figure.value
    unrounded = tidy(rounded(Decimal(value), 24)) if isinstance(value, Decimal | int) else None
    if isinstance(value, Decimal | int):
        value = rounded(Decimal(value), 0 if isinstance(value, int) else 10 if figure.name == "ilm" else 2)
    return Explanation(
        *(run.name, run.reporting_date, run.settings.currency, scope.entity, scope.basis),
        *(figure.name, figure.label, derivation.formula, derivation.paragraph),
        value=str(value) if isinstance(value, date) else value,
        unrounded=unrounded,
        table=figure.table,
        row=figure.row,
        column=figure.column,
        year_ends=[scope.year_ends[back] for back in figure.years],
        is_disclosed=figure.is_disclosed,
        terms=list(derivation.terms),
        rules=[
            {"parameter": name, "value": getattr(run.rules.values, name), **run.rules.origins[name].model_dump()}
            for name in derivation.parameters
        ],
        approvals=_approvals(models, assessment, derivation.approvals),
    )


def _approvals(models: Models, assessment: Assessment, kinds: tuple[str, ...]) -> list[dict[str, Any]]:
    if not kinds:
        return []
    scope = assessment.scope
    query = sql("approvals", portions=ledger_rows.portions_of(scope), scope=f"from scopes where {of_scope(scope)}")
    return rows(
        models, f"from ({query}) where kind in ({', '.join(map(constant, kinds))}) order by approved_on, source_line"
    )
