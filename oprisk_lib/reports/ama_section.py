"""The AMA of one scope, for a model validator: the way to the capital, each unit's fits, and what was assumed."""

from collections.abc import Iterator, Mapping
from decimal import Decimal

from oprisk_lib.ama import results
from oprisk_lib.ama.results import AmaResult
from oprisk_lib.approaches.results import Ama
from oprisk_lib.capital.exact import CONTEXT, total
from oprisk_lib.disclosure import labels
from oprisk_lib.disclosure.blocks import Block, Entry, Heading, Illustrated, Paragraph, Row, Table
from oprisk_lib.disclosure.figures import Number, Unit, in_full, number, percent, significant
from oprisk_lib.disclosure.words import Text, Words, joined, names, yes_or_no
from oprisk_lib.reports import charts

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
_FAMILIES: dict[str, Text] = {
    "lognormal": Words("Lognormal", "對數常態"),
    "loglogistic": Words("Log-logistic", "對數羅吉斯"),
    "spliced": Words("Spliced", "分段"),
    "negative_binomial": Words("negative binomial", "負二項"),
    **{"gpd": "GPD", "weibull": "Weibull", "pareto": "Pareto", "poisson": "Poisson"},
}
_STANDINGS = {
    "chosen": Words("Chosen", "採用"),
    "not_chosen": Words("Not chosen", "未採用"),
    "rejected": Words("Rejected", "不成立"),
}
_UNIT, _CAPITAL, _LOSSES = Words("Unit of measure", "衡量單位"), Words("Capital", "資本"), Words("Losses", "件數")
_ENTITY, _LINE, _TYPE = Words("Entity", "個體"), Words("Business line", "業務別"), Words("Event type", "事件型態")
_NO_MEAN = Words("no mean", "無平均數")


def ama_blocks(ama: Ama, unit: Unit) -> Iterator[Block]:
    result = ama.result
    if result.status == "refused":
        yield Paragraph(
            Words("The model gives no figure, for the reasons below.", "模型未產生數字，原因如下。"), "warning"
        )
    yield Paragraph(_data_used(ama, unit))
    for finding in result.findings:
        yield Paragraph(f"{finding.message} ({finding.check})", "warning")
    if result.capital is not None:
        yield from _to_the_capital(result, result.capital, unit)
    if any(each.measure for each in result.units):
        yield from _elements(result, unit)
    for each in result.units:
        yield from _fits(each, result, unit)
    yield from _judgements(result)
    if result.diversification:
        yield from _diversification(result.diversification, result, unit)
    if result.insurance and result.insurance.policies:
        yield from _insurance(result.insurance, unit)
    if result.capital and result.by_entity:
        yield Heading(Words("Allocation", "資本分配"))
        yield _allocation(_LINE, result.by_business_line, result.capital, unit)
        yield _allocation(_ENTITY, result.by_entity, result.capital, unit)
    if result.left_out:
        yield Heading(Words("Rows that were not used", "未採用之資料"))
        rows = [Row((each.table, each.reason, ", ".join(each.ids), number(each.rows))) for each in result.left_out]
        yield Table((Words("Table", "資料表"), Words("Why", "原因"), "", Words("Rows", "筆數")), rows, "tttn")


def _named(code: str) -> Text:
    """A line, a type, or a unit's name that is made of them."""
    known = names("business_line") | names("event_type")
    return joined((known.get(part, part) for part in code.split("/")), " · ", " · ")


def _data_used(ama: Ama, unit: Unit) -> Words:
    return Words(
        "The one-year loss at 99.9%, from {years} years of data. Of {events} root events, {excluded} are excluded by"
        " approval and {small} are under the collection threshold of {threshold}. Insurance recoveries of {recoveries}"
        " are not netted from the rest.",
        "以 {years} 年資料估計之一年期 99.9% 損失。{events} 件損失事件中，{excluded} 件經核准排除，"
        "{small} 件低於蒐集門檻 {threshold}。其餘事件未扣除保險收回 {recoveries}。",
    ).format(
        years=len(ama.result.years),
        events=number(ama.root_events),
        excluded=number(ama.excluded_events),
        small=number(ama.small_events),
        threshold=f"{unit.currency} {in_full(ama.result.collection_threshold or 0)}",
        recoveries=unit.in_prose(ama.insurance_recoveries),
    )


def _interval(interval: results.Interval, unit: Unit) -> Words:
    return Words(
        "{low} to {high} at {level}, from {samples} resamples ({failed} with a failed refit)",
        "{level} 區間為 {low} 至 {high}（重抽 {samples} 次，其中 {failed} 次重新配適失敗）",
    ).format(
        low=unit(interval.low),
        high=unit(interval.high),
        level=percent(interval.level),
        samples=number(interval.samples),
        failed=number(interval.failed_refits),
    )


def _mean(value: Number | None, unit: Unit) -> Entry:
    return _NO_MEAN if value is None else unit(value)


