"""Question the unread columns of figures. One that could be the amount blocks, and any other gives a warning."""

from dataclasses import dataclass, replace
from decimal import Decimal
from itertools import permutations
from typing import Any

from oprisk_lib.extracts.advice import Remedy
from oprisk_lib.extracts.read_settings import ReadSettings
from oprisk_lib.extracts.reading import spreads, words
from oprisk_lib.extracts.reading.doubts import registers
from oprisk_lib.extracts.reading.layout import Layout
from oprisk_lib.extracts.reading.problems import Problems, listed, quoted
from oprisk_lib.extracts.reading.sample import Sample
from oprisk_lib.extracts.roles import has_sides
from oprisk_lib.messages import Message, msg

_BALANCES = ("closing", "year_to_date")
_MOST_COMPARED = 12


@dataclass(frozen=True)
class Amounts:
    """These amounts come from one signed column, or from a debit column and a credit column."""

    positions: tuple[int, ...]
    measure: str | None  # a key of `words.MEASURES`
    currency: str | None  # "base" or "foreign"; "named" for a code in the header
    values: tuple[Decimal, ...]


def check_unread_figures(layout: Layout, settings: ReadSettings, sample: Sample, problems: Problems) -> None:
    if not layout.numbers:
        return
    is_stopped = False
    if layout.spread_over == "date":
        is_stopped = _check_undated(layout, sample, problems)
    elif has_sides(layout.table) and not layout.spread:
        is_stopped = _check_rivals(layout, settings, sample, problems)
    elif layout.table.name == "loss_postings":
        is_stopped = registers.check_recoveries(layout, sample, problems)
    if not is_stopped and (names := [layout.name_of(at) for at in sample.unread_money(layout)]):
        message = msg("The figures in {names} are not read.", names=listed(names))
        problems.add("unread_figures", message, layout.line, [Remedy(msg("that is right"), {"unread": names})])


def _measure(header: str) -> str | None:
    name = words.spaced(header)
    return next((measure for measure, pattern in words.MEASURES.items() if pattern.search(name)), None)


def _currency(header: str) -> str | None:
    name = words.spaced(header)
    if words.FOREIGN_CURRENCY.search(name):
        return "foreign"
    return "base" if words.BASE_CURRENCY.search(name) else "named" if words.CURRENCY_CODE.search(name.upper()) else None


def _amounts(layout: Layout, sample: Sample, *positions: int) -> Amounts:
    first = replace(sample, rows=sample.rows[:200])
    header, columns = layout.headers[positions[0]], [first.figures(at) for at in positions]
    values = tuple(row[0] - sum(row[1:]) for row in zip(*columns, strict=True))
    return Amounts(positions, _measure(header), _currency(header), values)


def unread_amounts(layout: Layout, sample: Sample) -> list[Amounts]:
    """Return the unread amounts. A debit column takes the credit column beside it, even if that is blank."""
    free = layout.ignored
    names = {at: words.spaced(layout.headers[at]) for at in free}
    found: list[Amounts] = []
    for at in free:
        is_pair = words.DEBIT_HEADER.search(names[at]) and words.CREDIT_HEADER.search(names.get(at + 1, ""))
        positions = (at, at + 1) if is_pair else (at,)
        # Beyond the first rows, a column that is headed as an amount may have figures although they are blank.
        has_currency = _currency(names[at]) in ("base", "foreign") and words.MONEY_HEADER.search(names[at])
        is_headed_so = (is_pair or has_currency or _measure(names[at])) and not words.CODE_HEADER.search(names[at])
        holds = (
            sample.holds_money(p, layout.headers[p]) or (is_headed_so and sample.may_hold_figures(p)) for p in positions
        )
        if not (found and at in found[-1].positions) and any(holds) and all(map(sample.is_numeric, positions)):
            found.append(_amounts(layout, sample, *positions))
    return found


