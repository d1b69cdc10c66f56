"""`ama_capital` returns these classes. Figures that add up are Decimals, to the cent, and diagnostics are floats.

A mean that does not exist is None. No field is ever infinite or NaN.
"""

from dataclasses import asdict, dataclass, field
from datetime import date
from decimal import Decimal
from typing import Any, Literal

from oprisk_lib.findings import Finding

FORMAT_VERSION = 1


@dataclass(frozen=True)
class Cell:
    business_line: str
    event_type: str
    losses: int
    unit: str
    pooling: str  # why it is in that unit
    # These three are None if the cell was not measured, as in a refused result.
    frequency: "FrequencyFit | None" = None
    measure: "Measure | None" = None
    capital: Decimal | None = None


@dataclass(frozen=True)
class FrequencyFit:
    family: str
    parameters: dict[str, float]
    counts: tuple[int, ...]  # one for each of `AmaResult.years`
    mean: float
    variance: float
    dispersion_p_value: float


@dataclass(frozen=True)
class SeverityFit:
    family: str
    status: Literal["chosen", "not_chosen", "rejected"]
    reason: str
    parameters: dict[str, float] = field(default_factory=dict)
    log_likelihood: float | None = None
    aic: float | None = None
    kolmogorov_smirnov: float | None = None
    anderson_darling: float | None = None
    has_mean: bool | None = None
    quantile: float | None = None  # roughly, on internal data alone, had this fit been chosen


@dataclass(frozen=True)
class QQPoint:
    probability: float
    observed: float
    fitted: float


@dataclass(frozen=True)
class Interval:
    """This range holds the middle `level` of the resampled figures. It holds the true figure less often."""

    level: float
    low: float
    high: float
    samples: int
    failed_refits: int  # resamples whose refit stopped at a limit or did not converge; they stay in


@dataclass(frozen=True)
class TailBand:
    start: float
    power: float


@dataclass(frozen=True)
class ExternalUse:
    """This says how external losses changed a tail: each band raises the chance of going further to a power."""

    losses: int
    tail_start: float
    weight: float
    tail_power: float  # of the highest band; below 1 is heavier
    bands: tuple[TailBand, ...] = ()


@dataclass(frozen=True)
class Measure:
    """A measure is a cell's one-year 99.9% loss after each of the four elements in turn.

    A unit's measure is the sum of its cells' measures, with the `external` of the cell whose tail changed most.
    """

    internal: float
    with_external: float
    with_scenarios: float
    quantile: float  # with the adjustments too
    numerical_error: float
    expected_loss: float | None
    expected_shortfall: float | None
    adjustment_factor: float
    external: ExternalUse | None


@dataclass(frozen=True)
class Unit:
    """A unit is one cell, or a pool of thin cells that share a severity. If refused, it has only its fits."""

    name: str
    losses: int
    largest_loss: float
    largest_year: float  # the highest yearly total
    frequency: FrequencyFit | None  # of all its losses; each cell is measured with its own
    fits: tuple[SeverityFit, ...]
    qq: tuple[QQPoint, ...] = ()
    measure: Measure | None = None
    kolmogorov_smirnov_p_value: float | None = None
    anderson_darling_p_value: float | None = None
    interval: Interval | None = None
    quantile_without_largest_loss: float | None = None  # only where that loss is three times the next
    capital: Decimal | None = None


@dataclass(frozen=True)
class ScenarioUse:
    scenario_id: str
    unit: str
    stated_rate: float  # losses a year above its amount
    modelled_rate: float  # the same, from the loss data
    added_rate: float


@dataclass(frozen=True)
class AdjustmentUse:
    entity: str | None
    business_line: str
    event_type: str
    adjustment_ids: tuple[str, ...]
    requested: float
    applied: float


@dataclass(frozen=True)
class LeftOut:
    table: str
    reason: str
    rows: int
    ids: tuple[str, ...] = ()


@dataclass(frozen=True)
class Diversification:
    copula: str
    approval: str
    simulated_years: int
    seed: int
    summed: Decimal
    diversified: Decimal
    standard_error: float
    low: float  # 95% interval of the simulated quantile
    high: float
    correlations: tuple[tuple[float, ...], ...]  # the highest between two units, in the order of `AmaResult.units`
    cell_correlations: tuple[tuple[float, ...], ...] = ()  # those simulated, in the order of `AmaResult.cells`


@dataclass(frozen=True)
class PolicyUse:
    policy_id: str
    eligible: bool
    reasons: tuple[str, ...]  # each criterion of ¶678 that it fails
    remaining_days: int
    term_haircut: float
    payment_haircut: float
    recognised: float  # the share of its payments that counts
    relief: Decimal = Decimal("0.00")  # before the cap


@dataclass(frozen=True)
class Insurance:
    relief_before_cap: Decimal
    cap: Decimal
    relief: Decimal
    policies: tuple[PolicyUse, ...]


@dataclass(frozen=True)
class Step:
    """A step is one line from the internal data's figure to the capital. The effects sum to the capital."""

    name: str
    effect: Decimal
    total: Decimal


@dataclass(frozen=True)
class Allocation:
    entity: str
    business_line: str
    capital: Decimal


@dataclass(frozen=True, kw_only=True)
class AmaResult:
    status: Literal["computed", "refused"]
    reporting_date: date
    years: tuple[int, ...]
    collection_threshold: Decimal | None
    findings: tuple[Finding, ...]  # a refusal's reasons have severity "block"
    capital: Decimal | None = None
    quantile: Decimal | None = None  # EL + UL: before the offset, insurance and the outside charge
    expected_loss: Decimal | None = None
    unexpected_loss: Decimal | None = None
    numerical_error: float | None = None
    steps: tuple[Step, ...] = ()
    interval: Interval | None = None
    cells: tuple[Cell, ...] = ()
    units: tuple[Unit, ...] = ()
    scenarios: tuple[ScenarioUse, ...] = ()
    adjustments: tuple[AdjustmentUse, ...] = ()
    left_out: tuple[LeftOut, ...] = ()
    diversification: Diversification | None = None
    insurance: Insurance | None = None
    allocations: tuple[Allocation, ...] = ()
    by_business_line: dict[str, Decimal] = field(default_factory=dict)
    by_entity: dict[str, Decimal] = field(default_factory=dict)
    format_version: int = FORMAT_VERSION

    def as_dict(self) -> dict[str, Any]:
        """Return the result in a form that `json.dumps` accepts, with Decimals and dates as text."""
        return _plain(asdict(self))


def _plain(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, tuple | list):
        return [_plain(item) for item in value]
    if isinstance(value, Decimal):
        return f"{value:f}"
    return value.isoformat() if isinstance(value, date) else value
