"""Read the settings under `[spark]`, and check that Spark can honour those under `[sources.ledger]`."""

import re
from collections.abc import Iterator
from decimal import Decimal
from typing import Any

from pydantic import BaseModel, ConfigDict, Field, field_validator, model_validator

from oprisk_lib.errors import UsageError
from oprisk_lib.extracts import patterns
from oprisk_lib.extracts.source_settings import SourceSettings
from oprisk_lib.messages import joined, msg

KEYS = ("entity", "account", "currency", "counterparty", "activity", "business_line")  # what a total is kept by

# Each of these could change a figure or drop a file without a word, so the cluster's defaults do not decide them.
FIXED_CONF = {
    "spark.sql.ansi.enabled": "false",  # as dbt-spark sets it; every cast that may fail is checked
    "spark.sql.caseSensitive": "false",
    "spark.sql.files.ignoreCorruptFiles": "false",
    "spark.sql.files.ignoreMissingFiles": "false",
    "spark.sql.globalTempDatabase": "global_temp",
    "spark.sql.parquet.inferTimestampNTZ.enabled": "true",
    "spark.sql.session.timeZone": "UTC",  # unless the source has a `time_zone`
    "spark.sql.sources.partitionColumnTypeInference.enabled": "false",  # entity=0012 is not 12
    "spark.sql.variable.substitute": "false",
}

# Listed, so that a setting that the readers gain later is refused here until it is honoured.
_FOR_FILES = {"path", "ready_file", "settle_seconds"}
_HONOURED = _FOR_FILES | {"basis", "columns", "constants", "exclude", "sign", "negative_credits", "scale", "round_to"}
_HONOURED |= {"date_format", "decimal_mark", "time_zone", "restarts", "values", "include", "unread", "captures"}

# Inside another value, such as Java's options.
INNER_SECRET = re.compile(r"(?:password|secret)\w*=(\S+)", re.IGNORECASE)
_SECRET_KEY = re.compile(
    r"secret|password|passwd|token(?![._]?(file|provider|renewal))|credentials?$|(access|account|api|private)[._]?key"
    r"|encryption[._]key",
    re.IGNORECASE,
)


def is_secret(key: str) -> bool:
    return bool(_SECRET_KEY.search(key))


class SparkSettings(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True)

    master: str | None = Field(default=None, min_length=1)
    table: str | None = Field(default=None, min_length=1)  # the ledger in Spark's catalogue
    conf: dict[str, str] = {}

    @model_validator(mode="before")
    @classmethod
    def _refuse_secrets(cls, given: Any) -> Any:
        from oprisk_lib.extracts.pulling.credentials import VARIABLE, literal_secret

        for key, value in _flat(given, "spark.") if isinstance(given, dict) else ():
            is_literal = is_secret(key) and not VARIABLE.search(value) and value not in ("true", "false")
            is_inside = any(not VARIABLE.match(inner) for inner in INNER_SECRET.findall(value))
            if is_literal or is_inside or literal_secret("value", value):
                # Not a ValueError, which Pydantic would report together with the input.
                raise UsageError(
                    msg(
                        "In oprisk.toml, {key} holds a password or another secret, and each run keeps a copy of "
                        'the settings. Put it in an environment variable and name that, as in "{example}".',
                        key=key,
                        example="${LAKE_SECRET}",
                    )
                )
        return given

    @field_validator("conf", mode="before")
    @classmethod
    def _as_properties(cls, given: Any) -> Any:
        return dict(_flat(given, "")) if isinstance(given, dict) else given

    @field_validator("conf")
    @classmethod
    def _are_free(cls, conf: dict[str, str]) -> dict[str, str]:
        for key in conf:
            if not key.startswith("spark."):
                raise ValueError(msg('{key} is not a Spark property. Hadoop\'s begin with "spark.hadoop."', key=key))
            if key in ("spark.master", "spark.remote", "spark.api.mode"):
                raise ValueError(msg("remove {key}, and name the cluster as master under [spark]", key=key))
            if key in FIXED_CONF:
                is_zone = key.endswith("timeZone")
                advice = msg(", and set time_zone under [sources.ledger]") if is_zone else ""
                raise ValueError(
                    msg("{key} could change a figure, so oprisk sets it. Remove it{advice}", key=key, advice=advice)
                )
        return conf

    def check_with(self, ledger: SourceSettings) -> None:
        """Raise ValueError unless Spark can read the ledger just as its source says."""
        given = ledger.model_dump(exclude_defaults=True)
        if not self.master:
            raise ValueError(msg('engine = "spark" needs master under [spark], such as "yarn" or "spark://host:7077"'))
        if refused := sorted(given.keys() - _HONOURED):
            raise ValueError(
                msg(
                    'engine = "spark" cannot honour {keys} under [sources.ledger]: it reads Parquet or a '
                    "catalogue table, with the logins in [spark.conf], and a view can reshape the rows. "
                    "Remove that, or the engine",
                    keys=joined(refused, ", "),
                )
            )
        if figures := sorted(ledger.values.keys() & {"amount", "debit", "credit"}):
            raise ValueError(
                msg('engine = "spark" takes no values for {column}. Translate its words in a view', column=figures[0])
            )
        for place, pattern in ledger.captures.items():
            names = {*patterns.PLACEHOLDER.findall(pattern)} - {"account_name"}
            if place in patterns.WHOLE_FILE or not names or not names <= {*KEYS}:
                raise ValueError(
                    msg(
                        'engine = "spark" cannot honour captures.{place}: it captures only {keys}, and only from '
                        "a cell. Use a view, or folders named like entity=0012",
                        place=place,
                        keys=joined(KEYS, ", "),
                    )
                )
        if "amount" in ledger.constants:
            raise ValueError(msg('engine = "spark" takes no constant for amount. Remove it from [sources.ledger]'))
        if self.table and (misplaced := sorted(given.keys() & _FOR_FILES)):
            raise ValueError(
                msg("{key} under [sources.ledger] is for files, but [spark] names a table. Keep one", key=misplaced[0])
            )
        if not (self.table or ledger.path):
            raise ValueError(
                msg('engine = "spark" needs the ledger: path under [sources.ledger], or table under [spark]')
            )


def _flat(table: dict[str, Any], prefix: str) -> Iterator[tuple[str, str]]:
    """Yield each property under its whole name, since TOML turns a dotted key that is not quoted into tables."""
    for key, value in table.items():
        if isinstance(value, dict):
            yield from _flat(value, f"{prefix}{key}.")
        elif isinstance(value, list):
            yield f"{prefix}{key}", ",".join(map(str, value))
        elif value is not None:
            yield f"{prefix}{key}", str(value).lower() if isinstance(value, int | Decimal) else str(value)
