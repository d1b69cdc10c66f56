"""A bridge puts the change in a scope's capital between two runs down to its drivers.

The earlier run's inputs are replaced by the later run's, one driver at a time, and the capital is assessed after each
replacement. A driver's amount is the difference between two such rounded figures, so the amounts sum to the cent.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal

from oprisk_lib.analysis.bridge_states import BridgeStates
from oprisk_lib.analysis.json_text import EnglishInJson
from oprisk_lib.capital.assessment import Assessment, Scope, assess
from oprisk_lib.capital.exact import exact, rounded
from oprisk_lib.capital.standardised import business_indicator
from oprisk_lib.messages import Message, msg, msg_in
from oprisk_lib.rules import Rules
from oprisk_lib.runs.recorded_models import Models
from oprisk_lib.runs.run import Run
from oprisk_lib.runs.scopes import Key, key_of

# In the order of attribution.
DRIVERS = {
    "bi_items": msg("BI items"),
    "losses_leaving": msg("Losses leaving the window"),
    "new_losses": msg("New losses"),
    "loss_revisions": msg("Revisions and recoveries"),
    "asa_charge": msg("Charge for the part on the ASA"),  # only in a scope that has one
    "group_changes": msg("Group changes"),
    "approvals": msg("Approvals"),
    "rules": msg_in("a step of the bridge", "Rules"),
}


@dataclass(frozen=True)
class Step:
    driver: str
    label: str
    label_zh: str
    amount: Decimal

    @classmethod
    def of(cls, driver: str, label: Message, amount: Decimal) -> "Step":
        return cls(driver, EnglishInJson.quoting(label), label.zh, amount)


@dataclass(frozen=True)
class Bridge:
    """`before` and `after` are the ORC to the cent, and the steps sum to their difference."""

    entity: str
    basis: str
    before: Decimal
    after: Decimal
    steps: tuple[Step, ...]


def bridge(before: Run, after: Run) -> list[Bridge]:
    """Return a bridge for each scope in both runs, in the order of `after`. Runs in different currencies have none."""
    if before.settings.currency != after.settings.currency:
        return []
    earlier = by_scope(before)
    return bridges_of(
        [(earlier[key], later) for key, later in by_scope(after).items() if key in earlier], before, after
    )


def bridges_of(pairs: Sequence[tuple[Assessment, Assessment]], before: Run, after: Run) -> list[Bridge]:
    if not pairs:
        return []
    with Models.open(after) as models:
        states = BridgeStates(Models(models.db, before), models)
        return [_bridge(old, new, _moves(states, old.scope, new.scope, before, after)) for old, new in pairs]


def by_scope(run: Run) -> dict[Key, Assessment]:
    return {key_of(each.scope): each for each in run.assessments}


Move = tuple[str, Scope, Rules]


def _moves(states: BridgeStates, old: Scope, new: Scope, before: Run, after: Run) -> Iterator[Move]:
    # Items over other years, or with other parts on the ASA, cannot be compared: their change is the rules' doing.
    by_rules = ("bi_items", "asa_charge") if _extent_of_items(before) != _extent_of_items(after) else ()
    for driver, scope in states.walk(old, new):
        rules = before.rules.values.model_copy(update={"bi_years": len(scope.items)})
        yield "rules" if driver in by_rules else driver, scope, rules


def _extent_of_items(run: Run) -> tuple[object, ...]:
    rules = run.rules.values
    year_end = None if rules.years == "rolling" else run.last_year_end.month
    return rules.bi_years, year_end, set(run.settings.basel2.partial_asa)


@exact
def _bridge(old: Assessment, new: Assessment, moves: Iterator[Move]) -> Bridge:
    amounts = dict.fromkeys(DRIVERS, Decimal("0.00"))
    reached, assessed = rounded(old.orc), None
    for driver, scope, rules in moves:
        # A BI below nil, part of the way, has no capital; its move then joins the next.
        if (scope, rules) == assessed or business_indicator(scope.items, rules).bi < 0:
            continue
        assessed = scope, rules
        capital = rounded(assess(replace(scope, items_gross=scope.items), rules).orc)
        amounts[driver] += capital - reached
        reached = capital
    amounts["rules"] += rounded(new.orc) - reached
    if old.scope.asa_charge is None and new.scope.asa_charge is None:
        del amounts["asa_charge"]
    steps = tuple(Step.of(driver, DRIVERS[driver], amount) for driver, amount in amounts.items())
    return Bridge(new.scope.entity, new.scope.basis, rounded(old.orc), rounded(new.orc), steps)
