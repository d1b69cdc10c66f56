"""The change in a Basel II method's figure between two runs is split into steps that sum to the cent."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from decimal import Decimal

from oprisk_lib.analysis.bridge import Step
from oprisk_lib.analysis.figures import label_of
from oprisk_lib.capital.exact import ZERO, exact, rounded, total
from oprisk_lib.messages import Message, msg
from oprisk_lib.optional.basel2 import formulas as basel2
from oprisk_lib.optional.basel2.derivations import AMA_STEPS
from oprisk_lib.optional.basel2.results import METHODS, Ima, ScopeApproaches
from oprisk_lib.runs.old_runs import scopes_with_uncorrected_ama
from oprisk_lib.runs.run import Run
from oprisk_lib.runs.scopes import Key

_LABELS = AMA_STEPS | {
    "gross_income": msg("Gross income"),
    "loans": msg("Loans"),
    "rules": msg("Rules and options"),
    "cells": msg("Cells added or removed"),
    "exposure_indicator": msg("Exposure indicators (EI)"),
    "pe": msg("Probability of an event (PE)"),
    "lge": msg("Loss given an event (LGE)"),
    "gamma": msg("Gamma"),
}

_CORRECTED = msg(
    "One run's AMA is from a model that has since been corrected, so the change includes that correction. To compare"
    " like with like, close the period again."
)

Results = Mapping[Key, ScopeApproaches]
# Each driver, and the figure once it has moved.
Moves = list[tuple[str, Decimal]]


@dataclass(frozen=True)
class MethodChange:
    """A method's change has steps only if both runs have a figure for the method."""

    entity: str
    basis: str
    method: str
    label: str
    before: Decimal | None
    after: Decimal | None
    change: Decimal | None
    steps: tuple[Step, ...]
    note: str | None = None


def changes_between(
    before: Run, after: Run, earlier: Results, later: Results, keys: Collection[Key]
) -> Iterator[MethodChange]:
    """Yield the change in each method for these scopes. `earlier` and `later` are the two runs' stored results."""
    corrected_in_one = scopes_with_uncorrected_ama(before) ^ scopes_with_uncorrected_ama(after)
    for key in keys:
        old, new = (scopes.get(key) or ScopeApproaches(key[0], "solo", (), {}) for scopes in (earlier, later))
        for method in METHODS:
            if method in old.figures or method in new.figures:
                was, now, change, steps = _change(method, old, new, before)
                is_mixed = method == "ama" and old.ama and new.ama and key in corrected_in_one
                note = _CORRECTED if is_mixed and steps else None
                yield MethodChange(key[0], key[1], method, label_of(method), was, now, change, steps, note)


@exact
def _change(
    method: str, old: ScopeApproaches, new: ScopeApproaches, before: Run
) -> tuple[Decimal | None, Decimal | None, Decimal | None, tuple[Step, ...]]:
    was, now = (None if (figure := side.figures.get(method)) is None else rounded(figure) for side in (old, new))
    if was is None or now is None:
        return was, now, None, ()
    if method == "ima" and old.ima and new.ima:
        moves = _ima(old.ima, new.ima)
    elif method == "ama" and old.ama and new.ama:
        moves, reached = [], was
        for earlier, later in zip(old.ama.result.steps, new.ama.result.steps, strict=True):
            moves.append((later.name, reached := reached + later.effect - earlier.effect))
    else:
        moves = [*_on_income(method, old, new, before), ("rules", now)]
    figures = [was, *(rounded(figure) for _, figure in moves)]
    steps = (
        Step.of(driver, _LABELS.get(driver, Message.of(driver)), figures[index + 1] - figures[index])
        for index, (driver, _) in enumerate(moves)
    )
    return was, now, now - was, tuple(steps)


def _on_income(method: str, old: ScopeApproaches, new: ScopeApproaches, before: Run) -> Moves:
    """Move to the later gross income, and then to the later loans, under the earlier rules and options."""
    income, rules, options = new.gross_income, before.rules.values, before.settings.basel2
    if income is None or len(income.total) != rules.bi_years:
        return []
    years = [dict(zip(income.by_line, year, strict=True)) for year in zip(*income.by_line.values(), strict=True)]
    offset = options.offset_between_lines
    if method == "bia":
        return [("gross_income", basel2.bia(income.total, rules) or ZERO)]
    if method == "tsa":
        return [("gross_income", basel2.tsa(years, rules, offset_between_lines=offset, form=options.tsa_form))]
    pooling = {"combine_books": options.asa_combine_books, "combine_other_lines": options.asa_combine_other_lines}
    return [
        (
            driver,
            basel2.asa(years, asa.books[0].loans, asa.books[1].loans, rules, offset_between_lines=offset, **pooling),
        )
        for driver, asa in (("gross_income", old.asa), ("loans", new.asa))
        if asa
    ]


def _ima(old: Ima, new: Ima) -> Moves:
    earlier, later = ({(row.entity, row.business_line, row.event_type): row for row in ima.rows} for ima in (old, new))
    shared = [key for key in earlier if key in later]
    gone = total(row.capital for key, row in earlier.items() if key not in later)
    parameters = ("exposure_indicator", "pe", "lge", "gamma")
    moves = []
    for moved, driver in enumerate(parameters, start=1):
        sides = {name: later if name in parameters[:moved] else earlier for name in parameters}
        cells = (basel2.ImaCell(**{name: getattr(side[key], name) for name, side in sides.items()}) for key in shared)
        moves.append((driver, basel2.ima(cells) + gone))
    return [*moves, ("cells", new.capital)]