def _to_the_capital(result: AmaResult, capital: Decimal, unit: Unit) -> Iterator[Block]:
    yield Heading(Words("From the data to the capital", "自資料至資本"), "¶669")
    *bars, whole = charts.steps([step.effect for step in result.steps], builds_up=True)
    rows = [
        Row((_STEPS[step.name], bar, unit(step.effect, signed=True), unit(step.total)), "" if step.effect else "muted")
        for step, bar in zip(result.steps, bars, strict=True)
    ]
    rows.append(Row((_CAPITAL, whole, None, unit(capital)), "total"))
    yield Table(("", "", Words("Effect", "影響"), Words("Running total", "累計")), rows, "tgn")
    if result.quantile is not None:
        rows = [
            Row((Words("99.9% quantile, before any relief", "99.9% 分位數（抵減前）"), unit(result.quantile))),
            Row((Words("Expected loss", "預期損失"), _mean(result.expected_loss, unit))),
            Row((Words("Unexpected loss", "非預期損失"), _mean(result.unexpected_loss, unit))),
            Row((Words("Numerical error, estimated", "數值誤差（估計）"), unit(result.numerical_error or 0))),
        ]
        yield Table((Words("The loss distribution", "損失分配"), ""), rows)
    if result.interval:
        sentence = Words("Sampling error: the capital ranges from {interval}.", "抽樣誤差：資本之 {interval}。")
        yield Paragraph(sentence.format(interval=_interval(result.interval, unit)))


def _elements(result: AmaResult, unit: Unit) -> Iterator[Block]:
    yield Heading(
        Words("Each unit's quantile, after each of the four elements", "各衡量單位依序納入四項要素後之分位數")
    )
    rows = [
        Row(
            (
                *(_named(each.name), number(each.losses)),
                *map(unit, (measure.internal, measure.with_external, measure.with_scenarios, measure.quantile)),
                *(_mean(measure.expected_loss, unit), _mean(measure.expected_shortfall, unit)),
                *(unit(measure.numerical_error), None if each.capital is None else unit(each.capital)),
            )
        )
        for each in result.units
        if (measure := each.measure)
    ]
    head = (
        *(_UNIT, _LOSSES, Words("Internal data", "內部資料"), Words("+ external", "+ 外部資料")),
        *(Words("+ scenarios", "+ 情境"), Words("+ adjustments", "+ 調整"), Words("Expected loss", "預期損失")),
        *(Words("Expected shortfall", "預期短缺"), Words("Numerical error", "數值誤差"), _CAPITAL),
    )
    yield Table(head, rows)


def _parameters(parameters: Mapping[str, float]) -> str:
    return ", ".join(f"{name} {significant(value, 4)}" for name, value in parameters.items())


def _fits(each: results.Unit, result: AmaResult, unit: Unit) -> Iterator[Block]:
    def statistic(value: float | None, places: int) -> Entry:
        return None if value is None else number(value, places)

    rows = [
        Row(
            (
                _FAMILIES.get(fit.family, fit.family),
                joined((_STANDINGS[fit.status], fit.reason), ": ", "："),
                _parameters(fit.parameters),
                *(statistic(fit.log_likelihood, 1), statistic(fit.aic, 1)),
                *(statistic(fit.kolmogorov_smirnov, 3), statistic(fit.anderson_darling, 3)),
                None if fit.quantile is None else unit(fit.quantile),
            ),
            "total" if fit.status == "chosen" else "muted" if fit.status == "rejected" else "",
        )
        for fit in each.fits
    ]
    about = [Heading(_named(each.name), _UNIT), *(Paragraph(sentence) for sentence in _about(each, result, unit))]
    points = [(point.fitted, point.observed) for point in each.qq]
    yield from [Illustrated(about, charts.qq_plot(points))] if points else about
    if rows:
        head = Words("Severity", "嚴重度"), Words("Standing", "結果"), Words("Parameters", "參數")
        yield Table((*head, "ln L", "AIC", "KS", "AD", Words("Its 99.9%", "其 99.9%")), rows, "tttn")


