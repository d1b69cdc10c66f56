"""These blocks show a model validator how one scope's AMA reached its capital, its fits and its assumptions."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from decimal import Decimal
from itertools import combinations

from oprisk_lib.capital.exact import CONTEXT, total
from oprisk_lib.disclosure import labels
from oprisk_lib.disclosure.blocks import Block, Heading, Paragraph, Row, Table
from oprisk_lib.messages import Message, joined, msg, msg_in
from oprisk_lib.optional.ama import results
from oprisk_lib.optional.ama.results import AmaResult
from oprisk_lib.optional.basel2.ama_units import (
    CAPITAL,
    CELL,
    ENTITY,
    LINE,
    TYPE,
    UNIT,
    cell_blocks,
    cell_name,
    element_blocks,
    fit_blocks,
    interval_text,
    mean_or_none,
    named,
    with_spaces,
)
from oprisk_lib.optional.basel2.results import Ama
from oprisk_lib.reports import charts
from oprisk_lib.wording.number_formats import Unit, number, percent
from oprisk_lib.wording.words import yes_or_no

_MOST_NAMED = 5

_STEPS = {
    "internal_data": msg("Internal loss data"),
    "external_data": msg("External data"),
    "scenarios": msg("Scenarios"),
    "adjustments": msg("Business environment and controls"),
    "diversification": msg("Diversification"),
    "expected_loss_offset": msg("Expected loss provided for"),
    "insurance": msg("Insurance"),
    "outside_charge": msg("Activities outside the AMA"),
}
_ANNUAL_LIMIT = msg(
    "A policy stops paying at its annual limit, which all the cells share. Where expected loss is deducted, the"
    " expected payments come off the relief, so a limit that is used up every year gives none."
)


def ama_blocks(ama: Ama, unit: Unit) -> Iterator[Block]:
    result = ama.result
    if result.status == "refused":
        yield Paragraph(msg("The model gives no figure, for the reasons below."), "warning")
    yield Paragraph(_data_used(ama, unit))
    for finding in result.findings:
        yield Paragraph(msg("{label} ({name})", label=finding.text, name=finding.check), "warning")
    if result.capital is not None:
        yield from _to_the_capital(result, result.capital, unit)
    if any(each.measure for each in result.units):
        yield from element_blocks(result, unit)
    if result.cells:
        yield from cell_blocks(result, unit)
    for each in result.units:
        yield from fit_blocks(each, result, unit)
    yield from _judgements(result)
    if result.diversification:
        yield from _diversification(result.diversification, result, unit)
    if result.insurance and result.insurance.policies:
        yield from _insurance(result.insurance, unit)
        yield Paragraph(_ANNUAL_LIMIT)
    if result.capital and result.by_entity:
        yield Heading(msg("Allocation"))
        yield _allocation(LINE, result.by_business_line, result.capital, unit)
        yield _allocation(ENTITY, result.by_entity, result.capital, unit)
    if result.left_out:
        yield Heading(msg("Rows that were not used"))
        rows = [Row((each.table, each.reason, ", ".join(each.ids), number(each.rows))) for each in result.left_out]
        yield Table(
            (msg("Table"), msg_in("why losses were left out", "Why"), "", msg_in("a count", "Rows")), rows, "tttn"
        )


def _data_used(ama: Ama, unit: Unit) -> Message:
    return msg(
        "The one-year loss at 99.9%, from {years} years of data. Of {events} root events, it leaves out"
        " {excluded} excluded by approval and {small} under the collection threshold of {threshold}. Insurance"
        " recoveries of {recoveries} are not netted from the rest.",
        years=len(ama.result.years),
        events=number(ama.root_events),
        excluded=number(ama.excluded_events),
        small=number(ama.small_events),
        threshold=unit.exactly(ama.result.collection_threshold or 0),
        recoveries=unit.in_prose(ama.insurance_recoveries),
    )


def _to_the_capital(result: AmaResult, capital: Decimal, unit: Unit) -> Iterator[Block]:
    yield Heading(msg("From the data to the capital"), "¶669")
    *bars, whole = charts.steps([step.effect for step in result.steps], builds_up=True)
    rows = [
        Row((_STEPS[step.name], bar, unit(step.effect, signed=True), unit(step.total)), "" if step.effect else "muted")
        for step, bar in zip(result.steps, bars, strict=True)
    ]
    rows.append(Row((CAPITAL, whole, None, unit(capital)), "total"))
    yield Table(("", "", msg("Effect"), msg("Running total")), rows, "tgn")
    if result.quantile is not None:
        rows = [
            Row((msg("99.9% quantile, before any relief"), unit(result.quantile))),
            Row((msg("Expected loss"), mean_or_none(result.expected_loss, unit))),
            Row((msg("Unexpected loss"), mean_or_none(result.unexpected_loss, unit))),
            Row((msg("Numerical error, estimated"), unit(result.numerical_error or 0))),
        ]
        yield Table((msg("The loss distribution"), ""), rows)
    if result.interval:
        sentence = msg(
            "Sampling error: the capital lies {interval}. This is not a confidence interval, and the true uncertainty"
            " is wider. On synthetic banks, the middle 90% held the true figure for 79% to 88% of them when the"
            " severity's family was known, and for 42% to 77% when the model chose it."
        )
        yield Paragraph(sentence.format(interval=interval_text(result.interval, unit)))


def _judgements(result: AmaResult) -> Iterator[Block]:
    if result.scenarios:
        yield Heading(_STEPS["scenarios"], msg("losses a year above each one's amount"))
        rows = [
            Row((s.scenario_id, named(s.unit), *(number(r, 4) for r in (s.stated_rate, s.modelled_rate, s.added_rate))))
            for s in result.scenarios
        ]
        rates = msg("Stated"), msg("From the data"), msg("Added")
        yield Table((msg("Scenario"), UNIT, *rates), rows, "ttn")
    if result.adjustments:
        yield Heading(_STEPS["adjustments"])
        yield _adjustments(result.adjustments)


def _adjustments(uses: Sequence[results.AdjustmentUse]) -> Table:
    """Write a row for each set of adjustments that apply together, because one may reach hundreds of cells."""
    groups: dict[tuple[tuple[str, ...], float, float], list[results.AdjustmentUse]] = {}
    for use in uses:
        groups.setdefault((use.adjustment_ids, use.requested, use.applied), []).append(use)

    def reach(codes: Iterable[str | None], name: Callable[[str], str]) -> str:
        distinct = sorted(set(filter(None, codes)))
        if len(distinct) > _MOST_NAMED:
            return msg("{count} of them", count=len(distinct))
        return joined(map(name, distinct), "; ")

    rows = [
        Row(
            (
                *(", ".join(ids), reach((use.entity for use in group), str)),
                *(reach((use.business_line for use in group), named), reach((use.event_type for use in group), named)),
                *(percent(requested, 1, signed=True), percent(applied, 1, signed=True)),
            )
        )
        for (ids, requested, applied), group in sorted(groups.items())
    ]
    head = msg("Adjustment"), ENTITY, LINE, TYPE, msg("Asked"), msg("Applied")
    return Table(head, rows, "ttttn")


def _diversification(copula: results.Diversification, result: AmaResult, unit: Unit) -> Iterator[Block]:
    yield Heading(_STEPS["diversification"], copula.approval)
    yield Paragraph(
        with_spaces(
            msg(
                "A {copula} copula over {years} simulated years (seed {seed}) gives {diversified} against a sum of"
                " {summed}. Its standard error is {error}, and its 95% interval {low} to {high}."
            ),
            **{name: unit.in_prose(getattr(copula, name)) for name in ("diversified", "summed", "low", "high")},
            copula=msg("Gaussian") if copula.copula == "gaussian" else copula.copula,
            years=number(copula.simulated_years),
            seed=copula.seed,
            error=unit.in_prose(copula.standard_error),
        )
    )
    pairs: dict[float, list[str]] = {}
    kind, matrix, names = UNIT, copula.correlations, [named(each.name) for each in result.units]
    if copula.cell_correlations:
        kind, matrix, names = CELL, copula.cell_correlations, list(map(cell_name, result.cells))
    for first, second in combinations(range(len(matrix)), 2):
        pairs.setdefault(matrix[first][second], []).append(
            msg("{first} with {second}", first=names[first], second=names[second])
        )
    usual = max(pairs, key=lambda value: len(pairs[value]), default=None)
    rest = msg("Every other pair") if len(pairs) > 1 else msg("Every pair")
    rows = [Row((pair, number(value, 2))) for value, listed in pairs.items() if value != usual for pair in listed]
    if usual is not None:
        yield Table((kind, msg("Correlation")), [*rows, Row((rest, number(usual, 2)))])


def _insurance(insurance: results.Insurance, unit: Unit) -> Iterator[Block]:
    yield Heading(_STEPS["insurance"], "¶677–679")
    rows = [
        Row(
            (
                policy.policy_id,
                joined((yes_or_no(policy.eligible), *policy.reasons), "; "),
                number(policy.remaining_days),
                *(percent(share, 0) for share in (policy.term_haircut, policy.payment_haircut, policy.recognised)),
                unit(policy.relief),
            ),
            "" if policy.eligible else "muted",
        )
        for policy in insurance.policies
    ]
    blanks = [None] * 5
    rows.append(Row((msg("Before the cap"), *blanks, unit(insurance.relief_before_cap)), "strong"))
    rows.append(Row((msg("The 20% cap"), *blanks, unit(insurance.cap))))
    rows.append(Row((msg("Relief"), *blanks, unit(insurance.relief)), "total"))
    head = (
        *(msg("Policy"), msg("Eligible"), msg("Days left")),
        *(msg("Term haircut"), msg("Payment haircut")),
        *(msg("Recognised"), msg("Relief")),
    )
    yield Table(head, rows, "ttn")


def _allocation(by: Message, shares: Mapping[str, Decimal], capital: Decimal, unit: Unit) -> Table:
    ordered = sorted(shares.items(), key=lambda share: -share[1])
    bars = charts.bars([amount for _, amount in ordered])
    rows = [
        Row((named(name) if by is LINE else name, bar, percent(CONTEXT.divide(amount, capital), 1), unit(amount)))
        for (name, amount), bar in zip(ordered, bars, strict=True)
    ]
    rows.append(Row((labels.TOTAL, None, None, unit(total(shares.values()))), "total"))
    return Table((by, "", msg("Share"), CAPITAL), rows, "tgn")
