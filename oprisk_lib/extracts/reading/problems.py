"""Collect what is wrong with a file, keeping a few examples of each kind."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from oprisk_lib.extracts.advice import Question, Remedy, advice_of
from oprisk_lib.extracts.read_settings import ReadSettings
from oprisk_lib.findings import Finding, Severity
from oprisk_lib.messages import Message, joined, msg

MOST_EXAMPLES = 20
_WARNINGS = ("unusual_form", "unread_figures")


class Refusal(Exception):
    """A refusal is a defect after which nothing more can be learnt from the file."""

    def __init__(self, check: str, message: Message, line: int | None = None, remedies: Sequence[Remedy] = ()) -> None:
        super().__init__(message)
        self.check, self.message, self.line, self.remedies = check, message, line, remedies


@dataclass(frozen=True)
class _Problem:
    check: str
    message: Message
    line: int | None
    remedies: tuple[Remedy, ...]


class Problems:
    def __init__(self) -> None:
        self._examples: list[_Problem] = []
        self._counts: Counter[str] = Counter()
        self._hidden: Counter[str] = Counter()

    @classmethod
    def of(cls, refusal: Refusal) -> "Problems":
        problems = cls()
        problems.add(refusal.check, refusal.message, refusal.line, refusal.remedies)
        return problems

    def add(self, check: str, message: Message, line: int | None = None, remedies: Iterable[Remedy] = ()) -> None:
        self._counts[check] += 1
        if self._counts[check] <= MOST_EXAMPLES:
            self._examples.append(_Problem(check, message, line, tuple(remedies)))
        else:
            self._hidden[check] += 1

    def add_unseen(self, check: str, count: int) -> None:
        self._hidden[check] += count

    def extend(self, other: "Problems") -> None:
        for problem in other._examples:
            self.add(problem.check, problem.message, problem.line, problem.remedies)
        self._hidden.update(other._hidden)

    @property
    def blocked(self) -> bool:
        return any(check not in _WARNINGS for check in self._counts)

    @property
    def questions(self) -> list[Question]:
        return [Question(p.message, p.remedies, p.check not in _WARNINGS) for p in self._examples if p.remedies]

    def findings(self, settings: ReadSettings | None = None) -> list[Finding]:
        first = [
            Finding.of(p.check, _severity(p.check), joined((p.message, advice_of(p.remedies, settings))), line=p.line)
            for p in sorted(self._examples, key=lambda problem: problem.line or 0)
        ]
        rest = [
            Finding.of(
                check,
                _severity(check),
                msg("There are {count:,} more of this kind in the file.", count=count),
                more=count,
            )
            for check, count in self._hidden.items()
            if count
        ]
        return first + rest


def _severity(check: str) -> Severity:
    return "warn" if check in _WARNINGS else "block"


def quoted(value: str, width: int = 60) -> str:
    """Return a cell's text as a message quotes it, cut short if it is long."""
    text = value.lstrip("\x02\x03").strip()  # without the tag of a stored number
    return repr(text if len(text) <= width else text[:width] + "…")


def listed(values: Iterable[str], most: int = 8) -> Message:
    texts = [quoted(value) for value in values]
    if len(texts) > most:
        texts = [*texts[:most], msg("{count} more", count=len(texts) - most)]
    return joined([joined(texts[:-1], ", "), *texts[-1:]], " and ")
