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


@dataclass(frozen=True)
class Control:
    """One control's outcome in one run. `failures` counts them all; `findings` may list only the first."""

    stage: str
    suite: str
    check: str
    title: str
    title_zh: str
    severity: Severity
    status: Literal["passed", "failed", "did_not_run"]
    failures: int = 0
    findings: tuple[Finding, ...] = ()
    reason: str | None = None  # why it did not run


def control_of(
    stage: str, suite: str, check: str, titles: tuple[str, str], severity: Severity, findings: Iterable[Finding]
) -> Control:
    """A control that ran, and failed if it found anything."""
    found = tuple(findings)
    return Control(stage, suite, check, *titles, severity, "failed" if found else "passed", len(found), found)
