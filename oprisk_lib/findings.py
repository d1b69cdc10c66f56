"""A control tests the data, and a finding is one defect that it found."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from datetime import date
from itertools import chain, islice, zip_longest
from typing import Literal

from oprisk_lib.messages import CHINESE, Message, joined, msg

Severity = Literal["block", "warn"]

WHOLE_LIST = "findings.csv"  # in a run's folder

# These fields are None unless a bank has added a language, and JSON then leaves them out.
FURTHER_LANGUAGES = ("message_others", "title_others", "reason_others")


@dataclass(frozen=True)
class Waiver:
    """A waiver is a row of `waivers`. It says why a pattern is innocent in an entity, and who approved that."""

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
    """A finding is one defect. `message` names the value and says what to do. `line` counts from 1."""

    check: str
    severity: Severity
    message: str
    file: str | None = None
    line: int | None = None
    waiver: Waiver | None = None
    more: int = 0  # if not nil, this is no defect itself, and stands for that many of its kind that are not listed
    # A finding may lack a translation. Findings that differ only in their translations are the same finding.
    message_zh: str | None = field(default=None, compare=False)
    message_others: dict[str, str] | None = field(default=None, compare=False)  # by language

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
        """Make a finding that keeps its message in every language."""
        return cls(check, severity, str(text), file, line, waiver, more, text.zh, text.others)

    @property
    def text(self) -> Message:
        return _restored(self.message, self.message_zh, self.message_others)

    def followed_by(self, more: Message) -> "Finding":
        text = joined((self.text, more))
        return replace(self, message=str(text), message_zh=self.message_zh and text.zh, message_others=text.others)


def _restored(english: str, chinese: str | None, others: dict[str, str] | None) -> Message:
    return Message.given(english, {CHINESE: chinese, **(others or {})})


def blocks(findings: Iterable[Finding]) -> bool:
    return any(finding.severity == "block" for finding in findings)


def count_of(findings: Iterable[Finding]) -> int:
    return sum(finding.more or 1 for finding in findings)


@dataclass(frozen=True)
class Kind:
    """A kind gathers the findings that have the same check, severity and waiver."""

    check: str
    severity: Severity
    waiver: Waiver | None
    count: int
    examples: list[Finding]

    @property
    def more(self) -> int:
        return self.count - len(self.examples)


def kinds_of(findings: Iterable[Finding], most: int) -> list[Kind]:
    """Group findings by kind, with up to `most` examples of each. The kinds that block come first."""
    groups: dict[tuple[str, Severity, Waiver | None], list[Finding]] = {}
    for finding in findings:
        groups.setdefault((finding.check, finding.severity, finding.waiver), []).append(finding)
    kinds = [Kind(*key, count_of(found), _examples(found, most)) for key, found in groups.items()]
    return sorted(kinds, key=lambda kind: kind.severity != "block")


def _examples(findings: list[Finding], most: int) -> list[Finding]:
    """Pick examples of each sort of advice that a check gave, so that a common sort does not hide a rare one."""
    listed = [finding for finding in findings if not finding.more]
    if len(listed) <= most:
        return listed
    sorts: dict[str, list[int]] = {}
    for place, finding in enumerate(listed):
        sorts.setdefault(re.sub(r"\d", "", finding.message.rpartition(". ")[2])[:12], []).append(place)
    in_turn = (place for place in chain.from_iterable(zip_longest(*sorts.values())) if place is not None)
    return [listed[place] for place in sorted(islice(in_turn, most))]


def abridged(findings: Iterable[Finding], most: int) -> list[Finding]:
    """List up to `most` findings of each kind, followed by one finding that counts the rest."""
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
    """This is one control's outcome in one run. `failures` counts every defect, and `findings` may list fewer."""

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
    title_others: dict[str, str] | None = field(default=None, compare=False)  # by language
    reason_others: dict[str, str] | None = field(default=None, compare=False)

    @property
    def heading(self) -> Message:
        return _restored(self.title, self.title_zh, self.title_others)

    @property
    def why_idle(self) -> Message | None:
        return _restored(self.reason, self.reason_zh, self.reason_others) if self.reason else None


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
    control = Control(stage, suite, check, str(title), title.zh, severity, "passed", title_others=title.others)
    if found:
        return replace(control, status="failed", failures=len(found), findings=found)
    if idle:
        return replace(control, status="did_not_run", reason=str(idle), reason_zh=idle.zh, reason_others=idle.others)
    return control
