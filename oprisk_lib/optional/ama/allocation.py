"""Turn the model's figures into money, and share that money out so that it sums exactly (¶656, 665)."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Mapping, Sequence
from decimal import Decimal
from fractions import Fraction
from typing import TypeVar

from oprisk_lib.optional.ama.elements import Segment
from oprisk_lib.optional.ama.inputs import AmaInputs
from oprisk_lib.optional.ama.results import Allocation

Key = TypeVar("Key", bound=Hashable)
ZERO = Decimal("0.00")


def cents(count: int) -> Decimal:
    return Decimal(f"{count}e-2")


def rounded(amount: Decimal) -> Decimal:
    """Round an amount to the cent, half up."""
    return cents(int(Fraction(amount) * 100 + Fraction(1, 2)))


def money(value: float) -> Decimal:
    """Keep seven digits, which is more than the model knows, and hides another processor's last bits."""
    return rounded(Decimal(f"{value:.7g}"))


def apportion(total: Decimal, weights: Mapping[Key, float], digits: int = 7) -> dict[Key, Decimal]:
    """Share out a total by largest remainder. A tie goes to the earlier key, and nil weights share evenly."""
    exact = {key: Fraction(f"{max(weight, 0):.{digits}g}") for key, weight in weights.items()}
    if not any(exact.values()):
        exact = dict.fromkeys(exact, Fraction(1))
    count, whole = int(Fraction(total) * 100), sum(exact.values())
    due = {key: count * weight / whole for key, weight in exact.items()}
    given = {key: int(amount) for key, amount in due.items()}
    for key in sorted(due, key=lambda key: given[key] - due[key])[: count - sum(given.values())]:
        given[key] += 1
    return {key: cents(amount) for key, amount in given.items()}


def subtotals(amounts: Iterable[tuple[str, Decimal]]) -> dict[str, Decimal]:
    totals: dict[str, Decimal] = defaultdict(Decimal)
    for key, amount in amounts:
        totals[key] += amount
    return dict(sorted(totals.items()))


def allocate(
    cells: Sequence[tuple[Decimal, Mapping[Segment, float]]], inputs: AmaInputs, outside_charge: Decimal
) -> tuple[Allocation, ...]:
    """Allocate each cell's capital by its segments' shares, and the outside charge by positive gross income."""
    lost: dict[str, dict[str, float]] = defaultdict(lambda: defaultdict(float))
    anywhere: dict[str, float] = defaultdict(float)
    for loss in inputs.losses:
        lost[loss.business_line][loss.entity] += float(loss.amount)
        anywhere[loss.entity] += float(loss.amount)
    capital: dict[tuple[str, str], Decimal] = defaultdict(Decimal)
    for amount, shares in cells:
        # There are hundreds of shares, so fewer digits are kept lest one round differently on another processor.
        for (entity, line, _), share in apportion(amount, shares, digits=5).items():
            # A scenario of no one entity goes to those that lose money in its line.
            owners = {entity: share} if entity is not None else apportion(share, lost.get(line, anywhere))
            for owner, part in owners.items():
                capital[owner, line] += part
    incomes = {(a.entity, a.business_line): float(a.gross_income) for a in inputs.activities if a.in_outside_charge}
    for key, part in apportion(outside_charge, dict(sorted(incomes.items()))).items():
        capital[key] += part
    return tuple(Allocation(*key, amount) for key, amount in sorted(capital.items()))
