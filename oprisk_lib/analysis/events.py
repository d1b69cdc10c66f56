"""An event's explanation says whether the loss counted in each scope, and why, posting by posting."""

from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal
from typing import Any

from oprisk_lib.analysis.explanation import Question
from oprisk_lib.analysis.listings import write_csv
from oprisk_lib.analysis.queries import column_of, constant, of_scope, rows, sql
from oprisk_lib.analysis.scope_choice import choose_scope
from oprisk_lib.capital.assessment import Assessment, assess
from oprisk_lib.capital.exact import ZERO, exact, rounded
from oprisk_lib.errors import UsageError
from oprisk_lib.messages import joined, msg
from oprisk_lib.periods import month_end
from oprisk_lib.rules import Rules
from oprisk_lib.runs.old_runs import rows_as_recorded
from oprisk_lib.runs.recorded_models import Models
from oprisk_lib.runs.run import Run
from oprisk_lib.wording.choices import choices

# An event's verdict is the first of these that any of its postings has.
_VERDICTS = (
    *("counted", "excluded", "below_threshold", "in_credit_rwa"),
    *("after_move", "before_loss_data", "after_year_t", "before_window", "no_effect"),
)


@dataclass(frozen=True)
class Verdict:
    entity: str
    basis: str
    counted: bool
    why: str
    amount: Decimal  # the event's net loss that enters the average
    root_net: Decimal | None  # on which the threshold is tested
    threshold: Decimal
    ilm_reason: str
    capital: Decimal  # the ORC, less what it would be without the whole root event
    leaves_window: date | None  # the first year end at which nothing of it counts any more


@dataclass(frozen=True)
class EventExplanation:
    run: str
    reporting_date: date
    currency: str
    event_id: str
    root_event_id: str
    events: list[dict[str, Any]]  # all of the root event's
    exclusion: dict[str, Any] | None
    scopes: list[Verdict]
    postings: list[dict[str, Any]]  # each with `scopes`: why it counts there or not
    csv: str | None


def root_of(models: Models, event_id: str) -> str:
    """Return the id of an event's root event. The given id may also be only the name of a root event."""
    name = constant(event_id)
    if roots := column_of(
        models, f"select root_event_id from int_loss_events where {name} in (event_id, root_event_id) limit 1"
    ):
        return roots[0]
    nearest = f"order by levenshtein(lower(event_id), lower({name})), 1 limit 5"
    known = column_of(models, f"select event_id from int_loss_events {nearest}")
    advice = msg("The nearest are: {names}.", names=joined(known, ", ")) if known else choices(event_id, [])
    raise UsageError(
        joined((msg("{run} has no loss event {event_id!r}.", run=models.run.name, event_id=event_id), advice))
    )


def explain_event(run: Run, event_id: str, question: Question) -> EventExplanation:
    if question.words or question.column or question.member or question.account or question.left_out:
        raise UsageError(msg("--event takes no figure, --column, --member, --account or --left-out. Leave them out."))
    with Models.open(run) as models:
        root = root_of(models, event_id)
        of_root = f"root_event_id = {constant(root)}"
        every_event = rows_as_recorded(models.recorded, "int_loss_events")
        events = rows(models, f"{every_event} where {of_root} order by source_file, source_line")
        own = [event for event in events if event["event_id"] == event_id] or events
        assessments = _scopes(models, {event["entity"] for event in own}, question)
        chosen = " union all ".join(
            f"select *, {each.threshold == 'higher'} as is_higher from scopes where {of_scope(each.scope)}"
            for each in assessments
        )
        chosen = chosen or "select *, false as is_higher from scopes where false"
        own_postings = f"from int_loss_postings where {of_root}"
        models.execute(f"create table judged as {sql('posting_verdicts', chosen=chosen, postings=own_postings)}")
        judged = rows(models, "from judged order by head, basis")
        if question.csv:
            query = """
                select source_file, source_line, head as scope_entity, basis, entity, root_event_id, event_id,
                    posting_id, accounting_date as date, kind, why, currency, local_amount, rate, net_loss
                from judged
            """
            write_csv(models, query, question.csv)
        postings = _postings(models, of_root, judged)
        exclusion = next(iter(rows(models, f"from ({sql('exclusions')}) where {of_root}")), None)
    ids = {event["event_id"] for event in own}
    verdicts = [_verdict(each, run.rules.values, judged, ids) for each in assessments]
    heading = run.name, run.reporting_date, run.settings.currency, event_id, root
    return EventExplanation(
        *heading, events, exclusion, verdicts, postings, str(question.csv) if question.csv else None
    )


def _scopes(models: Models, entities: set[str], question: Question) -> list[Assessment]:
    """Return the scope that was asked for, or else every scope that holds the event's entity (¶15)."""
    assessments = models.run.assessments
    if question.entity or question.basis:
        return [choose_scope(models, assessments, question.entity, question.basis)]
    holding = f"member in ({', '.join(map(constant, entities))})"
    keys = set(models.execute(f"select entity, basis from int_scope_members where {holding}").fetchall())
    return [each for each in assessments if (each.scope.entity, each.scope.basis) in keys]


def _postings(models: Models, of_root: str, judged: list[dict[str, Any]]) -> list[dict[str, Any]]:
    postings = rows(
        models,
        f"""
        select source_file, source_line, entity, event_id, posting_id, accounting_date as date, kind, currency,
            local_amount, rate, net_loss
        from int_loss_postings where {of_root} order by accounting_date, source_file, source_line, posting_id
        """,
    )
    scopes: dict[str, list[dict[str, str]]] = {}
    for row in judged:
        verdict = {"entity": row["head"], "basis": row["basis"], "why": row["why"]}
        scopes.setdefault(row["posting_id"], []).append(verdict)
    return [row | {"scopes": scopes.get(row["posting_id"], [])} for row in postings]


@exact
def _verdict(assessment: Assessment, rules: Rules, judged: list[dict[str, Any]], ids: set[str]) -> Verdict:
    scope = assessment.scope
    family = [row for row in judged if (row["head"], row["basis"]) == (scope.entity, scope.basis)]
    own = [row for row in family if row["event_id"] in ids]
    counted = [row for row in own if row["why"] == "counted"]
    why = next((why for why in _VERDICTS if any(row["why"] == why for row in own)), "no_postings_here")
    root_net = next((row["root_net"] for row in family if row["root_net"] is not None), None)
    capital, leaves = ZERO, None
    if counted and root_net is not None:
        losses = scope.losses_higher if assessment.threshold == "higher" else scope.losses_lower
        without = (replace(losses[0], excluded=losses[0].excluded + root_net), *losses[1:])
        capital = assessment.orc - assess(replace(scope, losses_lower=without, losses_higher=without), rules).orc
        last = scope.year_ends[min(row["years_back"] for row in counted)]
        leaves = month_end(last.year + rules.loss_window_years, last.month)
    return Verdict(
        *(scope.entity, scope.basis, bool(counted), why, rounded(sum((row["net_loss"] for row in counted), ZERO))),
        *(root_net, assessment.threshold_amount, assessment.ilm_reason, rounded(capital), leaves),
    )