def _check_rivals(layout: Layout, settings: ReadSettings, sample: Sample, problems: Problems) -> bool:
    read = [layout.roles[role] for role in ("amount", "debit", "credit") if role in layout.roles]
    if not read:
        return False
    chosen = _amounts(layout, sample, *read)
    rivals = _by_arithmetic(chosen, [each for each in unread_amounts(layout, sample) if each.measure != "other"])
    if doubt := _doubt_of_period(layout, settings, chosen, rivals):
        remedies = remedies_for_amount(layout, settings, sample, sorted([chosen, *rivals], key=lambda a: a.positions))
    elif doubt := _doubt_of_currency(layout, settings, sample, chosen, rivals):
        remedies = _remedies_for_currency(layout, chosen, rivals)
    else:
        return False
    problems.add("ambiguous_form", doubt, layout.line, remedies)
    return True


def _by_arithmetic(chosen: Amounts, rivals: list[Amounts]) -> list[Amounts]:
    """Mark two columns that differ by the amount on each row as its opening and closing balances, in any language."""
    unknown = [each for each in rivals if each.measure is None and any(each.values)][:_MOST_COMPARED]
    for first, last in permutations(unknown + [each for each in rivals if each.measure in ("opening", "closing")], 2):
        rows = [abs(b - a) == abs(m) for a, b, m in zip(first.values, last.values, chosen.values, strict=True) if m]
        if first.positions < last.positions and first.measure != "closing" and rows and sum(rows) >= 0.9 * len(rows):
            named = {first: "opening", last: "closing"}
            return [replace(each, measure=named.get(each, each.measure)) for each in rivals]
    return rivals


def _doubt_of_period(layout: Layout, settings: ReadSettings, chosen: Amounts, rivals: list[Amounts]) -> Message | None:
    measures = {each.measure for each in rivals}
    wants_balances = layout.table.name == "balances" or settings.basis == "year_to_date"
    is_named = bool(settings.named & {"amount", "debit", "credit"})
    sizes = [*map(abs, chosen.values)]
    has_other_balances = any(
        e.measure in _BALANCES and not e.currency and [*map(abs, e.values)] != sizes for e in rivals
    )
    is_bare = not chosen.measure and ("opening" in measures or len(chosen.positions) == 2)
    looks_like_movements = chosen.measure in ("movement", "opening") or is_bare
    # Beside a debit and a credit, an amount that is not their difference may well have lost its sign.
    unsigned = [
        each
        for each in rivals
        if len(each.positions) == 2
        and not each.measure
        and each.values != chosen.values
        and not each.currency
        and (not chosen.measure or [*map(abs, each.values)] == sizes)
        and "debit_credit" not in layout.roles
    ]
    if is_named:
        is_doubtful = wants_balances and looks_like_movements and has_other_balances
    elif wants_balances:
        is_doubtful = bool(unsigned or (chosen.measure not in _BALANCES and measures - {None}))
    else:  # a journal's running balance alone is no rival
        is_doubtful = bool(unsigned or measures - {None, "closing"})
    if not (is_doubtful or layout.has_rival_amounts):
        return None
    names = [
        layout.name_of(at) for each in sorted([chosen, *rivals], key=lambda a: a.positions) for at in each.positions
    ]
    return msg("The file has several amounts, in {names}, and only one can be read.", names=listed(names))


def _columns_of(layout: Layout, amounts: Amounts) -> dict[str, str]:
    roles = ("debit", "credit") if len(amounts.positions) == 2 else ("amount",)
    return dict(zip(roles, map(layout.name_of, amounts.positions), strict=True))


def remedies_for_amount(layout: Layout, settings: ReadSettings, sample: Sample, options: list[Amounts]) -> list[Remedy]:
    """Offer each option as the amount, with the others unread. For `balances`, the closing balance is proved."""
    closing = [each for each in options if each.measure in _BALANCES]
    every = sorted({*(at for each in options for at in each.positions), *sample.unread_money(layout)})
    remedies = []
    for each in sorted(options, key=lambda each: (each not in closing, each.measure in ("opening", "other"))):
        columns = _columns_of(layout, each)
        change: dict[str, Any] = {"columns": columns}
        names = listed(columns.values())
        when = msg("{names} are meant", names=names) if len(columns) > 1 else msg("{name} is meant", name=names)
        basis = "year_to_date" if each in closing else "movements" if closing else settings.basis
        if layout.table.name == "ledger" and basis != settings.basis:
            change["basis"] = basis
        if others := [layout.name_of(at) for at in every if at not in each.positions]:
            change["unread"] = others
        remedies.append(Remedy(when, change, is_proved=layout.table.name == "balances" and closing == [each]))
    return remedies


