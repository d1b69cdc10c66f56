"""Compute one scope's AMA capital. This is the model's entry point."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from decimal import Context, Decimal, localcontext

import numpy as np

from oprisk_lib.findings import Finding, blocks
from oprisk_lib.messages import msg
from oprisk_lib.optional.ama import copula, screening
from oprisk_lib.optional.ama.aggregation import aggregate
from oprisk_lib.optional.ama.allocation import ZERO, allocate, apportion, money, rounded, subtotals
from oprisk_lib.optional.ama.bootstrap import Refitter, Resampled, interval
from oprisk_lib.optional.ama.cautions import cautions
from oprisk_lib.optional.ama.cells import CellData, CellModel
from oprisk_lib.optional.ama.inputs import AmaInputs
from oprisk_lib.optional.ama.placing import by_cell
from oprisk_lib.optional.ama.pooling import pool
from oprisk_lib.optional.ama.results import AmaResult, LeftOut, Step, Unit
from oprisk_lib.optional.ama.settings import AmaSettings
from oprisk_lib.optional.ama.severities import Array
from oprisk_lib.optional.ama.units import UnitModel, fit_unit, sum_of_means

STEPS = (
    "internal_data",
    "external_data",
    "scenarios",
    "adjustments",
    "diversification",
    "expected_loss_offset",
    "insurance",
    "outside_charge",
)
IMPLAUSIBLE = 1e24  # no bank's capital in any currency


def ama_capital(settings: AmaSettings, inputs: AmaInputs) -> AmaResult:
    """Compute the capital. Unusable data raises nothing: the result is "refused", and has blocking findings."""
    with localcontext(Context(prec=60)):
        return _capital(settings, inputs)


def _capital(settings: AmaSettings, inputs: AmaInputs) -> AmaResult:
    threshold = settings.collection_threshold or inputs.default_threshold
    years = tuple(sorted(set(inputs.years)))
    findings = screening.bad_inputs(inputs, threshold) or screening.bad_coverage(settings, inputs)
    result = AmaResult(
        status="refused",
        reporting_date=inputs.reporting_date,
        years=years,
        collection_threshold=threshold,
        findings=tuple(findings),
    )
    if findings or threshold is None:
        return result
    inputs, left_out = screening.screen(settings, inputs, threshold)
    result = replace(result, left_out=tuple(left_out))
    outside = rounded(inputs.outside_charge or ZERO)
    if inputs.activities and all(row.in_outside_charge for row in inputs.activities) and not inputs.losses:
        note = Finding.of("ama_nothing_inside", "warn", msg("Every activity of this scope is outside the AMA."))
        return _finished(_noted(result, [note]), [*[ZERO] * (len(STEPS) - 1), outside], [], inputs)
    if findings := screening.too_few_years(settings, years):
        return _noted(result, findings)
    if not inputs.losses:
        message = msg(
            "There is nothing to fit: no loss in the observed years reaches the threshold of {threshold:,}.",
            threshold=threshold,
        )
        return _noted(result, [Finding.of("ama_too_few_losses", "block", message)])

    pooling = pool(Counter((loss.business_line, loss.event_type) for loss in inputs.losses), settings)
    data, too_small = by_cell(pooling, inputs, float(threshold), settings)
    units = [[one for one in data if one.cell.unit == name] for name in sorted({one.cell.unit for one in data})]
    fitted = [fit_unit(one, years, float(threshold), inputs.adjustments, settings) for one in units]
    models = [model for _, model in fitted if isinstance(model, UnitModel)]
    findings = [finding for _, finding in fitted if isinstance(finding, Finding)] + _implausible(models)
    correlations = _correlations(data, settings, findings)
    result = replace(
        _noted(result, findings),
        cells=tuple(one.cell for one in data),
        units=tuple(unit for unit, _ in fitted),
        left_out=(*result.left_out, *too_small),
    )
    return result if blocks(findings) else _measured(result, models, correlations, inputs, settings)


def _noted(result: AmaResult, findings: Sequence[Finding]) -> AmaResult:
    return replace(result, findings=(*result.findings, *findings))


def _implausible(models: Sequence[UnitModel]) -> list[Finding]:
    return [
        Finding.of(
            "ama_fit_failed",
            "block",
            msg(
                "Unit {unit} has a {family} tail so heavy that its quantile is {quantile:.1e}. Check its largest "
                "losses, or set ama.maximum_loss.",
                unit=model.name,
                family=model.fit.family,
                quantile=model.measure.quantile,
            ),
        )
        for model in models
        if model.measure.quantile >= IMPLAUSIBLE
    ]


def _correlations(data: Sequence[CellData], settings: AmaSettings, findings: list[Finding]) -> Array | None:
    """Return the cells' correlation matrix, or None if there is no copula or only one cell."""
    if settings.copula == "none" or len(data) == 1:
        return None
    matrix = copula.correlation_matrix([[one.key] for one in data], settings)
    if copula.square_root(matrix) is None:
        message = msg(
            "No joint distribution has the approved correlations: their matrix over the cells has an eigenvalue"
            " of {eigenvalue:.3g}. Change ama.correlations.",
            eigenvalue=np.linalg.eigvalsh(matrix)[0],
        )
        findings.append(Finding.of("ama_correlations", "block", message))
    return matrix


