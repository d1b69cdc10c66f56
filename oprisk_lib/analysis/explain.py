"""Where a figure came from: its formula, its accounts or events, and its source rows."""

from dataclasses import replace

from oprisk_lib.analysis import adjustments, ledger_rows
from oprisk_lib.analysis.derivations import Derivations, Weights, weights_of
from oprisk_lib.analysis.drill_down import DrillDown
from oprisk_lib.analysis.explanation import Explanation, Question, explanation_of
from oprisk_lib.analysis.figures import LOSS_MEASURES, Figure, find_figure, label_of
from oprisk_lib.analysis.scope_choice import choose_scope
from oprisk_lib.capital.assessment import Assessment
from oprisk_lib.capital.exact import ONE
from oprisk_lib.disclosure import labels
from oprisk_lib.messages import msg
from oprisk_lib.optional.basel2 import derivations as basel2_derivations
from oprisk_lib.runs.recorded_models import Models
from oprisk_lib.runs.run import Run

_ADJUSTMENTS = {"bi_reduction": adjustments.disposal_totals, "bi_acquired": adjustments.acquisition_totals}


def explain(run: Run, question: Question) -> Explanation:
    with Models.open(run) as models:
        assessment = choose_scope(models, run.assessments, question.entity, question.basis)
        if method := basel2_derivations.named(question.words):
            return basel2_derivations.explain_method(models, assessment, method, question)
        figure = find_figure(question.words, question.column, assessment, run.rules.values)
        derivation = Derivations(assessment, run.rules.values, question.language).of(figure)
        answer = explanation_of(models, assessment, figure, label_of(figure.name, question.language), derivation)
        drill_down = DrillDown(models, assessment, question, answer)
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
            drill_down.refuse_row_options("bi, average_loss, or a row of or1 or or2")
        years = len(assessment.scope.items)
        if figure.table == "or2" and years < run.rules.values.bi_years:
            note = labels.young_scope(assessment.scope)
            answer.notes.append(question.language(note))
        if figure.table and not figure.is_disclosed:
            answer.notes.append(question.language(msg("This scope does not disclose this cell.")))
    return answer


def _weights(figure: Figure, assessment: Assessment, run: Run) -> tuple[Weights, Weights] | None:
    """On the rows in the BI, and on the rows before the approvals of ¶30."""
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
