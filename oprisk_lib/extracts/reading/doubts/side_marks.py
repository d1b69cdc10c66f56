"""Question an unread column of debit and credit marks. Ignoring one would turn every credit into a debit."""

from collections import Counter
from decimal import Decimal
from typing import Any

from oprisk_lib.extracts.advice import Remedy
from oprisk_lib.extracts.read_settings import ReadSettings
from oprisk_lib.extracts.reading import words
from oprisk_lib.extracts.reading.doubts.rival_amounts import unread_amounts
from oprisk_lib.extracts.reading.layout import Layout
from oprisk_lib.extracts.reading.problems import Problems, listed, quoted
from oprisk_lib.extracts.reading.sample import Sample, figure_of
from oprisk_lib.extracts.roles import has_sides
from oprisk_lib.messages import msg
from oprisk_lib.taxonomy import fold

_MOST_MARKS = 6
_SIGNED_FROM = 0.3  # the share of negative amounts from which they are credits, and not a few reversals


def check_side_marks(layout: Layout, settings: ReadSettings, sample: Sample, problems: Problems) -> None:
    if layout.is_sided and settings.sign != "debit_positive":
        message = msg("The file says which amounts are debits and which credits, but `sign` is also set.")
        problems.add(
            "ambiguous_form", message, layout.line, [Remedy(msg("the file is right"), {"sign": "debit_positive"})]
        )
    if not (has_sides(layout.table) and layout.numbers) or layout.is_sided or "debit_credit" in settings.columns:
        return
    amounts = sample.figures(min(layout.numbers)) if layout.ignored else []
    # Small amounts can look like codes, but not under a header that names a measure or a side.
    figures = {
        at for each in unread_amounts(layout, sample) if each.measure or each.positions[1:] for at in each.positions
    }
    for at in sorted({*layout.ignored} - figures):
        marks = Counter(text for text in sample.column(at) if text and text != layout.headers[at])
        if not 0 < len(marks) <= _MOST_MARKS or (sides := _sides(layout, sample, at, marks, amounts)) is None:
            continue
        if not _are_signed_already(settings, sample.column(at), sides, amounts):
            name = layout.name_of(at)
            message = msg(
                "The column {name}, with {marks}, looks like debit and credit marks, and is not read.",
                name=quoted(name),
                marks=listed(marks),
            )
            remedies = [*_reading_them(settings, name, sides), Remedy(msg("it does not"), {"unread": [name]})]
            problems.add("ambiguous_form", message, layout.line, remedies)


def _sides(
    layout: Layout, sample: Sample, at: int, marks: Counter[str], amounts: list[Decimal]
) -> dict[str, int] | None:
    """Return each mark's side: 1 for a debit, -1 for a credit and 0 if unknown. Return None if they are no marks."""
    header = words.spaced(layout.headers[at])
    is_headed_so = bool(words.SIDE_HEADER.search(header))
    if any(len(mark) > 2 and figure_of(mark) is not None for mark in marks):
        return None
    negatives = [amount for amount in amounts if amount < 0]
    is_unsigned = len(negatives) < _SIGNED_FROM * sum(map(bool, amounts)) or -sum(negatives) * 10 <= sum(
        map(abs, amounts)
    )
    sided = [mark for mark, _ in marks.most_common() if mark != words.NEITHER_SIDE]
    commonest = sided[:2]
    are_balanced = is_unsigned and len(sided) == 2 and _balance_each_other(layout, sample, at, commonest, amounts)
    for pair in words.OTHER_SIDES:
        if {mark.lower() for mark in commonest} == {*pair} and (is_headed_so or (is_unsigned and len(sided) <= 3)):
            return {mark: 1 if mark.lower() == pair[0] else -1 for mark in commonest}
    known = {mark: int(words.SIDES[fold(mark)]) for mark in marks if fold(mark) in words.SIDES}
    share = sum(marks[mark] for mark in (*known, words.NEITHER_SIDE)) / marks.total()
    sides = {*known.values()}
    is_one_side = share == 1 and is_unsigned and (sides == {-1} or not negatives)
    if known and share >= 0.5 and (len(sides) == 2 or is_headed_so or is_one_side):
        return known
    # Of two rows that balance, every column has two values.
    is_unknown_pair = len(commonest) == 2 and (is_headed_so or (are_balanced and marks.total() > 2))
    return dict.fromkeys(commonest, 0) if is_unknown_pair else None


def _balance_each_other(layout: Layout, sample: Sample, at: int, marks: list[str], amounts: list[Decimal]) -> bool:
    """Say whether two marks' amounts are equal in sum but booked differently, as debits and credits are."""
    accounts = sample.column(layout.roles.get("account", at))
    rows = list(zip(sample.column(at), accounts, amounts, strict=True))
    sums = {sum(amount for text, _, amount in rows if text == mark) for mark in marks}
    booked = {frozenset((account, amount) for text, account, amount in rows if text == mark) for mark in marks}
    is_short = all(len(mark) <= 6 for mark in marks)
    return is_short and len(marks) == len(booked) == 2 and len(sums) == 1 and sums != {0}


def _are_signed_already(
    settings: ReadSettings, marks: list[str], sides: dict[str, int], amounts: list[Decimal]
) -> bool:
    """Say whether most amounts under one mark are positive and most under the other negative, as `sign` expects."""
    leaning = Counter[str]()
    for mark, amount in zip(marks, amounts, strict=True):
        leaning[mark] += (amount > 0) - (amount < 0)
    credit = 1 if settings.sign == "income_positive" else -1
    if not any(sides.values()):
        return min(leaning[mark] for mark in sides) < 0 < max(leaning[mark] for mark in sides)
    agrees = all(leaning[mark] * side * -credit > 0 for mark, side in sides.items())
    return settings.sign != "natural" and agrees and any(leaning[mark] < 0 for mark in sides)


def _reading_them(settings: ReadSettings, name: str, sides: dict[str, int]) -> list[Remedy]:
    change: dict[str, Any] = {"columns": {"debit_credit": name}}
    if settings.sign != "debit_positive":
        change["sign"] = "debit_positive"
    if not any(sides.values()):
        return [
            Remedy(
                msg("{debit} is a debit", debit=quoted(debit)),
                change | {"values": {"debit_credit": {debit: "D", credit: "C"}}},
            )
            for debit, credit in (list(sides), list(sides)[::-1])
        ]
    if any(words.SIDES.get(fold(mark)) != str(side) for mark, side in sides.items()):
        change["values"] = {"debit_credit": {mark: "D" if side > 0 else "C" for mark, side in sides.items()}}
    return [Remedy(msg("it gives each amount's side"), change)]