def _about(each: results.Unit, result: AmaResult, unit: Unit) -> Iterator[Words]:
    cells = [cell for cell in result.cells if cell.unit == each.name]
    yield Words(
        "{losses} losses in {cells}. The largest is {largest}, and the worst year {year}.",
        "共 {losses} 件損失，來自 {cells}。最大單筆為 {largest}，最差年度為 {year}。",
    ).format(
        losses=number(each.losses),
        cells=Words("{count} cell" + "s" * (len(cells) != 1), "{count} 個業務別與事件型態之組合").format(
            count=len(cells)
        ),
        largest=unit(each.largest_loss),
        year=unit(each.largest_year),
    )
    if len(cells) > 1:
        listed = (joined((_named(f"{c.business_line}/{c.event_type}"), f"({c.losses})"), " ", " ") for c in cells)
        yield Words("Pooled: {cells}.", "合併：{cells}。").format(cells=joined(listed, "; ", "；"))
    if frequency := each.frequency:
        yield Words(
            "The frequency is {family} ({parameters}), from yearly counts of {counts}. Their mean is {mean} and their"
            " variance {variance}; the dispersion test's p-value is {p}.",
            "頻率分配為 {family}（{parameters}），各年件數為 {counts}；"
            "平均數 {mean}，變異數 {variance}，離散檢定之 p 值為 {p}。",
        ).format(
            family=_FAMILIES.get(frequency.family, frequency.family),
            parameters=_parameters(frequency.parameters),
            counts=", ".join(map(str, frequency.counts)),
            mean=number(frequency.mean, 1),
            variance=number(frequency.variance, 1),
            p=number(frequency.dispersion_p_value, 3),
        )
    if each.kolmogorov_smirnov_p_value is not None and each.anderson_darling_p_value is not None:
        yield Words(
            "The chosen severity's bootstrap p-values are {ks} (Kolmogorov–Smirnov) and {ad} (Anderson–Darling).",
            "所採嚴重度分配之拔靴法 p 值為 {ks}（Kolmogorov–Smirnov）及 {ad}（Anderson–Darling）。",
        ).format(ks=number(each.kolmogorov_smirnov_p_value, 3), ad=number(each.anderson_darling_p_value, 3))
    if each.interval:
        yield Words("The quantile ranges from {interval}.", "分位數之 {interval}。").format(
            interval=_interval(each.interval, unit)
        )
    if each.quantile_without_largest_loss is not None:
        yield Words(
            "Without its largest loss the quantile is {amount}.", "若無最大單筆損失，分位數為 {amount}。"
        ).format(amount=unit(each.quantile_without_largest_loss))
    if each.measure and (external := each.measure.external):
        yield Words(
            "{losses} external losses have a weight of {weight} above {start},"
            " and raise the tail to the power {power}.",
            "{losses} 件外部損失於 {start} 以上之權重為 {weight}，使尾端機率取 {power} 次方。",
        ).format(
            losses=number(external.losses),
            weight=percent(external.weight, 0),
            start=unit(external.tail_start),
            power=number(external.tail_power, 3),
        )


def _judgements(result: AmaResult) -> Iterator[Block]:
    if result.scenarios:
        yield Heading(_STEPS["scenarios"], Words("losses a year above each one's amount", "每年超過情境金額之件數"))
        rows = [
            Row(
                (s.scenario_id, _named(s.unit), *(number(r, 4) for r in (s.stated_rate, s.modelled_rate, s.added_rate)))
            )
            for s in result.scenarios
        ]
        rates = Words("Stated", "情境所述"), Words("From the data", "資料所示"), Words("Added", "增列")
        yield Table((Words("Scenario", "情境"), _UNIT, *rates), rows, "ttn")
    if result.adjustments:
        yield Heading(_STEPS["adjustments"])
        rows = [
            Row(
                (
                    *(", ".join(each.adjustment_ids), each.entity, _named(each.business_line), _named(each.event_type)),
                    *(percent(each.requested, 1, signed=True), percent(each.applied, 1, signed=True)),
                )
            )
            for each in result.adjustments
        ]
        head = Words("Adjustment", "調整"), _ENTITY, _LINE, _TYPE, Words("Asked", "提出"), Words("Applied", "採用")
        yield Table(head, rows, "ttttn")


def _diversification(copula: results.Diversification, result: AmaResult, unit: Unit) -> Iterator[Block]:
    yield Heading(_STEPS["diversification"], copula.approval)
    yield Paragraph(
        Words(
            "A {copula} copula over {years} simulated years (seed {seed}) gives {diversified} against a sum of"
            " {summed}. Its standard error is {error}, and its 95% interval {low} to {high}.",
            "以 {copula} copula 模擬 {years} 年（亂數種子 {seed}）得 {diversified}，直接加總則為 {summed}。"
            "標準誤為 {error}，95% 區間為 {low} 至 {high}。",
        ).format(
            **{name: unit(getattr(copula, name)) for name in ("diversified", "summed", "low", "high")},
            copula=copula.copula.replace("gaussian", "Gaussian"),
            years=number(copula.simulated_years),
            seed=copula.seed,
            error=unit(copula.standard_error),
        )
    )
    pairs: dict[float, list[Text]] = {}
    for row, (first, values) in enumerate(zip(result.units, copula.correlations, strict=False)):
        for second, value in zip(result.units[row + 1 :], values[row + 1 :], strict=True):
            pairs.setdefault(value, []).append(joined((_named(first.name), _named(second.name)), " with ", " 與 "))
    usual = max(pairs, key=lambda value: len(pairs[value]), default=None)
    rest = Words("Every other pair", "其餘各對") if len(pairs) > 1 else Words("Every pair", "各對衡量單位")
    rows = [Row((pair, number(value, 2))) for value, listed in pairs.items() if value != usual for pair in listed]
    if usual is not None:
        yield Table((_UNIT, Words("Correlation", "相關係數")), [*rows, Row((rest, number(usual, 2)))])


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
        Row((_named(name) if by is _LINE else name, bar, percent(CONTEXT.divide(amount, capital), 1), unit(amount)))
        for (name, amount), bar in zip(ordered, bars, strict=True)
    ]
    rows.append(Row((labels.TOTAL, None, None, unit(total(shares.values()))), "total"))
    return Table((by, "", Words("Share", "占比"), _CAPITAL), rows, "tgn")
