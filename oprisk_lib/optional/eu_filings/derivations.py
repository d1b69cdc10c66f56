"""`oprisk explain` gets a return's cell and its derivation from the builder that also fills the return."""

from collections.abc import Sequence
from dataclasses import replace
from decimal import Decimal
from functools import partial

from oprisk_lib.analysis.explanation import Derivation, Deriver, Question
from oprisk_lib.analysis.figures import Figure
from oprisk_lib.capital.assessment import Assessment
from oprisk_lib.capital.exact import rounded
from oprisk_lib.errors import UsageError
from oprisk_lib.messages import COMMA, joined, msg
from oprisk_lib.optional.eu_filings import pillar3
from oprisk_lib.optional.eu_filings.cells import Cell, Context, entities_of
from oprisk_lib.optional.eu_filings.eu_rules import require_eu_rules
from oprisk_lib.optional.eu_filings.facts import place_of
from oprisk_lib.optional.eu_filings.forms import FORMS
from oprisk_lib.optional.eu_filings.modules import template_of
from oprisk_lib.runs.recorded_models import Models
from oprisk_lib.runs.run import Run
from oprisk_lib.wording.choices import choices

_TEMPLATES = {code: template for form in FORMS.values() for code, template in form.templates.items()}


def deriver_for(run: Run, template: str, place: Sequence[str]) -> Deriver:
    """Return the deriver for a template's cell. `place` holds the row and the column, as far as they were typed."""
    if template not in _TEMPLATES:
        raise UsageError(
            joined((msg("oprisk does not fill {template}.", template=template), choices(template, _TEMPLATES)))
        )
    require_eu_rules(run)
    return partial(_derive, template, [pillar3.EU_ROWS.get(word, word) for word in place])


def _derive(
    template: str, place: Sequence[str], models: Models, assessment: Assessment, question: Question
) -> tuple[Figure, Derivation]:
    context = Context(models, assessment, entities_of(models))
    cells = [cell for cell in _TEMPLATES[template].builder(context) if template_of(cell.table) == template]
    if not cells:
        problem = msg(
            "{entity} reports no {template} at {day}.",
            entity=assessment.scope.entity,
            template=template,
            day=context.reporting_date,
        )
        raise UsageError(joined((problem, *context.notes)))
    cell = _find(cells, template, [*place, *filter(None, [question.column])])
    label, row = joined((cell.row_label, cell.column_label), COMMA), cell.key or cell.row
    figure = Figure(
        place_of(cell), label, template, row, cell.column, cell.value, is_disclosed=template.startswith("K")
    )
    terms = [
        replace(term, value=rounded(term.value)) if isinstance(term.value, Decimal) else term
        for term in cell.derivation.terms
    ]
    derivation = replace(cell.derivation, terms=terms)
    if not (derivation.rows or derivation.same_as):
        derivation = replace(derivation, rows=lambda drill_down: drill_down.refuse_row_options(msg("one of its terms")))
    return figure, derivation


def _find(cells: list[Cell], template: str, place: list[str]) -> Cell:
    if len(place) > 2:
        raise UsageError(msg("Name one row and one column, such as: {example}.", example=place_of(cells[0])))
    row, column = (*place, "", "")[:2]
    rows = dict.fromkeys(cell.key or cell.row for cell in cells)
    if (chosen := row if row in rows else _code(row, "r")) not in rows:
        if row:
            problem = msg("{template} has no value in row {row!r}.", template=template, row=row)
        else:
            problem = msg("Name a row of {table}.", table=template)
        raise UsageError(joined((problem, choices(chosen, rows))))
    columns = {cell.column: cell for cell in cells if (cell.key or cell.row) == chosen}
    if not column and len(columns) == 1:
        return next(iter(columns.values()))
    if _code(column, "c") not in columns:
        if column:
            problem = msg(
                "Row {row} of {template} has no value in column {column!r}.",
                row=chosen,
                template=template,
                column=column,
            )
        else:
            problem = msg("Row {row} of {template} has several columns.", row=chosen, template=template)
        raise UsageError(joined((problem, msg("Use one of: {names}.", names=joined(sorted(columns), ", ")))))
    return columns[_code(column, "c")]


def _code(word: str, letter: str) -> str:
    """Return a row's or a column's four digits, so that `r0040`, `0040` and `40` name the same row."""
    return word.lower().removeprefix(letter).zfill(4)
