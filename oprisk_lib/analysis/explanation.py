"""What `explain` is asked, and what it answers."""

from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from pathlib import Path
from typing import Any

from oprisk_lib.analysis import ledger_rows
from oprisk_lib.analysis.derivations import Derivation, Term
from oprisk_lib.analysis.figures import Figure
from oprisk_lib.analysis.ledger_rows import Unavailable
from oprisk_lib.analysis.listings import Listing
from oprisk_lib.analysis.queries import constant, of_scope, rows, sql, tidy
from oprisk_lib.capital.assessment import Assessment
from oprisk_lib.capital.exact import rounded
from oprisk_lib.runs.recorded_models import Models
from oprisk_lib.wording.language import ENGLISH, Language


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
    language: Language = ENGLISH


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


def explanation_of(
    models: Models, assessment: Assessment, figure: Figure, label: str, derivation: Derivation
) -> Explanation:
    run, scope, value = models.run, assessment.scope, figure.value
    return Explanation(
        *(run.name, run.reporting_date, run.settings.currency, scope.entity, scope.basis),
        *(figure.name, label, derivation.formula, derivation.paragraph),
        value=rounded(value, 10 if figure.name == "ilm" else 2) if isinstance(value, Decimal) else value,
        unrounded=tidy(rounded(value, 24)) if isinstance(value, Decimal) else None,
        table=figure.table,
        row=figure.row,
        column=figure.column,
        year_ends=[scope.year_ends[back] for back in figure.years],
        is_disclosed=figure.is_disclosed,
        terms=derivation.terms,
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
