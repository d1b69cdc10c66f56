"""Define what the close asks of the Spark worker, and what comes back."""

from dataclasses import dataclass, field
from datetime import date
from pathlib import Path

from oprisk_lib.extracts.pulling.credentials import Secrets
from oprisk_lib.extracts.source_settings import SourceSettings
from oprisk_lib.findings import Finding
from oprisk_lib.optional.spark.settings import INNER_SECRET, SparkSettings, is_secret


@dataclass(frozen=True)
class Job:
    spark: SparkSettings
    source: SourceSettings
    root: Path  # of the workspace
    scratch: Path
    reporting_date: date
    cut_days: list[tuple[date, date]]  # the rows of int_cut_days
    year_end: int = 12

    @property
    def totals(self) -> Path:
        """Return the file in which the worker leaves the rows of int_ledger_months."""
        return self.scratch / "totals.parquet"

    def conf(self, secrets: Secrets) -> dict[str, str]:
        """Return Spark's properties with their variables filled in. `secrets` learns which of them to hide."""
        conf = {"spark.master": str(self.spark.master), **self.spark.conf}
        filled = {key: secrets.expand(value) for key, value in conf.items()}
        for key, value in filled.items():
            if value != conf[key]:
                for secret in [value] if is_secret(key) else INNER_SECRET.findall(value):
                    secrets.note("secret", secret)
        return filled


@dataclass(frozen=True)
class ClusterFile:
    """This is a file that passed the row gates, or a whole table that does not show its files."""

    name: str
    rows: int
    fingerprint: str  # of its size and its totals
    amount: str


@dataclass(frozen=True)
class Outcome:
    findings: list[Finding] = field(default_factory=list)
    files: list[ClusterFile] = field(default_factory=list)  # if there are none, there are no totals
    reading: dict[str, str] = field(default_factory=dict)
