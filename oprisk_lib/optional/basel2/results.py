"""A run keeps each Basel II method's figure and working, unrounded, in `approaches.json`.

Sequences of years start with year T. A method that was not asked for, or lacks an input, has no working.
"""

from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from typing import TYPE_CHECKING

from oprisk_lib.capital.assessment import Basis
from oprisk_lib.errors import UsageError
from oprisk_lib.files import read_json
from oprisk_lib.hooks.approaches import FILE
from oprisk_lib.hooks.approaches import METHODS as METHODS
from oprisk_lib.messages import msg
from oprisk_lib.optional.ama.results import AmaResult
from oprisk_lib.optional.basel2.formulas import Asa, Bia, Tsa

if TYPE_CHECKING:
    from oprisk_lib.runs.run import Run

FORMAT_VERSION = 1


@dataclass(frozen=True)
class GrossIncome:
    """This is a scope's gross income (¶650). The mart `gross_income` has the same amounts by member."""

    by_line: dict[str, tuple[Decimal, ...]]  # the eight lines, then "unassigned" if there is such income
    total: tuple[Decimal, ...]


@dataclass(frozen=True)
class ImaRow:
    """This is one row of `ima_parameters`, with the values that the close used."""

    entity: str
    business_line: str
    event_type: str
    gamma: Decimal
    exposure_indicator: Decimal
    pe: Decimal
    lge: Decimal
    pe_is_estimated: bool  # as events / loss_years / exposure_indicator
    lge_is_estimated: bool  # as losses / events
    loss_years: int
    events: Decimal  # root events in the loss years; one that is spread over cells counts in part in each
    losses: Decimal
    expected_loss: Decimal
    capital: Decimal
    source_file: str
    source_line: int


@dataclass(frozen=True)
class Ima:
    rows: tuple[ImaRow, ...]
    capital: Decimal


@dataclass(frozen=True)
class Ama:
    """This is the model's result, with what the close gave it. A refused result has its fits, but no capital."""

    result: AmaResult
    root_events: int  # in the scope's loss data set
    excluded_events: int  # of those, left out by an approval
    small_events: int  # of the rest, left out as below the collection threshold
    insurance_recoveries: Decimal  # on the remaining events, and not netted from them
    size: Decimal | None  # average gross income, by which external losses are scaled
    outside_bia: Bia | None = None  # under partial use, the charge for the activities outside the AMA
    outside_tsa: Tsa | None = None


@dataclass(frozen=True)
class PartialAsa:
    """This part of a scope is on the ASA. Its items are out of the BI, and its charge is in the scope's ORC."""

    activities: tuple[tuple[str, str], ...]  # each member and business line
    gross_income: GrossIncome
    asa: Asa


@dataclass(frozen=True)
class ScopeApproaches:
    entity: str
    basis: Basis
    year_ends: tuple[date, ...]  # of the years of gross income
    figures: dict[str, Decimal | None]  # for each method asked of this scope, in the order of METHODS
    lacking: dict[str, str] = field(default_factory=dict)  # for each figure that is None, a sentence on why
    gross_income: GrossIncome | None = None
    bia: Bia | None = None
    tsa: Tsa | None = None
    asa: Asa | None = None
    ima: Ima | None = None
    ama: Ama | None = None
    partial_asa: PartialAsa | None = None


@dataclass(frozen=True)
class Stored:
    format_version: int
    scopes: list[ScopeApproaches]


def approaches_of(run: "Run") -> list[ScopeApproaches]:
    """Return each scope's results in the order of `run.assessments`, or nothing if the run used no method."""
    if not (run.folder / FILE).exists():
        return []
    if (version := read_json(run.folder / FILE)["format_version"]) > FORMAT_VERSION:
        raise UsageError(
            msg(
                "{run}/{file} has format {version}, from a later oprisk. Upgrade to open it.",
                run=run.name,
                file=FILE,
                version=version,
            )
        )
    return run.read(FILE, Stored).scopes
