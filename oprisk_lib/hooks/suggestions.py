"""`oprisk map` asks the feature in `optional/suggestions` where accounts belong through these functions."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from oprisk_lib.messages import Message
    from oprisk_lib.onboarding.mapping.chart import Chart, Row
    from oprisk_lib.optional.suggestions.suggestions import Suggestion as Suggestion
    from oprisk_lib.optional.suggestions.vocabulary import Vocabulary as Vocabulary


def read_vocabulary(folder: Path) -> Vocabulary:
    """Return the words and rules that suggestions rest on, with the bank's own if the folder has a file of them."""
    from oprisk_lib.optional.suggestions.vocabulary import OWN_FILE, Vocabulary

    own = folder / OWN_FILE
    return Vocabulary(own if own.exists() else None)


def suggest_for_list(file: Path, vocabulary: Vocabulary) -> Iterator[tuple[str, Suggestion]]:
    """Return each account's code and its suggestion, for a file of codes and names."""
    from oprisk_lib.optional.suggestions.lists import read_list
    from oprisk_lib.optional.suggestions.suggestions import suggest_all

    accounts = read_list(file)
    return zip((account.code for account in accounts), suggest_all(accounts, vocabulary), strict=True)


def suggest_for_chart(chart: Chart, vocabulary: Vocabulary) -> tuple[list[Suggestion], list[Message]]:
    """Return a suggestion for each row of a workspace's chart, and notes on any amounts whose signs look wrong."""
    from oprisk_lib.optional.suggestions.amounts import suggest_with_amounts

    return suggest_with_amounts(chart, vocabulary)


def suggest_corep_row(row: Row, bi_item: str | None, vocabulary: Vocabulary) -> str | None:
    """Return the COREP row that an account's name suggests, or None if its item has no choice of rows."""
    from oprisk_lib.optional.suggestions.corep import suggested_row

    meanings = vocabulary.read(row.name) | ({"operational_loss"} if row.first.operational_loss else set())
    return suggested_row(bi_item, meanings)
