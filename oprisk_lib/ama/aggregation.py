"""From the units' quantiles to one figure: diversification, the EL offset and insurance."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal
from fractions import Fraction

import numpy as np

from oprisk_lib.ama import copula, insurance
from oprisk_lib.ama.allocation import ZERO, apportion, cents, money
from oprisk_lib.ama.compound import AnnualLoss
from oprisk_lib.ama.inputs import InsurancePolicy
from oprisk_lib.ama.insurance import Cover, Layer
from oprisk_lib.ama.regulation import CONFIDENCE, INSURANCE_CAP
from oprisk_lib.ama.results import Diversification, Insurance
from oprisk_lib.ama.settings import AmaSettings
from oprisk_lib.ama.severities import Array
from oprisk_lib.ama.units import UnitModel


@dataclass(frozen=True)
class Aggregate:
    quantile: Decimal
    offset: Decimal
    diversification: Diversification | None
    insurance: Insurance
    weights: Array  # by which the capital goes back to the units

    @property
    def capital(self) -> Decimal:
        return self.quantile - self.offset - self.insurance.relief


def _marginal(annual: AnnualLoss, factor: float) -> copula.Marginal:
    return lambda chances: factor * annual.amounts_exceeded(chances)


def _is_offset(model: UnitModel) -> bool:
    return model.settings.expected_loss_provided_for and model.can_offset


def _relief(model: UnitModel, cover: Cover) -> tuple[float, float]:
    """The fall in the quantile, and the part of it that the EL offset has already taken."""
    fall = model.measure.quantile - model.factor * cover.net.estimate(CONFIDENCE).value
    taken = model.annual.expected_loss() - cover.net.expected_loss() if _is_offset(model) else 0.0
    return max(fall, 0.0), model.factor * max(taken, 0.0)


def aggregate(
    models: Sequence[UnitModel],
    policies: Sequence[InsurancePolicy],
    reporting_date: date,
    correlations: Array | None,
    settings: AmaSettings,
) -> Aggregate:
    uses = [insurance.assess(policy, reporting_date) for policy in policies]
    layers = [Layer(policy, use.recognised) for policy, use in zip(policies, uses, strict=True) if use.recognised]
    covers = [insurance.cover(model, layers) if layers else None for model in models]
    falls, taken = np.array([_relief(m, c) if c else (0.0, 0.0) for m, c in zip(models, covers, strict=True)]).T
    quantiles = np.array([model.measure.quantile for model in models])
    offsets = np.array([(model.measure.expected_loss or 0.0) * _is_offset(model) for model in models])
    quantile, diversification = money(quantiles.sum()), None

    if correlations is not None and (root := copula.square_root(correlations)) is not None:
        gross = [_marginal(model.annual, model.factor) for model in models]
        net = [_marginal(c.net, m.factor) if c else g for m, c, g in zip(models, covers, gross, strict=True)]
        before, *after = copula.simulate([gross, net] if any(covers) else [gross], root, settings)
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
            correlations=tuple(map(tuple, correlations.tolist())),
        )
        quantiles = before.shares * before.quantile
        if falls.any():
            falls *= (before.quantile - after[0].quantile) / falls.sum()

    offset = min(money(offsets.sum()), quantile)
    reliefs = np.maximum(falls - taken, 0)
    if reliefs.any():
        reliefs *= max(falls.sum() - taken.sum(), 0) / reliefs.sum()
    by_policy = _within_annual_limits(reliefs, covers, layers)
    before_cap = money(sum(by_policy.values()))
    cap = cents(int(Fraction(quantile - offset) * Fraction(INSURANCE_CAP) * 100))
    relief = min(before_cap, cap)
    shown = apportion(before_cap, by_policy)
    uses = [replace(use, relief=shown.get(use.policy_id, ZERO)) for use in uses]
    if reliefs.any():
        reliefs *= float(relief) / reliefs.sum()
    insured = Insurance(before_cap, cap, relief, tuple(uses))
    return Aggregate(quantile, offset, diversification, insured, quantiles - offsets - reliefs)


def _within_annual_limits(reliefs: Array, covers: Sequence[Cover | None], layers: Sequence[Layer]) -> dict[str, float]:
    """Each policy's relief over all the units, which is no more than it can pay in a year."""
    by_policy: dict[str, float] = defaultdict(float)
    for relief, cover in zip(reliefs.tolist(), covers, strict=True):
        for policy_id, share in cover.shares.items() if cover else ():
            by_policy[policy_id] += relief * share
    return {
        layer.policy.policy_id: min(
            by_policy[layer.policy.policy_id], layer.recognised * float(layer.policy.annual_limit or np.inf)
        )
        for layer in layers
    }
