"""The AMA of one scope, for a model validator: the way to the capital, each unit's fits, and what was assumed."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from decimal import Decimal
from itertools import combinations

from oprisk_lib.capital.exact import CONTEXT, total
from oprisk_lib.disclosure import labels
from oprisk_lib.disclosure.blocks import Block, Heading, Paragraph, Row, Table
from oprisk_lib.messages import msg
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
)
from oprisk_lib.optional.basel2.results import Ama
from oprisk_lib.reports import charts
from oprisk_lib.wording.number_formats import Unit, number, percent
from oprisk_lib.wording.words import Text, Words, joined, words_of, yes_or_no

_MOST_NAMED = 5

_STEPS = {
    "internal_data": Words("Internal loss data", "內部損失資料"),
    "external_data": Words("External data", "外部資料"),
    "scenarios": Words("Scenarios", "情境分析"),
    "adjustments": Words("Business environment and controls", "經營環境與內部控制因子"),
    "diversification": Words("Diversification", "分散效果"),
    "expected_loss_offset": Words("Expected loss provided for", "已提列之預期損失"),
    "insurance": Words("Insurance", "保險"),
    "outside_charge": Words("Activities outside the AMA", "未採進階衡量法之業務"),
}
_ANNUAL_LIMIT = Words(
    "A policy stops paying at its annual limit, which all the cells share. Where expected loss is deducted, the"
    " expected payments come off the relief, so a limit that is used up every year gives none.",
    "保單給付以年度限額為上限，並由各業務別與事件型態共用。已扣除預期損失者，預期給付自抵減數中減除，"
    "故每年均用罄之限額不產生抵減。",
)


def ama_blocks(ama: Ama, unit: Unit) -> Iterator[Block]:
    result = ama.result
    if result.status == "refused":
        yield Paragraph(
            Words("The model gives no figure, for the reasons below.", "模型未產生數字，原因如下。"), "warning"
        )
    yield Paragraph(_data_used(ama, unit))
    for finding in result.findings:
        yield Paragraph(words_of(msg("{label} ({name})", label=finding.text, name=finding.check)), "warning")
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
        if any(cell.measure for cell in result.cells):  # a result stored by 0.1.0 did not model the limit
            yield Paragraph(_ANNUAL_LIMIT)
    if result.capital and result.by_entity:
        yield Heading(Words("Allocation", "資本分配"))
        yield _allocation(LINE, result.by_business_line, result.capital, unit)
        yield _allocation(ENTITY, result.by_entity, result.capital, unit)
    if result.left_out:
        yield Heading(Words("Rows that were not used", "未採用之資料"))
        rows = [Row((each.table, each.reason, ", ".join(each.ids), number(each.rows))) for each in result.left_out]
        yield Table((Words("Table", "資料表"), Words("Why", "原因"), "", Words("Rows", "筆數")), rows, "tttn")


def _data_used(ama: Ama, unit: Unit) -> Words:
    return Words(
        "The one-year loss at 99.9%, from {years} years of data. Of {events} root events, it leaves out"
        " {excluded} excluded by approval and {small} under the collection threshold of {threshold}. Insurance"
        " recoveries of {recoveries} are not netted from the rest.",
        "以 {years} 年資料估計之一年期 99.9% 損失。{events} 件損失事件中，{excluded} 件經核准排除，"
        "{small} 件低於蒐集門檻{threshold}。其餘事件未扣除保險收回 {recoveries}。",
    ).format(
        years=len(ama.result.years),
        events=number(ama.root_events),
        excluded=number(ama.excluded_events),
        small=number(ama.small_events),
        threshold=unit.exactly(ama.result.collection_threshold or 0),
        recoveries=unit.in_prose(ama.insurance_recoveries),
    )


def _to_the_capital(result: AmaResult, capital: Decimal, unit: Unit) -> Iterator[Block]:
    yield Heading(Words("From the data to the capital", "自資料至資本"), "¶669")
    *bars, whole = charts.steps([step.effect for step in result.steps], builds_up=True)
    rows = [
        Row((_STEPS[step.name], bar, unit(step.effect, signed=True), unit(step.total)), "" if step.effect else "muted")
        for step, bar in zip(result.steps, bars, strict=True)
    ]
    rows.append(Row((CAPITAL, whole, None, unit(capital)), "total"))
    yield Table(("", "", Words("Effect", "影響"), Words("Running total", "累計")), rows, "tgn")
    if result.quantile is not None:
        rows = [
            Row((Words("99.9% quantile, before any relief", "99.9% 分位數（抵減前）"), unit(result.quantile))),
            Row((Words("Expected loss", "預期損失"), mean_or_none(result.expected_loss, unit))),
            Row((Words("Unexpected loss", "非預期損失"), mean_or_none(result.unexpected_loss, unit))),
            Row((Words("Numerical error, estimated", "數值誤差（估計）"), unit(result.numerical_error or 0))),
        ]
        yield Table((Words("The loss distribution", "損失分配"), ""), rows)
    if result.interval:
        sentence = Words(
            "Sampling error: the capital lies {interval}. This is not a confidence interval, and the true uncertainty"
            " is wider. On synthetic banks, the middle 90% held the true figure for 79% to 88% of them when the"
            " severity's family was known, and for 42% to 77% when the model chose it.",
            "抽樣誤差：資本{interval}。此範圍並非信賴區間，實際之不確定性更大。以合成資料測試，"
            "居中之 90% 涵蓋真值之比率，於已知嚴重度分配類型時為 79% 至 88%，由模型選擇時為 42% 至 77%。",
        )
        yield Paragraph(sentence.format(interval=interval_text(result.interval, unit)))


def _judgements(result: AmaResult) -> Iterator[Block]:
    if result.scenarios:
        yield Heading(_STEPS["scenarios"], Words("losses a year above each one's amount", "每年超過情境金額之件數"))
        rows = [
            Row((s.scenario_id, named(s.unit), *(number(r, 4) for r in (s.stated_rate, s.modelled_rate, s.added_rate))))
            for s in result.scenarios
        ]
        rates = Words("Stated", "情境所述"), Words("From the data", "資料所示"), Words("Added", "增列")
        yield Table((Words("Scenario", "情境"), UNIT, *rates), rows, "ttn")
    if result.adjustments:
        yield Heading(_STEPS["adjustments"])
        yield _adjustments(result.adjustments)


def _adjustments(uses: Sequence[results.AdjustmentUse]) -> Table:
    """A row for each set of adjustments that meet, since one may reach hundreds of cells."""
    groups: dict[tuple[tuple[str, ...], float, float], list[results.AdjustmentUse]] = {}
    for use in uses:
        groups.setdefault((use.adjustment_ids, use.requested, use.applied), []).append(use)

    def reach(codes: Iterable[str | None], name: Callable[[str], Text]) -> Text:
        distinct = sorted(set(filter(None, codes)))
        if len(distinct) > _MOST_NAMED:
            return Words("{count} of them", "共 {count} 項").format(count=len(distinct))
        return joined(map(name, distinct), "; ", "；")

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
    head = Words("Adjustment", "調整"), ENTITY, LINE, TYPE, Words("Asked", "提出"), Words("Applied", "採用")
    return Table(head, rows, "ttttn")


def _diversification(copula: results.Diversification, result: AmaResult, unit: Unit) -> Iterator[Block]:
    yield Heading(_STEPS["diversification"], copula.approval)
    yield Paragraph(
        Words(
            "A {copula} copula over {years} simulated years (seed {seed}) gives {diversified} against a sum of"
            " {summed}. Its standard error is {error}, and its 95% interval {low} to {high}.",
            "以 {copula} copula 模擬 {years} 年（亂數種子 {seed}）得 {diversified}，直接加總則為 {summed}。"
            "標準誤為 {error}，95% 區間為 {low} 至 {high}。",
        ).format(
            **{name: unit.in_prose(getattr(copula, name)) for name in ("diversified", "summed", "low", "high")},
            copula=copula.copula.replace("gaussian", "Gaussian"),
            years=number(copula.simulated_years),
            seed=copula.seed,
            error=unit.in_prose(copula.standard_error),
        )
    )
    pairs: dict[float, list[Text]] = {}
    kind, matrix, names = UNIT, copula.correlations, [named(each.name) for each in result.units]
    if copula.cell_correlations:
        kind, matrix, names = CELL, copula.cell_correlations, list(map(cell_name, result.cells))
    for first, second in combinations(range(len(matrix)), 2):
        pairs.setdefault(matrix[first][second], []).append(joined((names[first], names[second]), " with ", " 與 "))
    usual = max(pairs, key=lambda value: len(pairs[value]), default=None)
    rest = Words("Every other pair", "其餘各對") if len(pairs) > 1 else Words("Every pair", "每一對")
    rows = [Row((pair, number(value, 2))) for value, listed in pairs.items() if value != usual for pair in listed]
    if usual is not None:
        yield Table((kind, Words("Correlation", "相關係數")), [*rows, Row((rest, number(usual, 2)))])


def _insurance(insurance: results.Insurance, unit: Unit) -> Iterator[Block]:
    yield Heading(_STEPS["insurance"], "¶677–679")
    rows = [
        Row(
            (
                policy.policy_id,
                joined((yes_or_no(policy.eligible), *policy.reasons), "; ", "；"),
                number(policy.remaining_days),
                *(percent(share, 0) for share in (policy.term_haircut, policy.payment_haircut, policy.recognised)),
                unit(policy.relief),
            ),
            "" if policy.eligible else "muted",
        )
        for policy in insurance.policies
    ]
    blanks = [None] * 5
    rows.append(Row((Words("Before the cap", "上限前"), *blanks, unit(insurance.relief_before_cap)), "strong"))
    rows.append(Row((Words("The 20% cap", "20% 上限"), *blanks, unit(insurance.cap))))
    rows.append(Row((Words("Relief", "抵減數"), *blanks, unit(insurance.relief)), "total"))
    head = (
        *(Words("Policy", "保單"), Words("Eligible", "是否合格"), Words("Days left", "剩餘天數")),
        *(Words("Term haircut", "期限折扣"), Words("Payment haircut", "給付折扣")),
        *(Words("Recognised", "認列比率"), Words("Relief", "抵減數")),
    )
    yield Table(head, rows, "ttn")


def _allocation(by: Words, shares: Mapping[str, Decimal], capital: Decimal, unit: Unit) -> Table:
    ordered = sorted(shares.items(), key=lambda share: -share[1])
    bars = charts.bars([amount for _, amount in ordered])
    rows = [
        Row((named(name) if by is LINE else name, bar, percent(CONTEXT.divide(amount, capital), 1), unit(amount)))
        for (name, amount), bar in zip(ordered, bars, strict=True)
    ]
    rows.append(Row((labels.TOTAL, None, None, unit(total(shares.values()))), "total"))
    return Table((by, "", Words("Share", "占比"), CAPITAL), rows, "tgn")
