"""These blocks describe the AMA's units of measure, with their quantiles, their cells and their fits."""

from collections.abc import Iterator, Mapping

from oprisk_lib.disclosure.blocks import Block, Entry, Heading, Illustrated, Paragraph, Row, Table
from oprisk_lib.messages import Message, in_language, joined, msg, msg_in, plural
from oprisk_lib.optional.ama import results
from oprisk_lib.optional.ama.results import AmaResult
from oprisk_lib.reports import charts
from oprisk_lib.taxonomy import names
from oprisk_lib.wording.number_formats import Number, Unit, number, percent, significant

_FAMILIES: dict[str, str] = {
    "lognormal": msg("Lognormal"),
    "loglogistic": msg("Log-logistic"),
    "spliced": msg("Spliced"),
    "negative_binomial": msg("negative binomial"),
    "gpd": msg("GPD"),
    "weibull": msg("Weibull"),
    "pareto": msg("Pareto"),
    "poisson": msg("Poisson"),
}
_STANDINGS = {
    "chosen": msg("Chosen"),
    "not_chosen": msg("Not chosen"),
    "rejected": msg("Rejected"),
}
UNIT, CAPITAL, _LOSSES = msg("Unit of measure"), msg("Capital"), msg_in("a count, short heading", "Losses")
ENTITY, LINE, TYPE = msg("Entity"), msg("Business line"), msg("Event type")
CELL = msg_in("a business line and an event type", "Cell")
_POOLS = {
    "pooled": msg("Pooled"),
    "remainder": msg("Remainder"),
    "all": msg("All cells"),
}
_NO_MEAN = msg("no mean")


def named(code: str) -> str:
    """Name a business line, an event type, or a unit whose code is made of them."""
    known = names("business_line") | names("event_type") | _POOLS
    return joined((known.get(part, part) for part in code.split("/")), ": ")


def with_spaces(template: Message, **values: object) -> Message:
    """Fill a template and keep its spaces, which set an amount or a name apart from the Chinese words around it."""

    def filled(language: str) -> str:
        return template.in_language(language).format(**{key: in_language(values[key], language) for key in values})

    return Message(template.format(**values), filled)


def interval_text(interval: results.Interval, unit: Unit) -> Message:
    return with_spaces(
        msg("between {low} and {high} in the middle {level} of {samples} resamples ({failed} with a failed refit)"),
        low=unit.in_prose(interval.low),
        high=unit.in_prose(interval.high),
        level=percent(interval.level),
        samples=number(interval.samples),
        failed=number(interval.failed_refits),
    )


def mean_or_none(value: Number | None, unit: Unit) -> Entry:
    return _NO_MEAN if value is None else unit(value)


def element_blocks(result: AmaResult, unit: Unit) -> Iterator[Block]:
    yield Heading(msg("Each unit's quantile, after each of the four elements"))
    rows = [
        Row(
            (
                *(joined((_label(each.name, result), named(each.name))), number(each.losses)),
                *map(unit, (measure.internal, measure.with_external, measure.with_scenarios, measure.quantile)),
                *(mean_or_none(measure.expected_loss, unit), mean_or_none(measure.expected_shortfall, unit)),
                *(unit(measure.numerical_error), None if each.capital is None else unit(each.capital)),
            )
        )
        for each in result.units
        if (measure := each.measure)
    ]
    head = (
        *(UNIT, _LOSSES, msg("Internal data"), msg("+\u00a0external")),
        *(msg("+\u00a0scenarios"), msg("+\u00a0adjustments"), msg("Expected loss")),
        *(msg("Expected shortfall"), msg("Numerical error"), CAPITAL),
    )
    yield Table(head, rows)


def _label(name: str, result: AmaResult) -> str:
    return f"U{[each.name for each in result.units].index(name) + 1}"


