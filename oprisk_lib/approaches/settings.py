"""`[basel2]` in oprisk.toml."""

from pydantic import BaseModel, ConfigDict


class Basel2Settings(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True)
