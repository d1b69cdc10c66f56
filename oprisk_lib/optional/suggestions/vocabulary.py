"""Find what the words of an account's name mean, and the first rule that they meet. Both are listed in `data/`."""

import re
import unicodedata
from collections.abc import Iterator, Set
from functools import cache
from pathlib import Path
from typing import Literal

from pydantic import BaseModel, ConfigDict, Field

from oprisk_lib.errors import UsageError
from oprisk_lib.messages import CHINESE, Message, msg, translatable
from oprisk_lib.taxonomy import terms
from oprisk_lib.toml_files import read_toml, suggest, validate

DATA = Path(__file__).parent / "data"
OWN_FILE = "vocabulary.toml"  # a bank's additions, in its workspace

Confidence = Literal["sure", "likely", "unsure"]
SIDES = ("@ledger", "@balances", "@debit", "@credit")
_PLACES = ("main", "first", "last", "only")

_TOKEN = re.compile(r"\b[a-z][/&][a-z]\b|[a-z]+|\d+|[\u3400-\u9fff]|\s[-–]|[-–]\s|(?<![a-z])-|[—:;()]")
_JOINED = re.compile("(?<=[a-z])(?=[A-Z][a-z])|_")  # IntIncLoans, INT_INC
_BREAKS = frozenset("-–—:;()")
_PREPOSITIONS = frozenset(("on", "from", "for", "of", "to", "in", "with", "at", "under"))
_UNREAD = frozenset(("and", "or", "the", "s", "及", "与", "和", "之", "的", "暨"))
# Their plural means something else than their singular.
_PLURALS = frozenset(("receivables", "payables", "securities", "futures", "savings", "earnings", "interests"))
# "Loans, net of allowance" are loans, and "Fees (excluding cards)" are no card fees.
_ASIDE = re.compile(
    r"(?<=.)(\b(net of|excluding|excl|except|other than|including|incl|not including)\b|不含|不包括|扣除)[^)]*"
)


class Rule(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True)

    when: str = Field(min_length=1)
    bi_item: str
    account_class: str | None = Field(None, alias="class")
    confidence: Confidence = "likely"
    why: str


class _File(BaseModel):
    model_config = ConfigDict(extra="forbid")

    abbreviations: dict[str, str] = {}
    words: dict[str, str] = {}
    groups: dict[str, str] = {}
    reasons: dict[str, str | tuple[str, str]] = {}
    rules: list[Rule] = []


