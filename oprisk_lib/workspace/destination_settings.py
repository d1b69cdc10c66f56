"""Each `[[destinations]]` in oprisk.toml is a place to which `oprisk deliver` copies what is published."""

import re
from typing import Any, Self

from pydantic import BaseModel, ConfigDict, Field, model_validator

from oprisk_lib.extracts.pulling import period
from oprisk_lib.messages import msg


class DestinationSettings(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True)

    path: str | None = Field(None, min_length=1)  # a folder, here or at a URL
    url: str | None = Field(None, min_length=1)  # a database, or whatever `--to` takes
    connection: str | None = Field(None, min_length=1)  # an Airflow connection's id
    options: dict[str, Any] = Field(default_factory=dict)  # for a file server
    database_schema: str | None = Field(None, min_length=1)
    timeout_minutes: float = Field(60, gt=0, le=7 * 24 * 60)  # in a database

    @model_validator(mode="after")
    def _name_one_place(self) -> Self:
        if not (self.path or self.url or self.connection):
            raise ValueError(msg("give the path of a folder, the url of a database, or a connection"))
        if self.url and (self.path or self.connection):
            key = "path" if self.path else "connection"
            raise ValueError(msg("url and {key} each name a place: keep one of them", key=key))
        if self.path and self.database_schema:
            raise ValueError(msg("database_schema is for a database, and path for files: keep one of them"))
        if self.options and not re.search(r"://|\$\{", self.target or "") and not (self.connection and self.path):
            raise ValueError(msg("options are for a file server, and path names none"))
        if set(period.placeholders(self.target or "")) & set(period.NAMES):
            raise ValueError(
                msg("a destination takes no placeholder, since each period gets a folder of its own in it")
            )
        return self

    @property
    def target(self) -> str | None:
        return self.path or self.url
