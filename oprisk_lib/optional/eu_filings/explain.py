"""`oprisk explain` for a cell of a return: `c16.02 0040 0050`, `K_19.02 r0030 c0010` or `or2 EU 1`."""

import re
from dataclasses import replace
from datetime import date
from decimal import Decimal

from oprisk_lib.analysis import derivations
from oprisk_lib.analysis import explain as figures
from oprisk_lib.analysis.drill_down import DrillDown
from oprisk_lib.analysis.explanation import Explanation, Question
from oprisk_lib.analysis.queries import tidy
from oprisk_lib.analysis.scope_choice import choose_scope
from oprisk_lib.capital.exact import rounded
from oprisk_lib.errors import DataError, UsageError
from oprisk_lib.messages import COMMA, in_language, joined
from oprisk_lib.optional.eu_filings import pillar3
from oprisk_lib.optional.eu_filings.cells import Cell, Context, Value, entities_of
from oprisk_lib.optional.eu_filings.eu_rules import require_eu_rules
from oprisk_lib.optional.eu_filings.facts import place_of
from oprisk_lib.optional.eu_filings.forms import FORMS
from oprisk_lib.optional.eu_filings.modules import template_of
from oprisk_lib.runs.recorded_models import Models
from oprisk_lib.runs.run import Run
from oprisk_lib.wording.choices import choices

_TEMPLATE = re.compile(r"([ck])[ _]?(\d\d\.\d\d)(?:\.[a-z])?", re.IGNORECASE)


def cell_named(words: list[str]) -> list[str] | None:
    """The template, then whatever follows it. None if the words name a figure of the close."""
    said = re.sub(r"[\s.:/_-]", "", "".join(words)).lower()
    for row, code in pillar3.EU_ROWS.items():
        if said in (f"or2eu{row[3:]}", f"or2{row[3:]}" if row[-1].isalpha() else None):
            return ["K_19.02", code]
    for count in (1, 2):
        if template := _TEMPLATE.fullmatch(" ".join(words[:count])):
            return [f"{template[1].upper()}_{template[2]}", *words[count:]]
    return None


def explain(run: Run, question: Question) -> Explanation:
    """Any cell of a return, or any figure of the close."""
    if not (named := cell_named(question.words)):
        return figures.explain(run, question)
    template, *place = named
    templates = {code: each for form in FORMS.values() for code, each in form.templates.items()}
    if template not in templates:
        raise UsageError(f"oprisk does not fill {template}. {choices(template, templates)}")
    require_eu_rules(run)
    with Models.open(run) as models:
        assessment = choose_scope(models, run.assessments, question.entity, question.basis)
        context = Context(models, assessment, entities_of(models))
        cells = [cell for cell in templates[template].builder(context) if template_of(cell.table) == template]
        if not cells:
            why = " ".join(context.notes)
            raise UsageError(f"{assessment.scope.entity} reports no {template} at {run.reporting_date}. {why}".strip())
        cell = _find(cells, template, [*place, *filter(None, [question.column])])
        answer = _explanation(context, cell, question)
        drill_down = DrillDown(models, assessment, question, answer)
        if cell.derivation.rows:
            cell.derivation.rows(drill_down)
        elif not cell.derivation.same_as:
            drill_down.refuse_row_options("one of its terms")
    if cell.derivation.same_as and not cell.derivation.rows:
        return _with_its_figure(answer, figures.explain(run, _asking(question, cell.derivation.same_as)))
    return answer


def _find(cells: list[Cell], template: str, place: list[str]) -> Cell:
    if len(place) > 2:
        raise UsageError(f"Name one row and one column, such as: {place_of(cells[0])}.")
    row, column = (*place, "", "")[:2]
    rows = dict.fromkeys(cell.key or cell.row for cell in cells)
    if (chosen := row if row in rows else _code(row, "r")) not in rows:
        problem = f"{template} has no value in row {row!r}." if row else f"Name a row of {template}."
        raise UsageError(f"{problem} {choices(chosen, rows)}")
    columns = {cell.column: cell for cell in cells if (cell.key or cell.row) == chosen}
    if not column and len(columns) == 1:
        return next(iter(columns.values()))
    if _code(column, "c") not in columns:
        problem = f"has no value in column {column!r}" if column else "has several columns"
        raise UsageError(f"Row {chosen} of {template} {problem}. Use one of: {', '.join(sorted(columns))}.")
    return columns[_code(column, "c")]


def _code(word: str, letter: str) -> str:
    """`r0040`, `0040` and `40` are one row."""
    return word.lower().removeprefix(letter).zfill(4)


def _explanation(context: Context, cell: Cell, question: Question) -> Explanation:
    run, scope, derivation, language = context.run, context.scope, cell.derivation, question.language.code
    value = _shown(cell.value)
    label = joined(filter(None, (cell.row_label, cell.column_label)), COMMA)
    return Explanation(
        *(run.name, run.reporting_date, run.settings.currency, scope.entity, scope.basis),
        *(place_of(cell), in_language(label, language), in_language(derivation.formula, language), derivation.source),
        value=Decimal(value) if isinstance(value, int) else value,
        unrounded=tidy(rounded(Decimal(cell.value), 24)) if isinstance(cell.value, Decimal | int) else None,
        table=template_of(cell.table),
        row=cell.key or cell.row,
        column=cell.column,
        is_disclosed=cell.table.startswith("K"),
        terms=[
            derivations.Term(in_language(term.label, language), _shown(term.value), term.figure)
            for term in derivation.terms
        ],
    )


def _shown(value: Value | None) -> Decimal | int | str | None:
    if isinstance(value, Decimal):
        return rounded(value)
    return str(value) if isinstance(value, date) else value


def _asking(question: Question, figure: str) -> Question:
    return replace(question, words=figure.split(), column=None)


def _with_its_figure(cell: Explanation, figure: Explanation) -> Explanation:
    """The cell's place and formula, and then all that lies behind the figure."""
    if cell.unrounded != figure.unrounded:
        raise DataError(
            f"{cell.figure} is {cell.unrounded}, and should equal {figure.figure}, which is {figure.unrounded}."
            " This is a fault in oprisk; please report it."
        )
    return replace(
        figure,
        label=cell.label,
        formula=f"{cell.formula} {figure.formula}",
        paragraph=f"{cell.paragraph}; {figure.paragraph}",
        table=cell.table,
        row=cell.row,
        column=cell.column,
        terms=[*cell.terms, *figure.terms],
    )
