"""Bring the gettext catalogues up to date with the texts in the code and its data files.

Run it without arguments to update every catalogue that ships with oprisk. Give it the path of a catalogue, such as
`ja.po`, to update that one, or to start it. A translation is kept for as long as its English stays the same.
"""

import ast
import csv
import re
import sys
import tomllib
from collections.abc import Iterator
from datetime import UTC, datetime
from pathlib import Path

from babel.messages import Catalog
from babel.messages.pofile import read_po, write_po
from jinja2 import Environment, nodes

from oprisk_lib.gates.suites import CONTEXT, read_suite, wording_context
from oprisk_lib.messages.catalogue import SHIPPED, Key
from oprisk_lib.resources import PACKAGE

ROOT = PACKAGE.parent
_LITERALS = {"msg": 1, "msg_in": 2}  # how many of each function's first arguments identify its text
_HEADER = "# The texts of oprisk. docs/chinese.md explains how to correct a translation, and how to add a language."
_CREATED = datetime(2026, 12, 24, tzinfo=UTC)  # fixed, so that an update changes only the entries that differ


def texts() -> dict[Key, list[str]]:
    """Return every text that can be translated, with the files that use it."""
    readers = (
        ("oprisk_lib/**/*.py", _in_python),
        ("dags/*.py", _in_python),
        ("oprisk_lib/**/*.j2", _in_template),
        ("oprisk_lib/optional/eu_filings/data/*.toml", _in_filing_module),
        ("oprisk_lib/taxonomy/data/*.toml", _in_vocabulary),
        ("oprisk_lib/optional/suggestions/data/reasons.toml", _in_reasons),
        ("oprisk_lib/onboarding/starter/account_map_*.csv", _in_starter_map),
        ("expectations/*.yml", _in_suite),
    )
    found: dict[Key, list[str]] = {}
    for pattern, read in readers:
        for path in sorted(ROOT.glob(pattern)):
            for key in dict.fromkeys(read(path)):
                found.setdefault(key, []).append(path.relative_to(ROOT).as_posix())
    return found


def _key(literals: list[str]) -> Key:
    return literals[0] if len(literals) > 1 else None, literals[-1]


def _in_python(path: Path) -> Iterator[Key]:
    calls = (node for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))) if isinstance(node, ast.Call))
    for call in sorted(calls, key=lambda call: (call.lineno, call.col_offset)):
        if isinstance(call.func, ast.Name) and call.func.id in _LITERALS:
            try:
                yield _key([ast.literal_eval(argument) for argument in call.args[: _LITERALS[call.func.id]]])
            except ValueError:
                sys.exit(f"{path}, line {call.lineno}: write the text of {call.func.id}() as a literal.")


def _in_template(path: Path) -> Iterator[Key]:
    for call in Environment().parse(path.read_text(encoding="utf-8")).find_all(nodes.Call):
        if isinstance(call.node, nodes.Name) and call.node.name in _LITERALS:
            yield _key([argument.as_const() for argument in call.args[: _LITERALS[call.node.name]]])


def _in_filing_module(path: Path) -> Iterator[Key]:
    if caution := tomllib.loads(path.read_text(encoding="utf-8")).get("caution"):
        yield "caution", caution


def _in_vocabulary(path: Path) -> Iterator[Key]:
    entries = tomllib.loads(path.read_text(encoding="utf-8")).values()
    if path.stem == "decision_tree":
        yield from ((path.stem, entry["text"]) for group in entries for entry in group.values())
    else:
        yield from ((path.stem, entry["name"]) for entry in entries)


def _in_starter_map(path: Path) -> Iterator[Key]:
    yield from (("a starter map", row["reason"]) for row in csv.DictReader(path.read_text("utf-8").splitlines()))


def _in_reasons(path: Path) -> Iterator[Key]:
    yield from (("reasons", text) for text in tomllib.loads(path.read_text(encoding="utf-8"))["reasons"].values())


def _in_suite(path: Path) -> Iterator[Key]:
    for frame in read_suite(path, is_ours=True).frames:
        yield from ((CONTEXT, text) for spec in frame.controls for text in (spec.title, spec.message))
        yield from ((CONTEXT, rule.otherwise[0]) for rule in (frame, *frame.controls) if rule.otherwise)
        # A template that only passes values on, such as "{currency} {amount}", has nothing to translate.
        yield from (
            (wording_context(column), text) for column, text in frame.templates if re.sub(r"\{\w+\}| ", "", text)
        )


def updated(path: Path) -> Catalog:
    """Return a catalogue of today's texts, with the translations and the translator's notes that the file has."""
    earlier = Catalog()
    if path.exists():
        with path.open("rb") as file:
            earlier = read_po(file, abort_invalid=True)
    catalogue = Catalog(
        locale=path.stem.replace("-", "_"),
        header_comment=_HEADER,
        project="oprisk",
        version="1",
        msgid_bugs_address="the project's issue tracker",
        creation_date=_CREATED,
        revision_date=_CREATED,
        last_translator="oprisk",
        language_team="oprisk",
        fuzzy=False,
    )
    for (context, english), files in texts().items():
        entry = catalogue.add(english, "", [(file, 0) for file in files], context=context)
        entry.flags.clear()  # Babel's guess of a format would make editors refuse the optional placeholders
        if old := earlier.get(english, context):
            entry.string, entry.user_comments, entry.flags = old.string, old.user_comments, old.flags & {"fuzzy"}
    return catalogue


def write(catalogue: Catalog, path: Path) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("wb") as file:
        write_po(file, catalogue, width=120, include_lineno=False)


def main() -> None:
    for path in [*map(Path, sys.argv[1:])] or sorted(SHIPPED.glob("*.po")):
        write(catalogue := updated(path), path)
        print(f"{path}: {sum(not entry.string for entry in catalogue)} of {len(catalogue)} texts are not translated.")


if __name__ == "__main__":
    main()
