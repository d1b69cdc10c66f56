"""What a close returns, prints with `--json` and stores in `result.json`."""

from dataclasses import dataclass, field, fields, is_dataclass
from datetime import date
from decimal import Decimal
from functools import cache
from typing import Any, Literal

from oprisk_lib.findings import Finding


@dataclass(frozen=True)
class ScopeResult:
    """Amounts are rounded half up to two places, and the ILM to ten."""

    entity: str
    basis: Literal["solo", "consolidated"]
    bucket: int
    ildc: Decimal
    sc: Decimal
    fc: Decimal
    bi: Decimal
    bi_gross: Decimal
    bic: Decimal
    loss_years: int
    average_loss: Decimal | None
    lc: Decimal | None
    ilm: Decimal
    ilm_reason: str
    orc: Decimal
    rwa: Decimal
    approaches: dict[str, Decimal | None] = field(default_factory=dict)
    reconciled: bool = False  # every member's extracts agree with its financial statements, in each of the BI's years


@dataclass(frozen=True)
class CloseResult:
    reporting_date: date
    status: Literal["passed", "blocked"]
    run: str  # the run's folder, from the workspace
    scopes: list[ScopeResult]
    findings: list[Finding]

    def to_json(self) -> dict[str, Any]:
        """The document of `--json`, in which amounts are text."""
        return plain(self)


def plain(value: Any) -> Any:
    """With every Decimal and date as text, so that JSON loses nothing, and a dataclass as a dictionary."""
    if isinstance(value, Decimal):
        return f"{value:f}"
    if isinstance(value, dict):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if (names := _field_names(value.__class__)) is not None:
        return {name: plain(getattr(value, name)) for name in names}
    return value.isoformat() if isinstance(value, date) else value


@cache
def _field_names(kind: Any) -> list[str] | None:
    return [each.name for each in fields(kind)] if is_dataclass(kind) else None
