"""Give a scope's losses and the other elements to the AMA's model. Only a close that names the AMA imports this."""

from collections import defaultdict
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import fields, replace
from decimal import Decimal
from typing import Any

from oprisk_lib.capital.exact import ZERO, exact, total
from oprisk_lib.messages import msg
from oprisk_lib.optional.ama.capital import ama_capital
from oprisk_lib.optional.ama.inputs import (
    Activity,
    Adjustment,
    AmaInputs,
    ExternalLoss,
    InsurancePolicy,
    InternalLoss,
    Scenario,
)
from oprisk_lib.optional.ama.insurance import assess
from oprisk_lib.optional.ama.results import AmaResult
from oprisk_lib.optional.ama.settings import AmaSettings
from oprisk_lib.optional.basel2 import income
from oprisk_lib.optional.basel2.formulas import UNASSIGNED, Bia, Tsa
from oprisk_lib.optional.basel2.results import Ama
from oprisk_lib.optional.basel2.scope_inputs import LackingInputError, LossPart, RootLoss, Row, ScopeInputs
from oprisk_lib.runs.run import Run

ELEMENTS: dict[str, Any] = {
    "external_losses": ExternalLoss,
    "scenarios": Scenario,
    "control_adjustments": Adjustment,
    "insurance_policies": InsurancePolicy,
}
# These refusals are of wrong input, and block the close. The others are of too little, and leave the figure null.
_WRONG_INPUT = ("ama_input", "ama_correlations")
_WHOLE_BANK = "corporate_items"

Computed = dict[Hashable, AmaResult]


@exact
def ama(scope: ScopeInputs, tables: Mapping[str, Sequence[Row]], run: Run, computed: Computed) -> Ama:
    settings, rules = run.settings.ama, run.rules.values
    threshold = settings.collection_threshold or rules.loss_thresholds[0]
    external, scenarios, adjustments, policies = (_of_scope(scope, tables[name], ELEMENTS[name]) for name in ELEMENTS)
    size = _size(scope, external)
    collected = [loss for loss in scope.losses if total(map(_before_insurance, loss.parts)) >= threshold]
    losses = tuple(one for loss in collected for one in _internal(scope, loss, settings))
    activities = _activities(scope, losses, settings)
    outside = _outside_charge(scope, losses, run) if any(one.in_outside_charge for one in activities) else None
    inputs = AmaInputs(
        reporting_date=run.reporting_date,
        years=tuple(day.year for day in scope.loss_year_ends),
        losses=losses,
        default_threshold=threshold,
        external_losses=external,
        size=size,
        scenarios=scenarios,
        adjustments=adjustments,
        policies=policies,
        activities=activities,
        outside_charge=outside.capital if outside else None,
    )
    result = _once(settings, inputs, computed)
    _report(scope, result, tables["insurance_policies"])
    return Ama(
        result,
        root_events=scope.root_events,
        excluded_events=scope.excluded_events,
        small_events=scope.root_events - scope.excluded_events - len(collected),
        insurance_recoveries=total(part.insurance_recoveries for loss in collected for part in loss.parts),
        size=size,
        outside_bia=outside if isinstance(outside, Bia) else None,
        outside_tsa=outside if isinstance(outside, Tsa) else None,
    )


def _of_scope(scope: ScopeInputs, rows: Sequence[Row], kind: Any) -> tuple[Any, ...]:
    """Return the rows that name no entity, and the rows of the entities that the scope holds."""
    holders, names = {None, *scope.held}, [field.name for field in fields(kind)]
    given = ({name: row[name] for name in names if row[name] is not None} for row in rows)
    return tuple(
        kind(**row | ({"notice_days": int(row["notice_days"])} if "notice_days" in row else {}))
        for row in given
        if row.get("entity") in holders
    )


def _size(scope: ScopeInputs, external: Sequence[ExternalLoss]) -> Decimal | None:
    if all(loss.source_size is None for loss in external):
        return None
    size = total(row.gross_income or ZERO for row in scope.income) / len(scope.year_ends)
    if size <= 0:
        raise LackingInputError(
            msg(
                "External losses are scaled by gross income, and the scope's average is not above nil. Set "
                "gross_income in account_map, or scale the losses yourself and leave source_size blank."
            )
        )
    return size


def _before_insurance(part: LossPart) -> Decimal:
    """Add back the insurance recoveries. Insurance lowers the capital only under the conditions of ¶677–679."""
    return part.net + part.insurance_recoveries


