"""Collecting what is wrong with a file, a few examples of each kind."""

from collections import Counter

from oprisk_lib.findings import Finding, Severity

SHOWN = 20


class Refusal(Exception):
    """A defect after which nothing more can be learnt from the file."""

    def __init__(self, check: str, message: str, line: int | None = None) -> None:
        super().__init__(message)
        self.check, self.message, self.line = check, message, line


class Problems:
    def __init__(self) -> None:
        self._shown: list[Finding] = []
        self._counts: Counter[str] = Counter()
        self._hidden: Counter[str] = Counter()

    def add(self, check: str, message: str, line: int | None = None) -> None:
        self._counts[check] += 1
        if self._counts[check] <= SHOWN:
            self._shown.append(Finding(check, _severity(check), message, line=line))
        else:
            self._hidden[check] += 1

    def add_unseen(self, check: str, count: int) -> None:
        self._hidden[check] += count

    def extend(self, other: "Problems") -> None:
        for finding in other._shown:
            self.add(finding.check, finding.message, finding.line)
        self._hidden.update(other._hidden)

    @property
    def blocked(self) -> bool:
        return any(_severity(check) == "block" for check in self._counts)

    def findings(self) -> list[Finding]:
        rest = [
            Finding(check, _severity(check), f"There are {count:,} more of this kind in the file.")
            for check, count in self._hidden.items()
            if count
        ]
        return sorted(self._shown, key=lambda finding: finding.line or 0) + rest


def _severity(check: str) -> Severity:
    return "warn" if check == "unusual_form" else "block"


def shown(value: str, width: int = 60) -> str:
    """A cell as a message quotes it."""
    text = value.lstrip("\x02\x03").strip()  # without the tag of a stored number
    return repr(text if len(text) <= width else text[:width] + "…")
