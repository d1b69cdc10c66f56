"""These keys of `[sources.<table>]` say where a table comes from."""

import re
from typing import Any, Self

from pydantic import Field, model_validator

from oprisk_lib.extracts.read_settings import ReadSettings
from oprisk_lib.extracts.tables import Table
from oprisk_lib.messages import joined, msg


def _own(settings: dict[str, Any]) -> dict[str, Any]:
    """Return only the settings that say where a table is, since the others may name a column `token`."""
    return {key: value for key, value in settings.items() if key not in ReadSettings.model_fields}


class SourceSettings(ReadSettings):
    path: str | None = Field(None, min_length=1)  # a file, folder or pattern, here or at a URL
    url: str | None = Field(None, min_length=1)  # of a database
    connection: str | None = Field(None, min_length=1)  # an Airflow connection's id
    query: str | None = Field(None, min_length=1)
    options: dict[str, Any] = Field(default_factory=dict)  # for a file server
    ready_file: str | None = Field(None, min_length=1)
    ready_query: str | None = Field(None, min_length=1)
    settle_seconds: float = Field(0.2, ge=0, allow_inf_nan=False)
    timeout_minutes: float = Field(60, gt=0, le=7 * 24 * 60)  # of a query

    def redacted(self) -> dict:
        """Return the settings for a manifest. Secrets are refused, so only the names of their variables appear."""
        return self.model_dump(mode="json", exclude_defaults=True)

    def check_for(self, table: Table) -> None:
        from oprisk_lib.extracts.pulling.written_secrets import refuse_secrets

        refuse_secrets(msg("a source"), _own(self.redacted()))
        super().check_for(table)

    @model_validator(mode="before")
    @classmethod
    def _refuse_secrets(cls, given: Any) -> Any:
        from oprisk_lib.extracts.pulling.credentials import literal_secret  # that package imports this module
        from oprisk_lib.extracts.pulling.written_secrets import refuse_secrets

        own = _own(given) if isinstance(given, dict) else {}
        if found := {key: value for key, value in own.items() if literal_secret(key, value)}:
            refuse_secrets(msg("a source"), found)
        return given

    @model_validator(mode="after")
    def _name_one_source(self) -> Self:
        if self.query:
            if bool(self.url) == bool(self.connection):
                raise ValueError(msg("a query needs either url or connection, to say which database it runs on"))
            if misplaced := [key for key in ("path", "options", "ready_file") if getattr(self, key)]:
                raise ValueError(
                    msg("{key} is for files, and query for a database: keep one of them", key=misplaced[0])
                )
        elif self.url or self.ready_query:
            raise ValueError(msg("url and ready_query are for a database, and need a query; a file's URL goes in path"))
        elif self.connection and not self.path:
            raise ValueError(msg("connection needs a query, or the path of the files on its server"))
        elif self.options and not (self.connection or re.search(r"://|\$\{", self.path or "")):
            raise ValueError(msg("options are for a file server, and path names none"))
        if re.search(r"\.(csv|tsv|xlsx?|parquet|gz|zip)$", self.ready_file or "", re.IGNORECASE):
            raise ValueError(
                msg("ready_file is never read, so it cannot be an extract; name a marker, such as _SUCCESS")
            )
        return self

    @model_validator(mode="after")
    def _name_the_period_rightly(self) -> Self:
        from oprisk_lib.extracts.pulling import period

        for name in (name for path in (self.path, self.ready_file) for name in period.placeholders(path or "")):
            if name not in period.NAMES:
                known = joined((f"{{{known}}}" for known in period.NAMES), ", ")
                raise ValueError(
                    msg(
                        "{name} is not a placeholder; use {known}, or write {braces} for a brace",
                        name=f"{{{name}}}",
                        known=known,
                        braces="{{",
                    )
                )
        for query in filter(None, (self.query, self.ready_query)):
            if unknown := [name for name in period.parameters(query) if name not in period.NAMES]:
                known = joined((f":{known}" for known in period.NAMES), ", ")
                raise ValueError(msg("{name} is not a parameter; use {known}", name=f":{unknown[0]}", known=known))
            if pasted := re.search(rf"\{{\s*({'|'.join(period.NAMES)})\b|':(reporting_date|period)'", query):
                raise ValueError(
                    msg("in a query, write :{name}, without braces or quotes", name=pasted[1] or pasted[2])
                )
        return self
