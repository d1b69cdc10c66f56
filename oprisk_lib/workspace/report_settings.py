"""These are the settings under `[reports]` in oprisk.toml."""

from typing import Annotated, Literal

from pydantic import BaseModel, ConfigDict, Field

from oprisk_lib.messages import ENGLISH


class ReportSettings(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True)

    language: str = ENGLISH  # the language of the commands, and the one that leads in a bilingual report
    unit: Literal["auto", "units", "thousands", "millions"] = "auto"
    decimals: Annotated[int, Field(ge=0, le=3, strict=True)] | None = None
    calendar: Literal["gregorian", "roc"] = "gregorian"  # of the Chinese: 2025 年, or 民國 114 年
    currency_label: Literal["code", "name"] = "code"  # of the Chinese: TWD 千元, or 新臺幣千元
    detailed_scopes: Annotated[int, Field(ge=1, strict=True)] = 30  # those with their own pages in the close report
    workbook_rows: Annotated[int, Field(ge=1, le=500_000, strict=True)] | None = None  # on each of the auditor's lists
