"""Compute one scope's capital from its yearly items and losses. A close and a what-if both call `assess`."""

from dataclasses import dataclass, field, replace
from datetime import date
from decimal import Decimal
from typing import Literal

from oprisk_lib.capital import standardised
from oprisk_lib.capital.exact import ONE, ZERO, exact, total
from oprisk_lib.capital.standardised import BusinessIndicator, YearItems
from oprisk_lib.rules import Rules

Basis = Literal["solo", "consolidated"]
IlmReason = Literal["imposed", "national_discretion", "bucket_1", "data_not_qualified", "short_history", "formula"]


@dataclass(frozen=True)
class LossYear:
    """These are one year's losses at one threshold. `gross`, `recoveries` and `events` include excluded events."""

    gross: Decimal = ZERO
    recoveries: Decimal = ZERO
    events: int = 0
    excluded: Decimal = ZERO
    excluded_events: int = 0

    @property
    @exact
    def net(self) -> Decimal:
        return self.gross - self.recoveries

    @property
    @exact
    def net_of_exclusions(self) -> Decimal:
        return self.net - self.excluded


@dataclass(frozen=True)
class Acquisitions:
    """These mergers and acquisitions took place after the first of the BI's years began (CRR Art. 315)."""

    joined_on: dict[str, date] = field(default_factory=dict)  # by member
    items_without: tuple[YearItems, ...] = ()  # the scope's items had there been none; empty if there was none


@dataclass(frozen=True)
class Scope:
    """A scope is an entity or a group, with all that its capital depends on. Each sequence starts with year T."""

    entity: str
    basis: Basis
    name: str
    year_ends: tuple[date, ...]
    items: tuple[YearItems, ...]  # fewer for a young scope; one with no year yet has year T, at nil
    items_gross: tuple[YearItems, ...]  # without the approvals of ¶30
    losses_lower: tuple[LossYear, ...] = ()  # one for each loss year
    losses_higher: tuple[LossYear, ...] = ()
    loss_data_qualified: bool = True
    imposed_ilm: Decimal | None = None
    has_short_history_approval: bool = False
    asa_charge: Decimal | None = None  # for a part of the scope that is on the ASA, and so not in `items`
    estimated_bi: Decimal | None = None  # which stands for the BI of a scope with no year yet
    highest_earlier_bi: Decimal | None = None  # where the rules look back, and the BI alone does not call for OR1
    # Only disclosed, and only in the EU. None if the run did not work them out.
    acquisitions: Acquisitions | None = field(default=None, compare=False)


@dataclass(frozen=True)
class Assessment:
    """An assessment holds one scope's figures, unrounded."""

    scope: Scope
    bucket: int
    ildc: Decimal
    sc: Decimal
    fc: Decimal
    bi: Decimal
    bi_gross: Decimal
    bic: Decimal
    threshold: Literal["lower", "higher"]
    threshold_amount: Decimal
    loss_years: int
    average_loss: Decimal | None
    lc: Decimal | None
    ilm: Decimal
    ilm_reason: IlmReason
    orc: Decimal  # BIC × ILM, plus any `scope.asa_charge`
    rwa: Decimal
    uses_losses: bool
    needs_or1: bool


@exact
def indicator_of(scope: Scope, rules: Rules, *, is_gross: bool = False) -> BusinessIndicator:
    """Compute the BI over the years that the scope has. An estimated BI is in none of the three components."""
    items = scope.items_gross if is_gross else scope.items
    indicator = standardised.business_indicator(items, rules.over(len(items)))
    return replace(indicator, bi=indicator.bi + (scope.estimated_bi or ZERO))


def is_large(bi: Decimal, rules: Rules) -> bool:
    """Tell whether a BI of this size calls for OR1."""
    return standardised.bucket(bi, rules) > 1 or (isinstance(rules.or1_from, Decimal) and bi >= rules.or1_from)


def without_acquisitions(scope: Scope) -> Scope:
    """Return the scope as it would have been over the same years, had it acquired nothing."""
    return replace(scope, items=(scope.acquisitions and scope.acquisitions.items_without) or scope.items)


@exact
def assess(scope: Scope, rules: Rules) -> Assessment:
    indicator = indicator_of(scope, rules)
    bucket = standardised.bucket(indicator.bi, rules)
    bic = standardised.bic(indicator.bi, rules)

    is_higher = rules.use_higher_threshold and bucket > 1  # ¶19(d)
    losses = scope.losses_higher if is_higher else scope.losses_lower
    summed = total(year.net_of_exclusions for year in losses)
    lc = standardised.loss_component(summed, rules) / len(losses) if losses else None

    ilm, reason = _multiplier(scope, bucket, bic, lc, rules)
    uses_losses = reason == "formula" or (reason == "short_history" and ilm > 1)
    highest_bi = max(indicator.bi, scope.highest_earlier_bi or ZERO)  # CRR Art. 316
    orc = bic * ilm + (scope.asa_charge or ZERO)  # ¶13
    return Assessment(
        scope=scope,
        bucket=bucket,
        ildc=indicator.ildc,
        sc=indicator.sc,
        fc=indicator.fc,
        bi=indicator.bi,
        bi_gross=indicator_of(scope, rules, is_gross=True).bi,
        bic=bic,
        threshold="higher" if is_higher else "lower",
        threshold_amount=rules.loss_thresholds[is_higher],
        loss_years=len(losses),
        average_loss=summed / len(losses) if losses else None,
        lc=lc,
        ilm=ilm,
        ilm_reason=reason,
        orc=orc,
        rwa=rules.rwa_multiple * orc,
        uses_losses=uses_losses,
        needs_or1=is_large(highest_bi, rules) or uses_losses,  # ¶32
    )


def _multiplier(scope: Scope, bucket: int, bic: Decimal, lc: Decimal | None, rules: Rules) -> tuple[Decimal, IlmReason]:
    """Return the ILM and the reason for it. The first case that applies decides."""
    if scope.imposed_ilm is not None:  # ¶16, 18
        return scope.imposed_ilm, "imposed"
    if rules.ilm == "one":  # ¶12
        return ONE, "national_discretion"
    if bucket == 1 and not rules.bucket_1_uses_losses:  # ¶11, 12
        return ONE, "bucket_1"
    if not scope.loss_data_qualified:  # ¶18
        return ONE, "data_not_qualified"
    if lc is None:
        return ONE, "short_history"
    formula = standardised.ilm(lc, bic, rules)
    if len(scope.losses_lower) < rules.minimum_loss_years:  # ¶10
        return (max(formula, ONE) if scope.has_short_history_approval else ONE), "short_history"
    return max(formula, rules.ilm_floor), "formula"