class Vocabulary:
    def __init__(self, own: Path | None = None) -> None:
        """Read our files and the bank's own file. The bank's words add to ours, and its rules are tried first."""
        paths = [*([own] if own else []), *sorted(DATA.glob("*.toml"))]
        files = [validate(_File, read_toml(path), path.name) for path in paths]
        self._abbreviations = {
            _folded(short).strip(): word.casefold().split()
            for file in reversed(files)
            for word, shorts in file.abbreviations.items()
            for short in shorts.split(",")
        }
        self._phrases: dict[tuple[str, ...], set[str]] = {}
        for file in reversed(files):
            given: dict[tuple[str, ...], set[str]] = {}
            for meaning, phrases in file.words.items():
                for phrase in filter(None, map(self._tokens, re.split("[,，、]", phrases))):
                    given.setdefault(phrase, set()).add(meaning)
            self._phrases |= given
        self._longest = max(map(len, self._phrases))
        groups = [(group, set(members.split())) for file in files for group, members in file.groups.items()]
        for meanings in self._phrases.values():
            meanings.update([group for group, members in groups if members & meanings])
        self._reasons = {key: _reason(texts) for file in reversed(files) for key, texts in file.reasons.items()}
        known = {name for file in files for name in (*file.words, *file.groups)} | set(SIDES)
        self._rules = [
            (rule, _tests(rule, known, path.name))
            for path, file in zip(paths, files, strict=True)
            for rule in file.rules
        ]

    def read(self, name: str) -> frozenset[str]:
        """Return each meaning in a name, both bare and with the places where it stands: `loan`, `main.loan`."""
        found = [*self._meanings(self._tokens(_ASIDE.sub("", _folded(_JOINED.sub(" ", name)))))]
        main = [meanings for meanings, is_main, _ in found if is_main]
        leading = [meanings for meanings, is_main, part in found if is_main and part == found[0][2]]
        places = {"main": main, "first": leading[:1], "last": leading[-1:], "only": main if len(found) == 1 else []}
        tags = {meaning for meanings, _, _ in found for meaning in meanings}
        tags |= {f"{place}.{meaning}" for place, there in places.items() for meanings in there for meaning in meanings}
        return frozenset(tags)

    def rule_for(self, tags: Set[str]) -> Rule | None:
        for rule, tests in self._rules:
            if all(tags.isdisjoint(options) == is_negated for is_negated, options in tests):
                return rule
        return None

    def reason(self, rule: Rule) -> Message:
        """Return a rule's reason. A bank's own rule may give the text itself in place of a reason's key."""
        return self._reasons.get(rule.why, Message.of(rule.why))

    def _tokens(self, text: str) -> tuple[str, ...]:
        written = (token.strip() for token in _TOKEN.findall(_folded(text).strip()))
        words = (word for token in written for word in self._abbreviations.get(token, [token]))
        return tuple(_singular(word) for word in words if word not in _UNREAD)

    def _meanings(self, tokens: tuple[str, ...]) -> Iterator[tuple[set[str], bool, int]]:
        """Yield each phrase's meanings, whether no preposition governs it, and which part of the name it is in."""
        at, part, is_main = 0, 0, True
        while at < len(tokens):
            sizes = range(min(self._longest, len(tokens) - at), 0, -1)
            size = next((size for size in sizes if tokens[at : at + size] in self._phrases), 0)
            if size and "nothing" not in (meanings := self._phrases[tokens[at : at + size]]):
                yield meanings, is_main, part
            at += size or 1
            if tokens[at - 1] in _BREAKS:
                part, is_main = part + 1, True
            elif tokens[at - 1] in _PREPOSITIONS:
                is_main = False


def _reason(texts: str | tuple[str, str]) -> Message:
    """Return a reason as a message. A bank's own file may give a reason's Chinese after its English."""
    return translatable(texts, "reasons") if isinstance(texts, str) else Message.given(texts[0], {CHINESE: texts[1]})


def _tests(rule: Rule, known: Set[str], origin: str) -> list[tuple[bool, frozenset[str]]]:
    def require(value: str, allowed: Set[str], what: Message) -> None:
        if value not in allowed:
            raise UsageError(
                msg(
                    '{origin}, the rule "{when}": {value} is not {what}. {advice}',
                    origin=origin,
                    when=rule.when,
                    value=value,
                    what=what,
                    advice=suggest(value, allowed),
                )
            )

    require(rule.bi_item, {term.code for term in terms("bi_item")}, msg("a bi_item"))
    if rule.account_class:
        require(rule.account_class, {term.code for term in terms("account_class")}, msg("a class"))
    tests = [(test.startswith("!"), frozenset(test.removeprefix("!").split("|"))) for test in rule.when.split()]
    for option in (option for _, options in tests for option in options):
        place, _, meaning = option.rpartition(".")
        require(place or "main", set(_PLACES), msg("a place"))
        require(meaning, known, msg("under [words] or [groups]"))
    return tests


@cache
def _simplified() -> dict[int, str]:
    pairs = (DATA / "characters.txt").read_text(encoding="utf-8").partition("\n")[2].split()
    return {ord(pair[0]): pair[1] for pair in pairs}


def _folded(text: str) -> str:
    # In "Gains (losses)" and 費用（利益）, the brackets only say what a negative amount means.
    plain = unicodedata.normalize("NFKC", text).casefold().translate(_simplified())
    return re.sub(r"\((loss|losses|gains?|expenses?|benefit|损失|净?损|(回转)?利益)\)", " ", plain)


def _singular(word: str) -> str:
    if word in _PLURALS or len(word) < 4 or word.endswith(("ss", "us", "is")):
        return word
    return re.sub("ies$", "y", word) if word.endswith("ies") else re.sub("(?<=ss)es$|(?<=x)es$|(?<=us)es$|s$", "", word)
