"""Combine the cells' quantiles into one figure, with diversification, the expected loss offset and insurance."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal
from fractions import Fraction

import numpy as np

from oprisk_lib.optional.ama import annual_limits, copula, insurance
from oprisk_lib.optional.ama.allocation import ZERO, apportion, cents, money
from oprisk_lib.optional.ama.cells import CellModel
from oprisk_lib.optional.ama.compound import AnnualLoss
from oprisk_lib.optional.ama.inputs import InsurancePolicy
from oprisk_lib.optional.ama.insurance import Cover, Layer
from oprisk_lib.optional.ama.regulation import INSURANCE_CAP
from oprisk_lib.optional.ama.results import Diversification, Insurance
from oprisk_lib.optional.ama.settings import AmaSettings
from oprisk_lib.optional.ama.severities import Array


@dataclass(frozen=True)
class Aggregate:
    quantile: Decimal
    offset: Decimal
    diversification: Diversification | None
    insurance: Insurance
    weights: Array  # by which the capital goes back to the cells

    @property
    def capital(self) -> Decimal:
        return self.quantile - self.offset - self.insurance.relief


def _marginal(annual: AnnualLoss, factor: float) -> copula.Marginal:
    return lambda chances: factor * annual.amounts_exceeded(chances)


def aggregate(
    models: Sequence[CellModel],
    policies: Sequence[InsurancePolicy],
    reporting_date: date,
    correlations: Array | None,
    settings: AmaSettings,
) -> Aggregate:
    uses = [insurance.assess(policy, reporting_date) for policy in policies]
    layers = [Layer(policy, use.recognised) for policy, use in zip(policies, uses, strict=True) if use.recognised]
    covers = [Cover(model, layers) for model in models]
    quantiles = np.array([model.measure.quantile for model in models])
    offsets = np.array([(model.measure.expected_loss or 0.0) if model.is_offset else 0.0 for model in models])
    quantile, diversification, joined = money(quantiles.sum()), None, 1.0

    if correlations is not None and (root := copula.square_root(correlations)) is not None:
        gross = [_marginal(model.annual, model.factor) for model in models]
        net = [_marginal(c.net, m.factor) if c.pays else g for m, c, g in zip(models, covers, gross, strict=True)]
        fall = sum(float(cover.falls.sum()) for cover in covers)
        before, *after = copula.simulate([gross, net] if fall else [gross], root, settings)
        names = sorted({model.data.cell.unit for model in models})
        units = [[model.data.key for model in models if model.data.cell.unit == name] for name in names]
        summed, quantile = quantile, money(before.quantile)
        diversification = Diversification(
            copula=settings.copula,
            approval=settings.correlation_approval or "",
            simulated_years=settings.simulated_years,
            seed=settings.seed,
            summed=summed,
            diversified=quantile,
            standard_error=before.standard_error,
            low=before.low,
            high=before.high,
            correlations=tuple(map(tuple, copula.correlation_matrix(units, settings).tolist())),
            cell_correlations=tuple(map(tuple, correlations.tolist())),
        )
        quantiles = before.shares * before.quantile
        if fall:
            joined = max(before.quantile - after[0].quantile, 0) / fall

    offset = min(money(offsets.sum()), quantile)
    gains = annual_limits.falls(covers, joined) - annual_limits.offsets(covers)  # a row a cell, a column a policy
    reliefs, by_layer = _netted(gains.sum(axis=1)), _netted(gains.sum(axis=0)).tolist()
    by_policy = {layer.policy.policy_id: relief for layer, relief in zip(layers, by_layer, strict=True)}
    before_cap = money(sum(by_policy.values()))
    cap = cents(int(Fraction(quantile - offset) * Fraction(INSURANCE_CAP) * 100))
    relief = min(before_cap, cap)
    apportioned = apportion(before_cap, by_policy)
    uses = [replace(use, relief=apportioned.get(use.policy_id, ZERO)) for use in uses]
    if reliefs.any():
        reliefs *= float(relief) / reliefs.sum()
    insured = Insurance(before_cap, cap, relief, tuple(uses))
    return Aggregate(quantile, offset, diversification, insured, quantiles - offsets - reliefs)


def _netted(gains: Array) -> Array:
    """Take the negative gains off the positive gains. A gain is negative where the offset exceeds the fall."""
    positive = np.maximum(gains, 0)
    return positive * (max(gains.sum(), 0) / positive.sum()) if positive.any() else positive
