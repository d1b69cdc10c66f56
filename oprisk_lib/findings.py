"""What a control found."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from datetime import date
from itertools import chain, islice, zip_longest
from typing import Literal

from oprisk_lib.messages import CHINESE, Message, joined, msg

Severity = Literal["block", "warn"]

WHOLE_LIST = "findings.csv"  # in a run's folder


@dataclass(frozen=True)
class Waiver:
    """A row of `waivers`: why a pattern is innocent in this entity, and who says so."""

    check: str
    entity: str
    reason: str
    approved_by: str
    account: str | None = None
    valid_from: date | None = None
    valid_to: date | None = None
    source_file: str | None = None
    source_line: int | None = None


@dataclass(frozen=True)
class Finding:
    """One defect. `message` names the value and says what to do; `line` counts from 1, as an editor does."""

    check: str
    severity: Severity
    message: str
    file: str | None = None
    line: int | None = None
    waiver: Waiver | None = None
    more: int = 0  # if not nil, this is no defect itself, and stands for that many of its kind that are not listed
    # None if there is no Chinese, as from a bank's own control. Findings that differ only in it are the same finding.
    message_zh: str | None = field(default=None, compare=False)

    @classmethod
    def of(
        cls,
        check: str,
        severity: Severity,
        text: Message,
        file: str | None = None,
        line: int | None = None,
        *,
        waiver: Waiver | None = None,
        more: int = 0,
    ) -> "Finding":
        """How oprisk makes every finding, so that none lacks its Chinese."""
        return cls(check, severity, str(text), file, line, waiver, more, text.zh)

    @property
    def text(self) -> Message:
        return Message.given(self.message, {CHINESE: self.message_zh})

    def followed_by(self, more: Message) -> "Finding":
        text = joined((self.text, more))
        return replace(self, message=str(text), message_zh=self.message_zh and text.zh)


def blocks(findings: Iterable[Finding]) -> bool:
    return any(finding.severity == "block" for finding in findings)


def count_of(findings: Iterable[Finding]) -> int:
    return sum(finding.more or 1 for finding in findings)


@dataclass(frozen=True)
class Kind:
    """The findings of one check, severity and waiver."""

    check: str
    severity: Severity
    waiver: Waiver | None
    count: int
    examples: list[Finding]

    @property
    def more(self) -> int:
        return self.count - len(self.examples)


def kinds_of(findings: Iterable[Finding], most: int) -> list[Kind]:
    """Those that block come first. Each has up to `most` examples."""
    groups: dict[tuple[str, Severity, Waiver | None], list[Finding]] = {}
    for finding in findings:
        groups.setdefault((finding.check, finding.severity, finding.waiver), []).append(finding)
    kinds = [Kind(*key, count_of(found), _examples(found, most)) for key, found in groups.items()]
    return sorted(kinds, key=lambda kind: kind.severity != "block")


def _examples(findings: list[Finding], most: int) -> list[Finding]:
    """One check may give several sorts of advice, and a common sort must not crowd out a rare one."""
    listed = [finding for finding in findings if not finding.more]
    if len(listed) <= most:
        return listed
    sorts: dict[str, list[int]] = {}
    for place, finding in enumerate(listed):
        sorts.setdefault(re.sub(r"\d", "", finding.message.rpartition(". ")[2])[:12], []).append(place)
    in_turn = (place for place in chain.from_iterable(zip_longest(*sorts.values())) if place is not None)
    return [listed[place] for place in sorted(islice(in_turn, most))]


def abridged(findings: Iterable[Finding], most: int) -> list[Finding]:
    """Up to `most` of each kind, then one that counts the rest."""
    listed = []
    for kind in kinds_of(findings, most):
        listed += kind.examples
        if kind.more:
            message = msg(
                "{more:,} more of this kind, {count:,} in all. The run's {file} lists them.",
                more=kind.more,
                count=kind.count,
                file=WHOLE_LIST,
            )
            listed.append(Finding.of(kind.check, kind.severity, message, waiver=kind.waiver, more=kind.more))
    return listed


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
    reason_zh: str | None = None

    @property
    def heading(self) -> Message:
        return Message.given(self.title, {CHINESE: self.title_zh})

    @property
    def why_idle(self) -> Message | None:
        return Message.given(self.reason, {CHINESE: self.reason_zh}) if self.reason else None


def control_of(
    stage: str,
    suite: str,
    check: str,
    title: Message,
    severity: Severity,
    findings: Iterable[Finding],
    *,
    idle: Message | None = None,
) -> Control:
    """Return the outcome of a control, which failed if it found anything. `idle` says why it had nothing to test."""
    found = tuple(findings)
    if idle and not found:
        return Control(
            stage, suite, check, str(title), title.zh, severity, "did_not_run", reason=str(idle), reason_zh=idle.zh
        )
    return Control(
        stage, suite, check, str(title), title.zh, severity, "failed" if found else "passed", len(found), found
    )
