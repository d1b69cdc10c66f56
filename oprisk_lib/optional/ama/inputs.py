"""`ama_capital` reads these rows for one scope. Amounts are in the reporting currency.

Where an entity, business line or event type may be None, None means all of them.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal


@dataclass(frozen=True)
class InternalLoss:
    """An internal loss is one root event, net of its recoveries except insurance, which would count twice."""

    entity: str
    business_line: str
    event_type: str
    year: int
    amount: Decimal


@dataclass(frozen=True)
class ExternalLoss:
    """An external loss is another bank's loss (¶674)."""

    loss_id: str
    business_line: str
    event_type: str
    amount: Decimal
    threshold: Decimal  # from which its source reports losses
    source_size: Decimal | None = None  # of that bank, measured as `AmaInputs.size` is; None: already scaled


@dataclass(frozen=True)
class Scenario:
    """A scenario says that a loss above `amount` happens once in `return_period` years (¶675)."""

    scenario_id: str
    business_line: str
    event_type: str
    return_period: Decimal
    amount: Decimal
    maximum: Decimal | None = None  # the worst case, if there is one
    entity: str | None = None


@dataclass(frozen=True)
class Adjustment:
    """An adjustment reflects a factor of the business environment or of internal control (¶676)."""

    adjustment_id: str
    change: Decimal  # 0.05 raises losses by 5%
    business_line: str | None = None
    event_type: str | None = None
    entity: str | None = None


@dataclass(frozen=True)
class InsurancePolicy:
    """A policy pays the part of each covered loss above `deductible`, up to `limit` (¶677–679)."""

    policy_id: str
    insurer_rating: str
    starts_on: date
    ends_on: date  # the last day of cover
    notice_days: int
    deductible: Decimal
    limit: Decimal
    third_party: bool  # the insurer is outside the group, or has passed the risk on to one that is
    regulatory_exclusions: bool  # it excludes events that follow supervisory action or the bank's failure
    annual_limit: Decimal | None = None
    payment_haircut: Decimal = Decimal(0)  # for uncertain payment and mismatched cover, from 0 to 1
    business_line: str | None = None
    event_type: str | None = None
    entity: str | None = None


@dataclass(frozen=True)
class Activity:
    """An activity is one business line of one entity. Only partial use needs the activities."""

    entity: str
    business_line: str
    gross_income: Decimal  # the key by which the outside charge is allocated
    in_outside_charge: bool  # its income went into `AmaInputs.outside_charge`


@dataclass(frozen=True, kw_only=True)
class AmaInputs:
    reporting_date: date
    years: Sequence[int]  # every year with complete records, with or without a loss
    losses: Sequence[InternalLoss]
    default_threshold: Decimal | None = None  # the collection threshold, where the settings give none
    external_losses: Sequence[ExternalLoss] = ()
    size: Decimal | None = None  # of this scope, such as its gross income; scales external losses
    scenarios: Sequence[Scenario] = ()
    adjustments: Sequence[Adjustment] = ()
    policies: Sequence[InsurancePolicy] = ()
    activities: Sequence[Activity] = ()
    outside_charge: Decimal | None = None  # the BIA or TSA charge on the activities outside the AMA
