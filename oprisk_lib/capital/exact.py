"""Compute whatever the caller's decimal context is, and round for display."""

from collections.abc import Callable, Iterable
from decimal import ROUND_HALF_UP, Context, Decimal, localcontext
from functools import cache, wraps
from typing import ParamSpec, TypeVar

Parameters = ParamSpec("Parameters")
Result = TypeVar("Result")

CONTEXT = Context(prec=60, rounding=ROUND_HALF_UP)
ZERO, ONE = Decimal(0), Decimal(1)


def exact(function: Callable[Parameters, Result]) -> Callable[Parameters, Result]:
    """Compute with 60 digits: sums and products of amounts are exact, and a quotient is cut far below a cent."""

    @wraps(function)
    def with_context(*args: Parameters.args, **kwargs: Parameters.kwargs) -> Result:
        with localcontext(CONTEXT):
            return function(*args, **kwargs)

    return with_context


@exact
def total(amounts: Iterable[Decimal]) -> Decimal:
    return sum(amounts, ZERO)


def rounded(value: Decimal, places: int = 2) -> Decimal:
    """Round half up. The result is never a negative zero."""
    # A third times 0.12 is exact on paper but ends in ...999 here; the first rounding restores such a tie.
    return CONTEXT.add(CONTEXT.quantize(CONTEXT.quantize(value, _step(30)), _step(places)), ZERO)


@cache
def _step(places: int) -> Decimal:
    return CONTEXT.scaleb(ONE, -places)