def cell_blocks(result: AmaResult, unit: Unit) -> Iterator[Block]:
    yield Heading(msg("Each cell's number of losses, and its unit"))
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
    yield Heading(msg("Each cell's own quantile"), "¶669d")
    yield Paragraph(
        msg(
            "The cells of a unit share only its severity. Each has its own frequency and quantile, and the unit's"
            " figures are their sums, so pooling gives no diversification."
        )
    )
    rows = [
        Row(
            (
                *(cell_name(cell), _label(cell.unit, result)),
                _FAMILIES[cell.frequency.family] if cell.frequency else msg("Scenarios alone"),
                number(cell.frequency.mean, 1) if cell.frequency else None,
                number(measure.external.tail_power, 3) if measure.external else None,
                *(unit(measure.internal), unit(measure.quantile), unit(cell.capital or 0)),
            )
        )
        for cell in sorted(result.cells, key=lambda cell: -(cell.capital or 0))
        if (measure := cell.measure)
    ]
    head = (
        *(CELL, UNIT, msg("Frequency"), msg("Losses a year")),
        *(msg("External tail power"), msg("Internal data")),
        *(msg("All four elements"), CAPITAL),
    )
    yield Table(head, rows, "tttn")


def cell_name(cell: results.Cell) -> str:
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
                joined((_STANDINGS[fit.status], fit.reason), ": "),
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
        head = msg("Severity"), msg("Standing"), msg("Parameters")
        yield Table((*head, "ln L", "AIC", "KS", "AD", msg("Its 99.9%")), rows, "tttn")


def _about(each: results.Unit, result: AmaResult, unit: Unit) -> Iterator[Message]:
    cells = [cell for cell in result.cells if cell.unit == each.name]
    yield msg(
        "{losses} losses in {cells}. The largest is {largest}, and the worst year {year}.",
        losses=number(each.losses),
        cells=msg("{count} cell{s}", count=len(cells), s=plural(len(cells))),
        largest=unit.in_prose(each.largest_loss),
        year=unit.in_prose(each.largest_year),
    )
    is_summed = len(cells) > 1 and any(cell.measure for cell in cells)
    if not is_summed and (frequency := each.frequency):
        yield with_spaces(
            msg(
                "The frequency is {family} ({parameters}), from yearly counts of {counts}. Their mean is {mean} and"
                " their variance {variance}; the dispersion test's p-value is {p}."
            ),
            family=_FAMILIES.get(frequency.family, frequency.family),
            parameters=_parameters(frequency.parameters),
            counts=", ".join(map(str, frequency.counts)),
            mean=number(frequency.mean, 1),
            variance=number(frequency.variance, 1),
            p=number(frequency.dispersion_p_value, 3),
        )
    if each.kolmogorov_smirnov_p_value is not None and each.anderson_darling_p_value is not None:
        yield msg(
            "The chosen severity's bootstrap p-values are {ks} (Kolmogorov–Smirnov) and {ad} (Anderson–Darling).",
            ks=number(each.kolmogorov_smirnov_p_value, 3),
            ad=number(each.anderson_darling_p_value, 3),
        )
    if each.interval:
        yield msg("The quantile lies {interval}.", interval=interval_text(each.interval, unit))
    if each.quantile_without_largest_loss is not None:
        yield msg(
            "Without its largest loss the quantile is {amount}.",
            amount=unit.in_prose(each.quantile_without_largest_loss),
        )
    if not is_summed and each.measure and (external := each.measure.external):
        yield with_spaces(
            msg(
                "{losses} external losses have a weight of {weight} above {start},"
                " and raise the tail to the power {power}."
            ),
            losses=number(external.losses),
            weight=percent(external.weight, 0),
            start=unit.in_prose(external.tail_start),
            power=number(external.tail_power, 3),
        )
        if len(external.bands) > 1:
            yield with_spaces(
                msg(
                    "Each acts only above its own threshold, so that power holds from {top}."
                    " From {start} it is {power}."
                ),
                top=unit.in_prose(external.bands[-1].start),
                start=unit.in_prose(external.tail_start),
                power=number(external.bands[0].power, 3),
            )
