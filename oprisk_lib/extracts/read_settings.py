"""The keys of `[sources.<table>]` that say how a file is read."""

from typing import Literal

from pydantic import BaseModel, ConfigDict


class ReadSettings(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True)

    basis: Literal["movements", "year_to_date"] = "movements"
    columns: dict[str, str] = {}
    constants: dict[str, str] = {}
    encoding: str | None = None
    date_format: str | None = None
