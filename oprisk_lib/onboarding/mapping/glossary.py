"""A mapping workbook carries a glossary of its own headings and choices, so reading it back needs no catalogue.

A catalogue may be corrected or removed while a workbook is being filled in. Workbooks of release 0.2.0 have no
glossary, so the words that they use are listed here and under `also` in the vocabularies. Never remove one.
"""

import re
from collections.abc import Iterable, Sequence

from oprisk_lib.errors import UsageError
from oprisk_lib.messages import msg
from oprisk_lib.onboarding.mapping.columns import COREP_ROWS, HEADINGS
from oprisk_lib.taxonomy import fold, names, synonyms, terms
from oprisk_lib.wording.words import yes_or_no

_RELEASED_HEADINGS = {
    "account": ("Account", "科目代號"),
    "suggested_item": ("Suggested item", "建議項目"),
    "suggested_class": ("Suggested class", "建議類別"),
    "accept": ("Accept?", "採納？"),
    "bi_item": ("Or choose the item", "或自選項目"),
    "class": ("Or the class", "或自選類別"),
    "suggested_row": ("Suggested COREP row", "建議之 COREP 列"),
    "corep_row": ("COREP row: Yes, or choose", "COREP 列：是，或自選"),
    "why": ("Why it is suggested", "建議理由"),
    "operational_loss": ("Holds operational losses?", "帳列作業損失？"),
    "gross_income": ("In gross income?", "計入營業毛利？"),
    "reason": ("Your reason", "自訂理由"),
    "key": ("Key", "Key"),
    "side": ("Side", "Side"),
}
# SUMIFS and COUNTIF read these as wildcards, comparisons or numbers, and would add up the wrong accounts.
_NOT_PLAIN = re.compile(r"[*?~]|^[=<>\s]|\s$|^[-+.,%\d]+$")
_ANSWERS = dict.fromkeys(("yes", "y", "true", "1", "是"), "yes") | dict.fromkeys(("no", "n", "false", "0", "否"), "no")


def entries_in(language: str) -> list[tuple[str, str, str]]:
    """Return the glossary of a new workbook. Each entry has a kind of label, a code, and that code's label."""
    kinds = {
        "heading": HEADINGS,
        "answer": {"yes": yes_or_no(True), "no": yes_or_no(False)},
        "bi_item": names("bi_item"),
        "account_class": names("account_class"),
        "corep_row": COREP_ROWS,
    }
    entries = []
    for kind, messages in kinds.items():
        meanings: dict[str, str] = {}
        for code, message in messages.items():
            label = message.in_language(language)
            if (other := meanings.setdefault(_plain(label), message)) != message:
                problem = msg(
                    'The catalogue of {language} translates both "{one}" and "{other}" as "{label}", so a mapping'
                    " workbook could not tell them apart. Change one of the two translations."
                )
                raise UsageError(problem.format(language=language, one=str(other), other=str(message), label=label))
            if kind != "heading" and _NOT_PLAIN.search(label):
                problem = msg(
                    'The catalogue of {language} translates "{one}" as "{label}", which the formulas of a mapping'
                    " workbook would take for a pattern or a number. Use words, with no *, ? or ~, and no sign or"
                    " space at either end."
                )
                raise UsageError(problem.format(language=language, one=str(message), label=label))
            entries.append((kind, code, label))
    return entries


class Glossary:
    """A glossary finds the code that a cell means. The workbook's own labels come before the usual spellings."""

    def __init__(self, entries: Iterable[Sequence[str]]) -> None:
        self._own = {(kind, _plain(label)): code for kind, code, label in entries}
        self._released = {label: key for key, labels in _RELEASED_HEADINGS.items() for label in labels}
        self._usual = {
            "answer": _ANSWERS,
            "bi_item": synonyms("bi_item"),
            "account_class": synonyms("account_class"),
            "corep_row": _corep_spellings(),
        }

    def column(self, heading: str) -> str | None:
        """Return the key of the column that has this heading, or None if the column is not one of ours."""
        return self._own.get(("heading", _plain(heading))) or self._released.get(heading)

    def code(self, kinds: Sequence[str], text: str) -> str | None:
        """Return the code that a cell's text means, or None if it is no label of the given kinds."""
        own = (self._own.get((kind, _plain(text))) for kind in kinds)
        usual = (self._usual[kind].get(fold(text)) for kind in kinds)
        return next(filter(None, (*own, *usual)), None)


def _plain(label: str) -> str:
    """Return a label as a spreadsheet's formulas compare it, which is without regard to case."""
    return label.strip().casefold()


def _corep_spellings() -> dict[str, str]:
    """Return the code for each folded spelling of a COREP row. Excel drops the leading zeros of a typed code."""
    return {
        fold(spelling): row.code
        for row in terms("corep_row")
        for spelling in (row.code, row.code.lstrip("0"), f"r{row.code}", *(row.code + n for n in (row.en, *row.also)))
    }
