"""Find the parents and subtotals of a chart by their amounts: each is the sum of a run of accounts beside it."""

import hashlib
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from functools import cache, cached_property
from itertools import product

from oprisk_lib.optional.suggestions.suggestions import stem

# 100 + 200 = 300 may be chance. A sum that agrees in this many digits, over all its years, is not.
_TELLING_DIGITS = 8
_MANY_TOTALS = 5  # in a chart that has shown so many, a smaller sum is no chance either
_MOST_SIGNED_PARTS = 4


@dataclass(frozen=True)
class Line:
    """A line holds the amounts that an account has in one table."""

    code: str
    name: str
    amounts: Mapping[str, Decimal]  # as written, by entity and year
    side: int = 1  # -1 if it is written positive and yet is taken from the others, as an expense with natural signs
    is_named_total: bool = False

    @cached_property
    def fingerprint(self) -> int:
        """Return one number for all the amounts. A total's number is the sum of its parts' numbers."""
        return sum(int(amount * 10**6) * _weight(cell) for cell, amount in self.amounts.items())

    @cached_property
    def is_telling(self) -> bool:
        """Return whether the amounts have too many digits to agree with a sum by chance."""
        digits: set[str] = set()
        for amount in self.amounts.values():
            digits.add(f"{abs(amount):f}".replace(".", "").strip("0"))
            if sum(map(len, digits)) >= _TELLING_DIGITS:
                return True
        return False


@dataclass(frozen=True)
class Total:
    parts: list[str]  # the accounts that are no totals themselves
    is_sure: bool
    unsigned: tuple[str, ...] = ()  # parts that it takes away, although they are written positive


@cache
def _weight(cell: str) -> int:
    return int.from_bytes(hashlib.blake2b(cell.encode(), digest_size=12).digest())


def find_totals(lines: Sequence[Line]) -> dict[str, Total]:
    """Return the totals among lines that are in the order of their file.

    A total may stand above or below its parts, either in the file or in the order of the codes.
    """
    by_code = sorted(lines, key=lambda line: line.code)
    found: dict[str, Total] = {}
    orders = (by_code[::-1], lines[::-1], lines, by_code)
    while True:
        count = len(found)
        for order, is_signed in product(orders, (False, True)):
            rest, has_many = [line for line in order if line.code not in found], len(found) >= _MANY_TOTALS
            found |= dict(_after_their_parts(rest, is_signed, has_many))
        found |= dict(_net_of_their_children([line for line in by_code if line.code not in found]))
        if len(found) == count:
            return found


def _after_their_parts(lines: Sequence[Line], is_signed: bool, has_many: bool) -> Iterator[tuple[str, Total]]:
    leaves: list[str] = []
    names = {line.code: line.name for line in lines}
    running, starts = 0, {0: 0}  # the sum of the leaves so far, and after how many it last had each value
    for line in lines:
        if not (value := line.fingerprint * (line.side if is_signed else 1)):
            continue
        parts = leaves[starts.get(running - value, len(leaves)) :]
        is_parent = all(part.startswith(stem(line.code)) for part in parts)
        # A lone part equals its parent, so it is the codes that say which of the two is which.
        is_child = len(parts) == 1 and line.code.startswith(stem(parts[0]))
        signs = line.is_telling + is_parent + line.is_named_total
        is_likely = has_many and (len(parts) > 1 or line.name in (names[part] for part in parts))
        if parts and not is_child and (signs or is_likely):
            yield line.code, Total(sorted(parts), is_sure=signs > 1 or (line.is_telling and len(parts) > 1))
        elif not line.is_named_total:
            leaves.append(line.code)
            running += value
            starts[running] = len(leaves)


def _net_of_their_children(by_code: Sequence[Line]) -> Iterator[tuple[str, Total]]:
    """Yield the parents that take some children away, as when accumulated depreciation lacks its minus."""
    for at, line in enumerate(by_code):
        after = by_code[at + 1 : at + 2 + _MOST_SIGNED_PARTS]
        children = [other for other in after if other.code.startswith(stem(line.code))]
        if 1 < len(children) <= _MOST_SIGNED_PARTS and line.is_telling:
            for signs in product((1, -1), repeat=len(children)):
                signed = list(zip(signs, children, strict=True))
                if line.fingerprint == sum(sign * child.fingerprint for sign, child in signed):
                    unsigned = tuple(child.code for sign, child in signed if sign < 0)
                    yield line.code, Total([child.code for child in children], False, unsigned)
                    break
