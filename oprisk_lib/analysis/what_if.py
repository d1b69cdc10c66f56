"""A what-if gives the capital after some changes, the cost of one more unit of loss, and the path in later years.

None of it is a close: no gate is run and nothing is written.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal
from typing import TYPE_CHECKING

from oprisk_lib.analysis import what_if_notes as notes
from oprisk_lib.analysis.bridge_states import in_one_year
from oprisk_lib.analysis.figures import label_of
from oprisk_lib.analysis.json_text import EnglishInJson
from oprisk_lib.analysis.pro_forma import ProForma
from oprisk_lib.analysis.queries import constant, of_scope
from oprisk_lib.analysis.scope_choice import choose_scope
from oprisk_lib.analysis.what_if_options import Adjustment, OptionReader, Options
from oprisk_lib.capital.assessment import Assessment, Scope, assess
from oprisk_lib.capital.exact import ONE, ZERO, exact, rounded
from oprisk_lib.errors import UsageError
from oprisk_lib.hooks.approaches import METHODS, stored_approaches
from oprisk_lib.messages import msg
from oprisk_lib.runs.old_runs import scopes_with_uncorrected_ama
from oprisk_lib.runs.recorded_models import Models
from oprisk_lib.runs.run import Run
from oprisk_lib.runs.scopes import key_of

if TYPE_CHECKING:
    from oprisk_lib.hooks.approaches import ScopeApproaches


@dataclass(frozen=True)
class Figures:
    """These are a scope's figures, rounded as a close rounds them."""

    bucket: int
    bi: Decimal
    bic: Decimal
    threshold: Decimal
    loss_years: int
    average_loss: Decimal | None
    lc: Decimal | None
    ilm: Decimal
    ilm_reason: str
    orc: Decimal
    rwa: Decimal

    @classmethod
    def of(cls, assessed: Assessment) -> "Figures":
        average, lc = (None if value is None else rounded(value) for value in (assessed.average_loss, assessed.lc))
        return cls(
            bucket=assessed.bucket,
            bi=rounded(assessed.bi),
            bic=rounded(assessed.bic),
            threshold=rounded(assessed.threshold_amount),
            loss_years=assessed.loss_years,
            average_loss=average,
            lc=lc,
            ilm=rounded(assessed.ilm, 10),
            ilm_reason=assessed.ilm_reason,
            orc=rounded(assessed.orc),
            rwa=rounded(assessed.rwa),
        )


@dataclass(frozen=True)
class Effect:
    kind: str
    label: str
    amount: Decimal  # on the ORC, given the adjustments before it


@dataclass(frozen=True)
class MethodOutcome:
    """This is the effect on a Basel II method or on the ASA charge. A figure that lacks an input is None."""

    method: str
    label: str
    before: Decimal | None
    after: Decimal | None
    change: Decimal | None
    lacking: str | None


@dataclass(frozen=True)
class Outcome:
    entity: str
    basis: str
    before: Figures
    after: Figures
    change: Decimal
    methods: list[MethodOutcome]


@dataclass(frozen=True)
class RootEvent:
    root_event_id: str
    net_before: Decimal | None
    why_before: str
    net_after: Decimal | None
    why_after: str


@dataclass(frozen=True)
class Year:
    year_end: date
    without_new_losses: Figures
    with_average_losses: Figures


@dataclass(frozen=True)
class WhatIf:
    is_close: bool
    notice: str
    run: str
    reporting_date: date
    currency: str
    entity: str
    basis: str
    before: Figures
    after: Figures
    change: Decimal
    effects: list[Effect]
    root_events: list[RootEvent]
    scopes: list[Outcome]  # every scope of the run
    cost_of_one_more_unit: Decimal
    path: list[Year]
    assumptions: list[str]
    methods: list[MethodOutcome]