def _internal(scope: ScopeInputs, loss: RootLoss, settings: AmaSettings) -> list[InternalLoss]:
    """Make a root event one loss, in the line that bears most of it, because its pieces would thin the tail.

    What falls on activities outside the AMA is a loss apart, which the model lists as left out.
    """
    sides: dict[bool, list[LossPart]] = defaultdict(list)
    for part in loss.parts:
        sides[settings.is_outside(part.member, part.business_line)].append(part)
    losses = []
    for parts in sides.values():
        by_line: dict[str, Decimal] = defaultdict(Decimal)
        for part in parts:
            by_line[part.business_line] += _before_insurance(part)
        main = max(parts, key=lambda part: (by_line[part.business_line], _before_insurance(part)))
        year = scope.loss_year_ends[loss.years_back].year
        losses.append(InternalLoss(main.member, main.business_line, main.event_type, year, total(by_line.values())))
    return losses


def _line(name: str) -> str:
    return _WHOLE_BANK if name == UNASSIGNED else name


def _activities(scope: ScopeInputs, losses: Sequence[InternalLoss], settings: AmaSettings) -> tuple[Activity, ...]:
    """List each member's business lines, and say which are in the other approach's charge and not the AMA (¶680)."""
    if not settings.partial_use:
        return ()
    earned: dict[tuple[str, str], Decimal] = defaultdict(Decimal)
    for row in scope.income:
        earned[row.member, _line(row.business_line)] += row.gross_income or ZERO
    lost = {(loss.entity, loss.business_line) for loss in losses}
    known = {member for member, _ in earned.keys() | lost}
    idle = {(member, _WHOLE_BANK) for member in scope.held if member not in known}
    return tuple(
        Activity(*key, earned.get(key, ZERO) / len(scope.year_ends), settings.is_outside(*key))
        for key in sorted(earned.keys() | lost | idle)
    )


def _outside_charge(scope: ScopeInputs, losses: Sequence[InternalLoss], run: Run) -> Bia | Tsa:
    settings, rules = run.settings.ama, run.rules.values
    assert settings.partial_use
    use = settings.partial_use
    method, lines, entities = use.method, use.business_lines, use.entities
    rows = [row for row in scope.income if settings.is_outside(row.member, _line(row.business_line))]
    earning = [row for row in rows if row.gross_income is not None]
    active = {(row.member, _line(row.business_line)) for row in rows if row.has_bi_income}
    active |= {(loss.entity, loss.business_line) for loss in losses if loss.entity in scope.held}
    uncovered = {member for member, _ in active if member in entities} - {row.member for row in earning}
    uncovered |= {line for member, line in active if line in lines and member not in entities} - {
        _line(row.business_line) for row in earning
    }
    if uncovered:
        raise LackingInputError(
            msg(
                "Nothing would cover {uncovered}: outside the AMA, with business or losses, but no gross income for"
                " the {method} to charge. Check account_map and ama.partial_use.",
                uncovered=", ".join(sorted(uncovered)),
                method=method.upper(),
            )
        )
    earned = income.gross_income(scope, rows, rules)
    try:
        return income.bia(earned, rules) if method == "bia" else income.tsa(earned, run.settings.basel2, rules)
    except LackingInputError as lack:
        raise LackingInputError(
            msg("The activities outside the AMA have no {method} charge. {lack}", method=method.upper(), lack=lack)
        ) from None


def _once(settings: AmaSettings, inputs: AmaInputs, computed: Computed) -> AmaResult:
    """Run the model, or reuse an equal run. The date changes the figure only through each policy's recognition."""
    day = inputs.reporting_date
    uses = {policy.policy_id: assess(policy, day) for policy in inputs.policies}
    recognition = tuple((use.eligible, use.recognised) for use in uses.values())
    key = settings, recognition, replace(inputs, reporting_date=day.min)
    if key not in computed:
        computed[key] = ama_capital(settings, inputs)
    result = replace(computed[key], reporting_date=day)
    if not result.insurance:
        return result
    policies = (replace(uses[use.policy_id], relief=use.relief) for use in result.insurance.policies)
    return replace(result, insurance=replace(result.insurance, policies=tuple(policies)))


def _report(scope: ScopeInputs, result: AmaResult, policies: Sequence[Row]) -> None:
    for finding in result.findings:
        if finding.check in _WRONG_INPUT:
            # The gates have checked the rows, all but a policy's rating, whose scales the model keeps.
            row = next((row for row in policies if f"policies {row['policy_id']!r}" in finding.message), None)
            scope.note(finding.check, finding.text, "block", row)
        elif finding.severity == "warn":
            scope.note(finding.check, msg("The AMA of {scope}: {message}", scope=scope.name, message=finding.text))
    if result.capital is not None and not scope.loss_data_qualified:
        scope.note(
            "approach_incomplete",
            msg("The AMA of {scope} rests on loss data that is marked not qualified.", scope=scope.name),
        )
