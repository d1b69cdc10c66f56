"""A close returns this result, prints it with `--json` and stores it in `result.json`."""

from dataclasses import dataclass, field, fields, is_dataclass
from datetime import date
from decimal import Decimal
from functools import cache
from typing import Any, Literal

from oprisk_lib.findings import FURTHER_LANGUAGES, Finding


@dataclass(frozen=True)
class ScopeResult:
    """These are one scope's figures. Amounts are rounded half up to two places, and the ILM to ten."""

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
        """Return the document that `--json` prints, in which amounts are text."""
        return plain(self)


def plain(value: Any) -> Any:
    """Prepare a value for JSON. Decimals and dates become text, which loses nothing, and dataclasses dicts."""
    if isinstance(value, Decimal):
        return f"{value:f}"
    if isinstance(value, dict):
        return {key: plain(item) for key, item in value.items() if item is not None or key not in FURTHER_LANGUAGES}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if (names := _field_names(value.__class__)) is not None:
        return plain({name: getattr(value, name) for name in names})
    return value.isoformat() if isinstance(value, date) else value


@cache
def _field_names(kind: Any) -> list[str] | None:
    return [each.name for each in fields(kind)] if is_dataclass(kind) else None