@exact
def what_if(
    run: Run,
    options: Options,
    entity: str | None = None,
    basis: str | None = None,
    years: int = 10,
    *,
    with_ama: bool = False,
) -> WhatIf:
    """Apply the options to a run. The AMA's model takes far longer than the rest, so it is run only `with_ama`."""
    closed = {key_of(each.scope): each for each in run.assessments}
    closed_methods = stored_approaches(run)
    asked = [name for name in METHODS if with_ama or name != "ama"]
    if with_ama and scopes_with_uncorrected_ama(run):
        raise UsageError(
            msg(
                "The AMA of {run} is from a model that has since been corrected, so --ama would show that"
                " correction as the effect of your changes. Leave --ama out, or close the period again.",
                run=run.name,
            )
        )
    with Models.open(run) as models:
        actual = choose_scope(models, list(closed.values()), entity, basis)
        scope, key = actual.scope, key_of(actual.scope)
        adjustments = OptionReader(models, scope).read(options)
        position, assessed, methods, reached = (
            ProForma(models, scope.entity),
            dict(closed),
            closed_methods,
            [actual.orc],
        )
        for adjustment in adjustments:
            position = position.after(adjustment)
            is_last = adjustment is adjustments[-1]
            scopes, methods = position.scopes(asked) if is_last else position.scopes((), of_scope(scope))
            for each in scopes:
                known = closed[key_of(each)]
                is_same = (each, position.rules) == (known.scope, run.rules.values)
                assessed[key_of(each)] = known if is_same else assess(each, position.rules)
            reached.append(assessed[key].orc)
        after, rules = assessed[key], position.rules
        root_events = list(_root_events(adjustments, (models, actual), (position.models, after)))
        path = _path(position, after, years)
        negative = [root.root_event_id for root in root_events if (root.net_after or ZERO) < 0]
        assumptions = [
            *notes.on_losses(adjustments, negative, run.last_year_end, rules),
            *notes.on_basel2(adjustments, closed_methods.get(key), asked),
            *notes.on_the_path(position.unrated_postings(scope)),
        ]
    outcomes = {
        each: _outcome(closed[each], assessed[each], [*_methods(closed_methods.get(each), methods.get(each))])
        for each in closed
    }
    return WhatIf(
        is_close=False,
        notice=msg("What-if, not a close: no gate was run and nothing was written."),
        run=run.name,
        reporting_date=run.reporting_date,
        currency=run.settings.currency,
        entity=scope.entity,
        basis=scope.basis,
        before=outcomes[key].before,
        after=outcomes[key].after,
        change=outcomes[key].change,
        effects=[
            Effect(each.kind, each.label, rounded(reached[n + 1]) - rounded(reached[n]))
            for n, each in enumerate(adjustments)
        ],
        root_events=root_events,
        scopes=list(outcomes.values()),
        cost_of_one_more_unit=rounded(assess(_with_more_loss(after.scope, ONE), rules).orc - after.orc, 6),
        path=path,
        assumptions=assumptions,
        methods=outcomes[key].methods,
    )


def _outcome(before: Assessment, after: Assessment, methods: list[MethodOutcome]) -> Outcome:
    change = rounded(after.orc) - rounded(before.orc)
    return Outcome(before.scope.entity, before.scope.basis, Figures.of(before), Figures.of(after), change, methods)


def _methods(before: "ScopeApproaches | None", after: "ScopeApproaches | None") -> Iterator[MethodOutcome]:
    if not (before and after):
        return
    old, new = (
        each.figures | ({"asa_charge": each.partial_asa.asa.capital} if each.partial_asa else {})
        for each in (before, after)
    )
    for name in new:
        was, now = (None if figure is None else rounded(figure) for figure in (old.get(name), new[name]))
        change = None if was is None or now is None else now - was
        lacking = EnglishInJson.quoting(after.lacking[name]) if name in after.lacking else None
        yield MethodOutcome(name, label_of(name), was, now, change, lacking)


def _with_more_loss(scope: Scope, amount: Decimal) -> Scope:
    lower, higher = (
        in_one_year((amount, *(year.net_of_exclusions for year in years)), len(years))
        for years in (scope.losses_lower, scope.losses_higher)
    )
    return replace(scope, losses_lower=lower, losses_higher=higher)


def _path(position: ProForma, now: Assessment, years: int) -> list[Year]:
    path = []
    for ahead, (year_end, later) in enumerate(position.coming_years(now, years).items()):
        usual = _with_more_loss(later, min(ahead, len(later.losses_lower)) * (now.average_loss or ZERO))
        path.append(Year(year_end, *(Figures.of(assess(each, position.rules)) for each in (later, usual))))
    return path


def _root_events(
    adjustments: Sequence[Adjustment], before: tuple[Models, Assessment], after: tuple[Models, Assessment]
) -> Iterator[RootEvent]:
    for root in dict.fromkeys(each.root_event_id for each in adjustments if each.root_event_id):
        yield RootEvent(root.strip(), *_verdict(root, *before), *_verdict(root, *after))


def _verdict(root: str, models: Models, assessed: Assessment) -> tuple[Decimal | None, str]:
    found = models.rows(f"from loss_data_set where {of_scope(assessed.scope)} and root_event_id = {constant(root)}")
    if not found:
        return None, "not_in_window"
    why = "excluded" if found[0]["is_excluded"] else "counted"
    return rounded(found[0]["root_net"]), why if found[0][f"meets_{assessed.threshold}"] else "below_threshold"
