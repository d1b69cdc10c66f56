"""These are the settings under `[filing]` in oprisk.toml."""

from typing import Literal

from pydantic import BaseModel, ConfigDict


class FilingSettings(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True)

    accounting_framework: Literal["ifrs", "national_gaap"] | None = None  # for C 00.01; if not given, IFRS with a note
