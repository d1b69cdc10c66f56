"""The AMA's units of measure: their quantiles, their cells, and each one's fits."""

from collections.abc import Iterator, Mapping

from oprisk_lib.disclosure.blocks import Block, Entry, Heading, Illustrated, Paragraph, Row, Table
from oprisk_lib.optional.ama import results
from oprisk_lib.optional.ama.results import AmaResult
from oprisk_lib.reports import charts
from oprisk_lib.wording.number_formats import Number, Unit, number, percent, significant
from oprisk_lib.wording.words import Text, Words, joined, names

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
UNIT, CAPITAL, _LOSSES = Words("Unit of measure", "衡量單位"), Words("Capital", "資本"), Words("Losses", "件數")
ENTITY, LINE, TYPE = Words("Entity", "個體"), Words("Business line", "業務別"), Words("Event type", "事件型態")
CELL = Words("Cell", "業務別與事件型態")
_POOLS = {
    "pooled": Words("Pooled", "合併"),
    "remainder": Words("Remainder", "其餘"),
    "all": Words("All cells", "全部"),
}
_NO_MEAN = Words("no mean", "無平均數")


def named(code: str) -> Text:
    """A line, a type, or a unit's name that is made of them."""
    known = names("business_line") | names("event_type") | _POOLS
    return joined((known.get(part, part) for part in code.split("/")), ": ", "：")


def interval_text(interval: results.Interval, unit: Unit) -> Words:
    return Words(
        "between {low} and {high} in the middle {level} of {samples} resamples ({failed} with a failed refit)",
        "於 {samples} 次重抽中，居中之 {level} 介於 {low} 至 {high}（其中 {failed} 次重新配適失敗）",
    ).format(
        low=unit.in_prose(interval.low),
        high=unit.in_prose(interval.high),
        level=percent(interval.level),
        samples=number(interval.samples),
        failed=number(interval.failed_refits),
    )


def mean_or_none(value: Number | None, unit: Unit) -> Entry:
    return _NO_MEAN if value is None else unit(value)


def element_blocks(result: AmaResult, unit: Unit) -> Iterator[Block]:
    yield Heading(
        Words("Each unit's quantile, after each of the four elements", "各衡量單位依序納入四項要素後之分位數")
    )
    rows = [
        Row(
            (
                *(joined((_label(each.name, result), named(each.name)), " ", " "), number(each.losses)),
                *map(unit, (measure.internal, measure.with_external, measure.with_scenarios, measure.quantile)),
                *(mean_or_none(measure.expected_loss, unit), mean_or_none(measure.expected_shortfall, unit)),
                *(unit(measure.numerical_error), None if each.capital is None else unit(each.capital)),
            )
        )
        for each in result.units
        if (measure := each.measure)
    ]
    head = (
        *(UNIT, _LOSSES, Words("Internal data", "內部資料"), Words("+\u00a0external", "+\u00a0外部資料")),
        *(
            Words("+\u00a0scenarios", "+\u00a0情境"),
            Words("+\u00a0adjustments", "+\u00a0調整"),
            Words("Expected loss", "預期損失"),
        ),
        *(Words("Expected shortfall", "預期短缺"), Words("Numerical error", "數值誤差"), CAPITAL),
    )
    yield Table(head, rows)


def _label(name: str, result: AmaResult) -> str:
    return f"U{[each.name for each in result.units].index(name) + 1}"


def cell_blocks(result: AmaResult, unit: Unit) -> Iterator[Block]:
    yield Heading(Words("Each cell's number of losses, and its unit", "各業務別與事件型態之損失件數及所屬衡量單位"))
    modelled, types = {each.name for each in result.units}, names("event_type")
    cells = {
        (cell.business_line, cell.event_type): f"{cell.losses:,}"
        + (f" ({_label(cell.unit, result)})" if cell.unit in modelled else "")
        for cell in result.cells
    }
    rows = [
        Row((name, *(cells.get((line, kind), "–") for kind in types)))
        for line, name in names("business_line").items()
        if any((line, kind) in cells for kind in types)
    ]
    yield Table((LINE, *types.values()), rows)
    if len(result.cells) > len(result.units) and any(cell.measure for cell in result.cells):
        yield from _cell_figures(result, unit)


