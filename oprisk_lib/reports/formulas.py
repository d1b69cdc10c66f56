"""These spreadsheet formulas know their values, so a workbook opens with the right figures already in it.

Each scope has a column, the same one on every sheet. A `Formula` is a whole row: one text, and a value for each scope.
"""

import operator
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from oprisk_lib.capital.exact import ZERO, exact, total

COLUMN = "\0"  # stands in a formula's text for the scope's column
ERROR = "#N/A"  # of a branch that cannot be computed, and which an IF must therefore not take

_ATOM, _POWER, _PRODUCT, _SUM, _COMPARISON = range(5)


@dataclass(frozen=True)
class Formula:
    """A formula has a value for each scope, or a single value that serves every scope.

    A value is a Decimal, a bool, a string, None for a blank cell, or a tuple for a range.
    """

    text: str
    values: Sequence[Any]
    looseness: int = _ATOM

    def __add__(self, other: "Operand") -> "Formula":
        return _infix(self, "+", other, _SUM, operator.add)

    def __sub__(self, other: "Operand") -> "Formula":
        return _infix(self, "-", other, _SUM, operator.sub)

    def __mul__(self, other: "Operand") -> "Formula":
        return _infix(self, "*", other, _PRODUCT, operator.mul)

    def __truediv__(self, other: "Operand") -> "Formula":
        return _infix(self, "/", other, _PRODUCT, operator.truediv)

    def __pow__(self, other: "Operand") -> "Formula":
        return _infix(self, "^", other, _POWER, operator.pow)

    def __gt__(self, other: "Operand") -> "Formula":
        return _infix(self, ">", other, _COMPARISON, operator.gt)

    def __lt__(self, other: "Operand") -> "Formula":
        return _infix(self, "<", other, _COMPARISON, operator.lt)

    def equals(self, other: "Operand") -> "Formula":
        return _infix(self, "=", other, _COMPARISON, operator.eq)


Operand = Formula | Decimal | int | str


def constant(value: Operand) -> Formula:
    if isinstance(value, Formula):
        return value
    return Formula(f'"{value}"', [value]) if isinstance(value, str) else Formula(f"{value}", [Decimal(value)])


@exact
def _apply(function: Callable[..., Any], operands: Sequence[Formula]) -> list[Any]:
    count = max(len(operand.values) for operand in operands)
    values = []
    for arguments in zip(*(list(o.values) * (count // len(o.values)) for o in operands), strict=True):
        try:
            values.append(function(*arguments))
        except (ArithmeticError, TypeError, AttributeError):
            values.append(ERROR)
    return values


def _infix(left: Formula, sign: str, other: Operand, looseness: int, function: Callable[[Any, Any], Any]) -> Formula:
    right = constant(other)
    first = f"({left.text})" if left.looseness > looseness else left.text
    second = f"({right.text})" if right.looseness >= looseness else right.text
    values = _apply(lambda a, b: function(ZERO if a is None else a, ZERO if b is None else b), (left, right))
    return Formula(f"{first}{sign}{second}", values, looseness)


def _function(name: str, function: Callable[..., Any]) -> Callable[..., Formula]:
    def call(*arguments: Operand) -> Formula:
        operands = [constant(argument) for argument in arguments]
        return Formula(f"{name}({','.join(operand.text for operand in operands)})", _apply(function, operands))

    return call


def _numbers(arguments: Iterable[Any]) -> list[Any]:
    """Return the numbers among the arguments. As in a spreadsheet, a range's blanks and text are passed over."""
    flat = [value for argument in arguments for value in (argument if isinstance(argument, tuple) else [argument])]
    if ERROR in flat:
        raise ArithmeticError
    return [value for value in flat if isinstance(value, Decimal)]


SUM = _function("SUM", lambda *arguments: total(_numbers(arguments)))
COUNT = _function("COUNT", lambda *arguments: Decimal(len(_numbers(arguments))))
AVERAGE = _function("AVERAGE", lambda *arguments: total(_numbers(arguments)) / len(_numbers(arguments)))
MIN = _function("MIN", lambda *arguments: min(_numbers(arguments), default=ZERO))
MAX = _function("MAX", lambda *arguments: max(_numbers(arguments), default=ZERO))
ABS = _function("ABS", abs)
LN = _function("LN", lambda value: value.ln())
EXP = _function("EXP", lambda value: value.exp())
ROUND = _function("ROUND", lambda value, places: value.quantize(Decimal(1).scaleb(-places)))
IF = _function("IF", lambda test, yes, no: ERROR if test == ERROR else yes if test else no)
AND = _function("AND", lambda *tests: ERROR if ERROR in tests else all(tests))
NOT = _function("NOT", operator.not_)
ISNUMBER = _function("ISNUMBER", lambda value: isinstance(value, Decimal))


def over(rows: Sequence[Formula]) -> Formula:
    """Return the range that covers these neighbouring rows of one sheet."""
    last = rows[-1].text.rpartition("!")[2]
    return Formula(f"{rows[0].text}:{last}", list(zip(*(row.values for row in rows), strict=True)))


def first_of(cases: Sequence[tuple[Formula, Operand]], otherwise: Operand) -> Formula:
    """Return a formula that gives the result of the first case whose test holds."""
    (test, result), *rest = cases
    return IF(test, result, first_of(rest, otherwise) if rest else otherwise)
