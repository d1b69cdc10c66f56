"""A template's builder is given a context, and returns the cells to report.

A builder is a function `cells(context) -> list[Cell]`. The package, the review workbook and `explain` use its cells.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal

from oprisk_lib.analysis.explanation import Derivation
from oprisk_lib.capital.assessment import Assessment, Scope
from oprisk_lib.messages import Message
from oprisk_lib.rules import Rules
from oprisk_lib.runs.recorded_models import Models
from oprisk_lib.runs.run import Run

# An amount is unrounded, in the workspace's currency, and a count is an int. A choice is its code: `eba_qAO:qx2024`.
Value = Decimal | int | date | str


@dataclass(frozen=True)
class Cell:
    """A builder leaves out a cell that is to be empty."""

    table: str  # as the module names it, with its part: `C_16.02`, `C_16.01.a`
    row: str  # `0010`; empty in a table with a key
    column: str
    value: Value
    row_label: str  # in our own words
    column_label: str
    derivation: Derivation
    key: str | None = None  # the event's id, in C 17.02


@dataclass(frozen=True)
class Entity:
    """This is an entity as the run read it."""

    name: str
    lei: str | None
    country: str | None
    source_file: str
    source_line: int


@dataclass(frozen=True)
class Context:
    """A context is one scope of a passed run. Scopes share `models`, so builders make tables with `models.named`."""

    models: Models
    assessment: Assessment
    entities: Mapping[str, Entity]  # the whole group's, by id
    # What the reviewer should know, such as a default that was taken. A builder adds to it, and the command and the
    # workbook show it. What forbids filing is a DataError.
    notes: list[Message] = field(default_factory=list)

    @property
    def run(self) -> Run:
        return self.models.run

    @property
    def scope(self) -> Scope:
        return self.assessment.scope

    @property
    def reporting_date(self) -> date:
        return self.run.reporting_date

    @property
    def rules(self) -> Rules:
        return self.run.rules.values


def entities_of(models: Models) -> dict[str, Entity]:
    return {
        row["entity"]: Entity(
            row["name"], _code(row["lei"]), _code(row["country"]), row["source_file"], row["source_line"]
        )
        for row in models.rows("from int_entities")
    }


def _code(text: str | None) -> str | None:
    return (text or "").strip().upper() or None
