"""These classes hold one scope's inputs to the methods. They do no I/O."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from typing import Any

from oprisk_lib.capital.assessment import Basis
from oprisk_lib.findings import Finding, Severity
from oprisk_lib.messages import Message
from oprisk_lib.wording.words import scope_name

Row = dict[str, Any]  # of an input table, with its `source_file` and `source_line`


class LackingInputError(Exception):
    """A method cannot be computed. The message names the input, and says what to do."""


@dataclass(frozen=True)
class Member:
    entity: str
    opened_on: date | None
    sold_on: date | None
    is_sold: bool  # or moved out of the scope, by the reporting date
    merged_on: date | None = None
    is_in_consolidated: bool = False  # another member's figures hold its own

    def has_balances_on(self, day: date) -> bool:
        is_held = (self.opened_on or date.min) <= day <= (self.sold_on or date.max)
        return is_held and day < (self.merged_on or date.max) and not self.is_in_consolidated


@dataclass(frozen=True)
class Income:
    """This is a row of the mart `gross_income`."""

    member: str
    business_line: str
    years_back: int
    is_on_asa: bool
    gross_income: Decimal | None
    loans: Decimal | None
    has_bi_income: bool


@dataclass(frozen=True)
class LossPart:
    """A part is the amount of a root event that one entity's business line bears under one event type."""

    member: str
    business_line: str
    event_type: str
    net: Decimal
    insurance_recoveries: Decimal


@dataclass(frozen=True)
class RootLoss:
    years_back: int
    meets_lower: bool
    parts: tuple[LossPart, ...]


@dataclass(frozen=True)
class ScopeInputs:
    """These are one scope's inputs. Each sequence of years starts with year T."""

    entity: str
    basis: Basis
    members: dict[str, Member]
    year_ends: tuple[date, ...]  # of the years of gross income
    loss_year_ends: tuple[date, ...]
    loss_data_qualified: bool
    income: Sequence[Income]
    losses: Sequence[RootLoss]  # those not excluded that may reach a threshold
    root_events: int  # in the whole loss data set
    excluded_events: int
    is_alone: bool  # the head's own figures: solo, unless they are a whole group's already
    findings: list[Finding] = field(default_factory=list)  # which the methods add to

    @property
    def name(self) -> Message:
        return scope_name(self.entity, self.basis)

    @property
    def held(self) -> list[str]:
        return [member.entity for member in self.members.values() if not member.is_sold]

    def note(self, check: str, message: Message, severity: Severity = "warn", row: Row | None = None) -> None:
        place = (row["source_file"], row["source_line"]) if row else ()
        self.findings.append(Finding.of(check, severity, message, *place))
