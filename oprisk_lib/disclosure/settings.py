"""`[reports]` in oprisk.toml."""

from pydantic import BaseModel, ConfigDict


class ReportSettings(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True)
