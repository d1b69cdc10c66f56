"""Establish who prepares a close, and tell whether two names belong to one person."""

import getpass
import os
import re
import unicodedata
from dataclasses import dataclass
from typing import Literal

from oprisk_lib.errors import UsageError
from oprisk_lib.messages import Message, msg

Source = Literal[
    "given",
    "environment",
    "login",
    "airflow_trigger",
    "airflow_schedule",
    "airflow_audit_log",
    "airflow_unknown",
    "airflow_answer",
    "airflow_xcom",
]

HOW_ESTABLISHED = {
    "given": msg("as given, on trust"),
    "environment": msg("from OPRISK_PREPARER, on trust"),
    "login": msg("the system's login"),
    "airflow_trigger": msg("who triggered it in Airflow"),
    "airflow_schedule": msg("started by Airflow's schedule"),
    "airflow_audit_log": msg("who cleared or reprocessed it, by Airflow's audit log"),
    "airflow_unknown": msg("Airflow cannot say who cleared or reprocessed it"),
    "airflow_answer": msg("Airflow's record of the answer"),
    "airflow_xcom": msg("from an XCom, which Airflow's users can edit"),
}

# The letters, marks and symbols that show as nothing: Unicode's Default_Ignorable_Code_Point outside its control
# and format characters, and the blank braille cell.
_UNSEEN = re.compile(
    "[\u034f\u115f\u1160\u17b4\u17b5\u180b-\u180f\u2800\u3164\ufe00-\ufe0f\uffa0\U000e0100-\U000e01ef]"
)
# Cyrillic, then Greek, letters whose capital or small form looks like a Latin one.
_LOOKALIKES = str.maketrans("авекмнорстухіјѕαβεζηικμνορτυχ", "abekmhopctyxijsabezhikmnoptyx")


@dataclass(frozen=True)
class Preparer:
    name: str
    source: Source = "given"
    others: tuple[str, ...] = ()  # who else had a hand in starting the close, and so may not approve it either
    dag_run: str | None = None  # the id of the Airflow DAG run that starts it


def login() -> str | None:
    try:
        return getpass.getuser()
    except (KeyError, OSError, ImportError):  # Windows raises ImportError
        return None


def preparer_of(named: str | Preparer | None) -> Preparer:
    """Return whoever is named, or else `OPRISK_PREPARER`, or else the login."""
    if named:
        preparer = named if isinstance(named, Preparer) else Preparer(named)
    elif variable := os.environ.get("OPRISK_PREPARER", "").strip():
        preparer = Preparer(variable, "environment")
    elif account := login():
        preparer = Preparer(account, "login")
    else:
        raise UsageError(msg("This account has no login name. Set OPRISK_PREPARER to who prepares the close."))
    if is_blank(preparer.name):
        raise UsageError(msg("The preparer is blank. Give the name of the person who prepares the close."))
    return preparer


def described(name: str, source: str | None) -> Message:
    """Return a person's name, followed by how it was established."""
    how = HOW_ESTABLISHED.get(source or "", msg("how this name was established is not recorded"))
    return msg("{name} ({how})", name=name, how=how)


def is_blank(text: str) -> bool:
    return all(unicodedata.category(character)[0] == "M" for character in _visible(text))


def is_among(name: str, names: tuple[str, ...]) -> bool:
    """Return whether a name is in the list, ignoring case, width, spacing, punctuation and lookalike letters."""
    return _person(name) in map(_person, names)


def _visible(text: str) -> str:
    return "".join(letter for letter in _UNSEEN.sub("", text) if unicodedata.category(letter)[0] not in "CZ")


def _person(name: str) -> str:
    letters = unicodedata.normalize("NFKD", _visible(name)).casefold().translate(_LOOKALIKES)
    return "".join(letter for letter in letters if unicodedata.category(letter)[0] in "LMN") or letters