def _doubt_of_currency(
    layout: Layout, settings: ReadSettings, sample: Sample, chosen: Amounts, rivals: list[Amounts]
) -> Message | None:
    """Return a doubt if an amount in the base currency might be converted again, or a foreign one not at all."""
    alike = [each for each in rivals if each.measure in (chosen.measure, None) and each.currency != chosen.currency]
    if "currency" in settings.columns:
        return None
    if chosen.currency == "base" and not alike and _has_several_currencies(layout, sample):
        return msg(
            "{column} would be converted, but may be in the base currency.",
            column=quoted(layout.name_of(chosen.positions[0])),
        )
    if not alike:
        return None
    amount, other = (quoted(layout.name_of(each.positions[0])) for each in (chosen, alike[0]))
    if "currency" in layout.roles and _is_base(chosen, alike):
        currency = quoted(layout.name_of(layout.roles["currency"]))
        return msg(
            "{amount} would be converted from {currency}, but beside {other} it may be in the base currency.",
            amount=amount,
            currency=currency,
            other=other,
        )
    is_foreign = chosen.currency == "foreign" or (not chosen.currency and any(e.currency == "base" for e in alike))
    if is_foreign and "currency" not in {*layout.roles, *layout.constants}:
        return msg(
            "Beside {other}, {amount} may be in foreign currencies, and no column says which.",
            other=other,
            amount=amount,
        )
    return None


def _has_several_currencies(layout: Layout, sample: Sample) -> bool:
    """Say whether any one entity has rows in several currencies, although it has only one base currency."""
    if "currency" not in layout.roles:
        return False
    owners = sample.column(layout.roles["entity"]) if "entity" in layout.roles else [""] * len(sample.rows)
    pairs = {pair for pair in zip(owners, sample.column(layout.roles["currency"]), strict=True) if pair[1]}
    return len(pairs) > len({owner for owner, _ in pairs})


def _is_base(chosen: Amounts, rivals: list[Amounts]) -> bool:
    return chosen.currency in ("base", "named") or (
        not chosen.currency and any(e.currency == "foreign" for e in rivals)
    )


def _remedies_for_currency(layout: Layout, chosen: Amounts, rivals: list[Amounts]) -> list[Remedy]:
    options = [chosen, *(each for each in rivals if each.measure in (chosen.measure, None))]
    remedies = []
    for each in sorted(options, key=lambda each: not _is_base(each, options)):
        columns = _columns_of(layout, each)
        unread = [layout.name_of(at) for other in options if other != each for at in other.positions]
        left: dict[str, Any] = {"unread": unread} if unread else {}
        name = quoted(layout.name_of(each.positions[0]))
        if each == chosen or _is_base(each, options):
            change = {"columns": columns | {"currency": ""}} | left
            remedies.append(Remedy(msg("{name} is in the entity's own currency", name=name), change))
        if "currency" in layout.roles:
            currency = layout.name_of(layout.roles["currency"])
            change = {"columns": columns | {"currency": currency}} | left
            remedies.append(
                Remedy(
                    msg("{name} is in the currency that {currency} gives", name=name, currency=quoted(currency)), change
                )
            )
    return remedies


def _check_undated(layout: Layout, sample: Sample, problems: Problems) -> bool:
    """Report figures under a header that is no date, such as this year's beside last year's, and say if any exist."""
    sums = [sum(row) for row in zip(*(sample.figures(at) for at in layout.spread), strict=True)]
    layout.unread |= {
        at
        for at in layout.ignored
        if words.TOTAL_LABEL.search(layout.headers[at]) or (len(layout.spread) > 1 and sample.figures(at) == sums)
    }
    rivals = (each for each in unread_amounts(layout, sample) if each.measure not in ("opening", "other"))
    undated = [at for each in rivals for at in each.positions]
    for at in undated:
        message = msg(
            "{column} has figures, but its header is no period, so only the others would be read.",
            column=quoted(layout.name_of(at)),
        )
        problems.add("ambiguous_form", message, layout.line, spreads.remedies_for_undated(layout, at))
    return bool(undated)