def _validated(unit: Unit, model: UnitModel, years: int) -> tuple[Unit, Resampled | None]:
    if not model.measure.quantile:
        return unit, None
    refitter, settings = Refitter(model), model.settings
    unit = replace(unit, quantile_without_largest_loss=refitter.without_largest_loss())
    if not settings.bootstrap_samples:
        return unit, None
    drawn = refitter.resample(years)
    return replace(
        unit,
        kolmogorov_smirnov_p_value=drawn.kolmogorov_smirnov_p_value,
        anderson_darling_p_value=drawn.anderson_darling_p_value,
        interval=interval(drawn.quantiles, settings.bootstrap_level, drawn.failed_refits),
    ), drawn


def _measured(
    result: AmaResult,
    models: Sequence[UnitModel],
    correlations: Array | None,
    inputs: AmaInputs,
    settings: AmaSettings,
) -> AmaResult:
    cells = sorted((cell for model in models for cell in model.cells), key=lambda cell: cell.data.key)
    total = aggregate(cells, inputs.policies, inputs.reporting_date, correlations, settings)
    measures = [model.measure for model in models]
    stages = np.sum([(one.internal, one.with_external, one.with_scenarios, one.quantile) for one in measures], axis=0)
    outside = rounded(inputs.outside_charge or ZERO)
    totals = [
        *map(money, stages),
        total.quantile,
        total.quantile - total.offset,
        total.capital,
        total.capital + outside,
    ]
    capitals = apportion(total.capital, dict(enumerate(total.weights.tolist())))
    measured = tuple(
        replace(cell.data.cell, frequency=cell.counted, measure=cell.measure, capital=capital)
        for cell, capital in zip(cells, capitals.values(), strict=True)
    )
    by_unit = subtotals((cell.unit, cell.capital or ZERO) for cell in measured)

    units, draws, findings = [], [], []
    for unit, model in zip(result.units, models, strict=True):
        try:
            unit, drawn = _validated(unit, model, len(result.years))
        except (OverflowError, ValueError) as error:
            drawn = None
            findings.append(
                Finding.of(
                    "ama_no_interval", "warn", msg("Unit {unit}: a refit failed: {error}.", unit=unit.name, error=error)
                )
            )
        units.append(replace(unit, capital=by_unit[unit.name]))
        draws += [drawn] if drawn else []
        findings += cautions(unit, model)
    if len(draws) == len(models):
        # Diversification, the offset and insurance are held at their share of the summed quantiles.
        drawn_totals = np.sum([one.quantiles for one in draws], axis=0) * (float(total.capital) / stages[-1])
        failed = sum(one.failed_refits for one in draws)
        result = replace(result, interval=interval(drawn_totals + float(outside), settings.bootstrap_level, failed))

    mean = sum_of_means([one.expected_loss for one in measures])
    expected = None if mean is None else money(mean)
    adjusted = [use for cell in cells for use in cell.adjusted.values() if use.adjustment_ids]
    used = {key for use in adjusted for key in use.adjustment_ids}
    idle = tuple(row.adjustment_id for row in inputs.adjustments if row.adjustment_id not in used)
    if idle:
        left_out = LeftOut("adjustments", msg("no loss or scenario is under it"), len(idle), idle)
        result = replace(result, left_out=(*result.left_out, left_out))
    result = replace(
        result,
        quantile=total.quantile,
        expected_loss=expected,
        unexpected_loss=None if expected is None else max(total.quantile - expected, ZERO),
        numerical_error=sum(one.numerical_error for one in measures),
        cells=measured,
        units=tuple(units),
        scenarios=tuple(use for cell in cells for use in cell.scenario_uses()),
        adjustments=tuple(adjusted),
        diversification=total.diversification,
        insurance=total.insurance,
    )
    return _finished(_noted(result, findings + _scope_cautions(result)), totals, cells, inputs)


def _scope_cautions(result: AmaResult) -> list[Finding]:
    findings = [
        Finding.of(
            "ama_left_out",
            "warn",
            msg(
                "Left out of {table} ({reason}): {ids}.", table=rows.table, reason=rows.reason, ids=", ".join(rows.ids)
            ),
        )
        for rows in result.left_out
        if rows.table in ("scenarios", "adjustments")
    ]
    joined = result.diversification
    if joined and joined.low > joined.summed:
        message = msg(
            "The copula gives more than the sum of the cells, as very heavy tails can. The higher figure is used."
        )
        findings.append(Finding.of("ama_superadditive", "warn", message))
    return findings


def _finished(result: AmaResult, totals: Sequence[Decimal], cells: Sequence[CellModel], inputs: AmaInputs) -> AmaResult:
    steps = tuple(
        Step(name, total - before, total)
        for name, before, total in zip(STEPS, [ZERO, *totals[:-1]], totals, strict=True)
    )
    shares = [(cell.capital or ZERO, model.shares) for cell, model in zip(result.cells, cells, strict=True)]
    allocations = allocate(shares, inputs, steps[-1].effect)
    return replace(
        result,
        status="computed",
        capital=totals[-1],
        steps=steps,
        allocations=allocations,
        by_business_line=subtotals((row.business_line, row.capital) for row in allocations),
        by_entity=subtotals((row.entity, row.capital) for row in allocations),
    )
