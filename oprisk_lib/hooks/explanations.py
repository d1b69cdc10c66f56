"""These hooks explain the Basel II methods, and say why their figures differ between two runs."""

from collections.abc import Collection, Sequence
from functools import partial
from typing import TYPE_CHECKING

from oprisk_lib.analysis.explanation import Deriver
from oprisk_lib.analysis.figures import spellings_of
from oprisk_lib.disclosure.cells import OR3_ASA_ROW
from oprisk_lib.hooks.approaches import METHODS, stored_approaches
from oprisk_lib.runs.run import Run
from oprisk_lib.runs.scopes import Key
from oprisk_lib.taxonomy.vocabulary import fold

if TYPE_CHECKING:
    from oprisk_lib.optional.basel2.method_changes import MethodChange


def method_deriver(words: Sequence[str]) -> Deriver | None:
    """Return the deriver for the Basel II figure that the words name, or None if they name no such figure."""
    if fold("".join(words)).removesuffix("t") == fold(f"or3 {OR3_ASA_ROW}"):
        words = ["asa_charge"]
    if not words or not (name := spellings_of(("gross_income", "asa_charge", *METHODS)).get(fold(words[0]))):
        return None
    from oprisk_lib.optional.basel2.derivations import derive_method

    return partial(derive_method, name, words[1:])


def method_changes(before: Run, after: Run, keys: Collection[Key]) -> "list[MethodChange]":
    """Return the change in each method's figure for these scopes. Without methods in either run, there is none."""
    earlier, later = stored_approaches(before), stored_approaches(after)
    if not (earlier or later):
        return []
    from oprisk_lib.optional.basel2.method_changes import changes_between

    return list(changes_between(before, after, earlier, later, keys))
