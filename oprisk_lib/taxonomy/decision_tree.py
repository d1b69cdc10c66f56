"""A tree of twelve questions gives a loss event its type."""

import tomllib
import unicodedata
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import Any

from oprisk_lib.messages import Message, translatable
from oprisk_lib.taxonomy.vocabulary import DATA, label

# X is left out: it ticks a box in some offices, and means "no" in Taiwan.
_ANSWERS = {
    **dict.fromkeys(("y", "yes", "true", "1", "是"), True),
    **dict.fromkeys(("n", "no", "false", "0", "否", "不是"), False),
}


@dataclass(frozen=True)
class Question:
    number: int
    wording: Message
    yes: int | str  # the next question's number, or an outcome
    no: int | str

    def text(self, language: str = "en") -> str:
        return self.wording.in_language(language)


@dataclass(frozen=True)
class Classification:
    outcome: str  # an event type, `not_reportable` or `strategic_risk`
    path: tuple[tuple[Question, bool], ...]

    @property
    def event_type(self) -> str | None:
        return None if self.outcome in _tree()["outcomes"] else self.outcome

    def label(self, language: str = "en") -> str:
        if self.event_type:
            return label("event_type", self.event_type, language)
        return translatable(_tree()["outcomes"][self.outcome]["text"], "decision_tree").in_language(language)


@cache
def _tree() -> dict[str, Any]:
    return tomllib.loads((DATA / "decision_tree.toml").read_text(encoding="utf-8"))


@cache
def questions() -> tuple[Question, ...]:
    return tuple(
        Question(int(number), translatable(entry["text"], "decision_tree"), entry["yes"], entry["no"])
        for number, entry in _tree()["questions"].items()
    )


def walk(answer: Callable[[Question], bool]) -> Classification:
    """Go from the first question to an outcome, asking only the questions on the way."""
    step: int | str = 1
    path = []
    while isinstance(step, int):
        question = questions()[step - 1]
        is_yes = answer(question)
        path.append((question, is_yes))
        step = question.yes if is_yes else question.no
    return Classification(step, tuple(path))


def read_answer(text: str) -> bool | None:
    """Return True for a yes, False for a no, and None for any other answer."""
    return _ANSWERS.get(unicodedata.normalize("NFKC", text).strip().casefold())
