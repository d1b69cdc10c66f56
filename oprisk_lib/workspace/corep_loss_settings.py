"""These are the settings under `[corep_losses]` in oprisk.toml."""

from datetime import date
from decimal import Decimal
from typing import Literal, Self

from pydantic import BaseModel, ConfigDict, field_validator, model_validator

from oprisk_lib.messages import msg
from oprisk_lib.rules.parameters import Amount
from oprisk_lib.taxonomy import terms
from oprisk_lib.toml_files import suggest


class Threshold(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True)

    amount: Amount
    entity: str | None = None
    business_line: str | None = None
    valid_from: date = date.min  # for the events that are first booked from this day

    @field_validator("business_line")
    @classmethod
    def _is_a_line(cls, line: str | None) -> str | None:
        if line is not None and line not in (codes := [term.code for term in terms("business_line")]):
            raise ValueError(msg("{line} is not a business line. {advice}", line=line, advice=suggest(line, codes)))
        return line


class CorepLossSettings(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True)

    threshold: Amount | None = None  # if none is given, every event in the extracts counts
    thresholds: tuple[Threshold, ...] = ()
    holidays: tuple[date, ...] = ()  # weekdays that are not working days
    largest_split_loss: Literal["by_line", "whole"] = "by_line"  # in row 0950, under each event type

    @model_validator(mode="after")
    def _differ(self) -> Self:
        if len({(each.entity, each.business_line, each.valid_from) for each in self.thresholds}) < len(self.thresholds):
            raise ValueError(msg("two thresholds have the same entity, business_line and valid_from. Keep one"))
        return self

    def threshold_of(self, entity: str, line: str, day: date) -> Decimal:
        """Return the threshold that applies. An entity's beats a business line's, and then the later start wins."""
        fitting = [
            each
            for each in self.thresholds
            if each.entity in (None, entity) and each.business_line in (None, line) and each.valid_from <= day
        ]
        best = max(fitting, key=lambda t: (bool(t.entity), bool(t.business_line), t.valid_from), default=None)
        return best.amount if best else self.threshold or Decimal(0)
