"""A suffix follows an amount and changes it. It is Dr or Cr, or a unit such as 萬元."""

import re
from collections.abc import Mapping
from dataclasses import dataclass

from oprisk_lib.duck import literal
from oprisk_lib.extracts.read_settings import ReadSettings
from oprisk_lib.extracts.reading.cells import SPACES, Field
from oprisk_lib.extracts.reading.problems import Problems, quoted
from oprisk_lib.extracts.reading.profile import Seen
from oprisk_lib.messages import msg

_SIDES = {"dr": 1, "db": 1, "借": 1, "cr": -1, "貸": -1, "贷": -1}
_POWERS = {"千仟": 3, "萬万": 4, "億亿": 8}
_UNITS = {letter: 10**power for letters, power in _POWERS.items() for letter in letters}
_UNITS |= {
    first + last: 10**power for firsts, power in (("百佰", 6), ("千仟", 7)) for first in firsts for last in "萬万"
}
# In RE2 and in Python, these capture the amount, the suffix and what follows it. Cr may not have a minus as well.
_WITH_SIDE = rf"(?i)^([^-(]*\d[^-(]*?) *({'|'.join(_SIDES)})\.?()$"
_WITH_UNIT = rf"^(.*\d) *({'|'.join(sorted(_UNITS, key=len, reverse=True))}) *元? *([-)]?)$"


@dataclass(frozen=True)
class Suffixes:
    """This says which kinds of suffix a file has and its settings allow."""

    has_sides: bool = False
    has_units: bool = False

    def sql(self, text: str) -> tuple[str, str | None]:
        """Return the SQL for the text without its suffixes, and the SQL for the factor that they stand for."""
        factors = []
        for is_there, pattern, meanings in ((self.has_sides, _WITH_SIDE, _SIDES), (self.has_units, _WITH_UNIT, _UNITS)):
            if is_there:
                cases = " ".join(f"when {literal(suffix)} then {factor}" for suffix, factor in meanings.items())
                factors.append(f"(case lower(regexp_extract({text}, {literal(pattern)}, 2)) {cases} else 1 end)")
                text = rf"regexp_replace({text}, {literal(pattern)}, '\1\3')"
        return text, " * ".join(factors) or None


def without(text: str) -> str:
    for pattern in (r"(?i)^(.*\d.*?) *(dr|db|cr|借|貸|贷)\.?()$", _WITH_UNIT):
        text = re.sub(pattern, r"\1\3", text)
    return text


def found_in(
    shapes: Mapping[Field, list[Seen]], settings: ReadSettings, takes_sides: bool, problems: Problems
) -> Suffixes:
    amounts = [
        (cell, seen, seen.key.strip(SPACES))
        for cell, found in shapes.items()
        for seen in found
        if cell.kind == "amount"
    ]
    marks = {seen: match[2].lower() for _, seen, key in amounts if takes_sides and (match := re.match(_WITH_SIDE, key))}
    # Cr alone marks the credits among debits. Where debits are marked, a bare amount could be either.
    bare = [(cell, seen) for cell, seen, _ in amounts if seen not in marks and re.search("[1-9]", seen.example)]
    if bare and any(_SIDES[mark] > 0 for mark in marks.values()):
        cell, seen = min(bare, key=lambda pair: pair[1].line)
        message = msg(
            "{example} in {label} has neither Dr nor Cr, although debits are marked. Add its side.",
            example=quoted(seen.example),
            label=cell.label,
        )
        problems.add("ambiguous_form", message, seen.line)
    has_units = any(re.match(_WITH_UNIT, re.sub(_WITH_SIDE, r"\1", key)) for _, _, key in amounts)
    return Suffixes(bool(marks), has_units and settings.scale in (None, 1))
