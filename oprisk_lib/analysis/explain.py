"""An explanation says where a figure came from: its formula, its accounts or events, and its source rows."""

from dataclasses import replace
from functools import partial

from oprisk_lib.analysis import adjustments, ledger_rows
from oprisk_lib.analysis.derivations import Derivations
from oprisk_lib.analysis.drill_down import DrillDown
from oprisk_lib.analysis.explanation import Derivation, Explanation, Question, explanation_of
from oprisk_lib.analysis.figures import LOSS_MEASURES, Figure, find_figure
from oprisk_lib.analysis.scope_choice import choose_scope
from oprisk_lib.analysis.weights import Weights, weights_of
from oprisk_lib.capital.assessment import Assessment
from oprisk_lib.capital.exact import ONE
from oprisk_lib.disclosure import labels
from oprisk_lib.errors import DataError
from oprisk_lib.hooks.explanations import method_deriver
from oprisk_lib.hooks.filings import cell_deriver
from oprisk_lib.messages import msg, side_by_side
from oprisk_lib.runs.recorded_models import Models
from oprisk_lib.runs.run import Run

_ADJUSTMENTS = {"bi_reduction": adjustments.disposal_totals, "bi_acquired": adjustments.acquisition_totals}


def explain(run: Run, question: Question) -> Explanation:
    """Explain a figure of the close, a Basel II method, or a cell of one of the EU's returns."""
    derive = cell_deriver(run, question.words) or method_deriver(question.words) or _derive_figure
    with Models.open(run) as models:
        assessment = choose_scope(models, run.assessments, question.entity, question.basis)
        figure, derivation = derive(models, assessment, question)
        answer = explanation_of(models, assessment, figure, derivation)
        if derivation.rows:
            derivation.rows(DrillDown(models, assessment, question, answer))
    answer.notes += derivation.notes
    if derivation.same_as and not derivation.rows:
        return _followed_by(answer, explain(run, replace(question, words=derivation.same_as.split(), column=None)))
    return answer


def _followed_by(cell: Explanation, figure: Explanation) -> Explanation:
    """Return the cell's place and formula, followed by everything that lies behind the figure which it equals."""
    if cell.unrounded != figure.unrounded:
        raise DataError(
            msg(
                "{cell} is {value}, and should equal {figure}, which is {expected}."
                " This is a fault in oprisk; please report it.",
                cell=cell.figure,
                value=cell.unrounded,
                figure=figure.figure,
                expected=figure.unrounded,
            )
        )
    return replace(
        figure,
        label=cell.label,
        formula=side_by_side(cell.formula, " ", figure.formula),
        paragraph=side_by_side(cell.paragraph, "; ", figure.paragraph),
        table=cell.table,
        row=cell.row,
        column=cell.column,
        terms=[*cell.terms, *figure.terms],
    )


def _derive_figure(models: Models, assessment: Assessment, question: Question) -> tuple[Figure, Derivation]:
    rules, notes = models.run.rules.values, []
    figure = find_figure(question.words, question.column, assessment, rules)
    if figure.table == "or2" and len(assessment.scope.items) < rules.bi_years:
        notes.append(labels.young_scope(assessment.scope))
    if figure.table and not figure.is_disclosed:
        notes.append(msg("This scope does not disclose this cell."))
    return figure, replace(Derivations(assessment, rules).of(figure), rows=partial(_list_rows, figure), notes=notes)


def _list_rows(figure: Figure, drill_down: DrillDown) -> None:
    assessment, run = drill_down.assessment, drill_down.models.run
    if figure.name in LOSS_MEASURES:
        drill_down.postings(figure, ONE)
    elif figure.name in ("average_loss", "lc") and assessment.loss_years:
        whole = replace(figure, name="net_of_exclusions", years=tuple(range(assessment.loss_years)))
        drill_down.postings(whole, run.rules.values.loss_multiple if figure.name == "lc" else ONE)
    elif figure.name in _ADJUSTMENTS and assessment.scope.estimated_bi is None:
        totals = _ADJUSTMENTS[figure.name]("bi", assessment.scope, run.rules.values)
        drill_down.ledger(totals, divisor=len(assessment.scope.items))
    elif weights := _weights(figure, assessment, run):
        totals = ledger_rows.bi_totals(assessment.scope, *weights, with_unmapped=figure.name == "bi")
        drill_down.ledger(totals, divisor=len(figure.years) or len(assessment.scope.items))
    else:
        drill_down.refuse_row_options(msg("bi, average_loss, or a row of or1 or or2"))


def _weights(figure: Figure, assessment: Assessment, run: Run) -> tuple[Weights, Weights] | None:
    """Return the figure's weights on the rows in the BI, and its weights on the rows before the approvals of ¶30."""
    scope, rules = assessment.scope, run.rules.values
    if figure.years:
        return {(figure.name, back): ONE for back in figure.years}, {}
    if scope.estimated_bi is not None:
        return None
    if figure.name in ("ildc", "sc", "fc", "bi"):
        return weights_of(figure.name, scope.items, rules), {}
    if figure.name == "bi_gross":
        return {}, weights_of("bi", scope.items_gross, rules)
    return None