def _cell_figures(result: AmaResult, unit: Unit) -> Iterator[Block]:
    yield Heading(Words("Each cell's own quantile", "各業務別與事件型態之分位數"), "¶669d")
    yield Paragraph(
        Words(
            "The cells of a unit share only its severity. Each has its own frequency and quantile, and the unit's"
            " figures are their sums, so pooling gives no diversification.",
            "同一衡量單位內之各組合僅共用嚴重度分配，頻率與分位數均各自計算；衡量單位之數字為其加總，故合併不產生分散效果。",
        )
    )
    rows = [
        Row(
            (
                *(cell_name(cell), _label(cell.unit, result)),
                _FAMILIES[cell.frequency.family] if cell.frequency else Words("Scenarios alone", "僅有情境"),
                number(cell.frequency.mean, 1) if cell.frequency else None,
                number(measure.external.tail_power, 3) if measure.external else None,
                *(unit(measure.internal), unit(measure.quantile), unit(cell.capital or 0)),
            )
        )
        for cell in sorted(result.cells, key=lambda cell: -(cell.capital or 0))
        if (measure := cell.measure)
    ]
    head = (
        *(CELL, UNIT, Words("Frequency", "頻率分配"), Words("Losses a year", "每年件數")),
        *(Words("External tail power", "外部資料尾端次方"), Words("Internal data", "內部資料")),
        *(Words("All four elements", "四項要素"), CAPITAL),
    )
    yield Table(head, rows, "tttn")


def cell_name(cell: results.Cell) -> Text:
    return named(f"{cell.business_line}/{cell.event_type}")


def _parameters(parameters: Mapping[str, float]) -> str:
    return ", ".join(f"{name} {significant(value, 4)}" for name, value in parameters.items())


def fit_blocks(each: results.Unit, result: AmaResult, unit: Unit) -> Iterator[Block]:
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
    about: list[Block] = [
        Heading(named(each.name), _label(each.name, result)),
        *(Paragraph(sentence) for sentence in _about(each, result, unit)),
    ]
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
        largest=unit.in_prose(each.largest_loss),
        year=unit.in_prose(each.largest_year),
    )
    is_summed = len(cells) > 1 and any(cell.measure for cell in cells)
    if not is_summed and (frequency := each.frequency):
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
        yield Words("The quantile lies {interval}.", "分位數{interval}。").format(
            interval=interval_text(each.interval, unit)
        )
    if each.quantile_without_largest_loss is not None:
        yield Words(
            "Without its largest loss the quantile is {amount}.", "若無最大單筆損失，分位數為 {amount}。"
        ).format(amount=unit.in_prose(each.quantile_without_largest_loss))
    if not is_summed and each.measure and (external := each.measure.external):
        yield Words(
            "{losses} external losses have a weight of {weight} above {start},"
            " and raise the tail to the power {power}.",
            "{losses} 件外部損失於 {start} 以上之權重為 {weight}，使尾端機率取 {power} 次方。",
        ).format(
            losses=number(external.losses),
            weight=percent(external.weight, 0),
            start=unit.in_prose(external.tail_start),
            power=number(external.tail_power, 3),
        )
        if len(external.bands) > 1:
            yield Words(
                "Each acts only above its own threshold, so that power holds from {top}. From {start} it is {power}.",
                "各筆僅作用於其門檻以上，故該次方自 {top} 起適用；自 {start} 起則為 {power} 次方。",
            ).format(
                top=unit.in_prose(external.bands[-1].start),
                start=unit.in_prose(external.tail_start),
                power=number(external.bands[0].power, 3),
            )
