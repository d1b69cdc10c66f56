"""What a control found."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

Severity = Literal["block", "warn"]


@dataclass(frozen=True)
class Finding:
    """One defect. `message` names the value and says what to do; `line` counts from 1, as an editor does."""

    check: str
    severity: Severity
    message: str
    file: str | None = None
    line: int | None = None


def blocks(findings: Iterable[Finding]) -> bool:
    return any(finding.severity == "block" for finding in findings)
