"""Compare two sets of public tables cell by cell, and compare the texts that go with them."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, fields
from decimal import Decimal
from typing import Any

from oprisk_lib.capital.exact import CONTEXT
from oprisk_lib.disclosure.ora import read_ora
from oprisk_lib.findings import blocks
from oprisk_lib.messages import CHINESE, ENGLISH, Message, joined, languages, msg, plural
from oprisk_lib.publishing import integrity
from oprisk_lib.publishing.tables import NUMBER, Table, tables_in
from oprisk_lib.runs.run import Run
from oprisk_lib.runs.versions import Version

CHANGES = "changes"
UNKNOWN_TEXT = "unknown, since its run is damaged"

# What tells one line of a table from another, where the table has no `row`.
_ROW_NAMES = ("threshold", "kind")
# The columns that hold prose. Whatever else differs is taken for a figure.
_PROSE = ("narrative", "paragraph", "name", "label")

_REPORT_SETTINGS = {"language", "unit", "decimals", "calendar", "currency_label"}


@dataclass(frozen=True)
class Change:
    """A change is a line of `changes.csv`. `before` is None for an added cell, and `after` for a removed cell."""

    table: str
    entity: str
    basis: str
    row: str
    column: str
    field: str
    before: str | None
    after: str | None

    @property
    def is_figure(self) -> bool:
        return self.row == "currency" if self.table == "text" else not self.field.startswith(_PROSE)

    @property
    def difference(self) -> str:
        if self.before and self.after and NUMBER.fullmatch(self.before) and NUMBER.fullmatch(self.after):
            return format(CONTEXT.subtract(Decimal(self.after), Decimal(self.before)), "f")
        return ""

    @property
    def place(self) -> Message:
        row, field = self.row and msg("row {row}", row=self.row), "" if self.field == "value" else self.field
        return joined((self.entity, self.basis, row, self.column, field))

    @property
    def text(self) -> Message:
        values = joined((brief(self.before), brief(self.after)), " -> ")
        return joined((joined((self.table, self.place)), values), ": ")

    def __str__(self) -> str:
        return str(self.text)


def brief(text: str | None) -> str:
    """Return a cell's value for a sentence: a number as it is, and words quoted and cut short."""
    if text is None:
        return msg("nothing")
    return text if NUMBER.fullmatch(text) else repr(text if len(text) <= 40 else f"{text[:39]}…")


def as_table(changes: Sequence[Change]) -> Table:
    rows = [{k: v or "" for k, v in asdict(change).items()} | {"difference": change.difference} for change in changes]
    return Table([*(field.name for field in fields(Change)), "difference"], rows)


def between(before: Mapping[str, Table], after: Mapping[str, Table]) -> list[Change]:
    """Return the cells that differ. Lines are paired by their keys, and lines that share a key by their order."""
    return _differences(dict(_cells(before)), dict(_cells(after)))


def since(version: Version, run: Run) -> list[Change]:
    """Return what publishing the run would change. Pages and workbooks are compared by their text, not their bytes."""
    before = tables_in(version.folder, integrity.files_in(version.folder))
    before.pop(CHANGES, None)
    after = tables_in(run.folder / "disclosure", _public_names(run))
    changes = between(before, after)
    if version.run.id == run.id:
        return changes
    if blocks(integrity.check_run(version.run)):
        return [*changes, Change("text", "", "", "all", "", "value", UNKNOWN_TEXT, None)]
    return changes + _differences(dict(_texts(version.run)), dict(_texts(run)))


def why_a_reason_is_needed(version: Version, changes: Sequence[Change], *, with_examples: bool) -> Message:
    figures = [change for change in changes if change.is_figure]
    listed = sorted(figures or changes, key=lambda change: change.table != "or3")
    where = cells(len(listed))
    if with_examples:
        examples = joined([*(change.text for change in listed[:3]), "…" if len(listed) > 3 else ""], "; ")
        where = msg("{cells} ({examples})", cells=where, examples=examples)
    if figures:
        found = msg("The figures differ from those of {version} in {cells}.")
    else:
        found = msg("The figures are the same, but the text differs from {version} in {cells}.")
    advice = msg("Say why with --reason, to publish v{number}.", number=version.number + 1)
    return joined((found.format(version=version.name, cells=where), advice))


def cells(count: int) -> Message:
    return msg("{count:,} cell{s}", count=count, s=plural(count))


Key = tuple[str, str, str, str, str, str]


def _differences(before: Mapping[Key, str], after: Mapping[Key, str]) -> list[Change]:
    keys = dict.fromkeys([*after, *before])
    return [Change(*key, before.get(key), after.get(key)) for key in keys if before.get(key) != after.get(key)]


def _cells(tables: Mapping[str, Table]) -> Iterator[tuple[Key, str]]:
    for name, table in tables.items():
        row_names = ["row"] if "row" in table.columns else [key for key in _ROW_NAMES if key in table.columns]
        held = [field for field in table.columns if field not in ("entity", "basis", "column", *row_names)]
        seen: Counter[tuple[str, ...]] = Counter()
        for line in table.rows:
            place = line.get("entity", ""), line.get("basis", ""), " ".join(line[key] for key in row_names)
            column = line.get("column", "")
            seen[*place, column] += 1
            row = place[2] if seen[*place, column] == 1 else f"{place[2]} #{seen[*place, column]}"
            for field in held or ["value"]:
                yield (name, place[0], place[1], row, column, field), line.get(field, "")


def _public_names(run: Run) -> list[str]:
    return list(integrity.public_files(integrity.read_manifest(run) or {"outputs": {}}))


def _texts(run: Run) -> Iterator[tuple[Key, str]]:
    """Yield the texts that the pages and the workbook show beside the tables.

    `verify` works these out again for an old version, so they come from the run alone and never from a catalogue.
    """
    texts = {
        "bank": run.settings.bank,
        "currency": run.settings.currency,
        "reports": run.settings.reports.model_dump(mode="json", include=_REPORT_SETTINGS),
        "layout": run.rules.values.layout,
        "ora": {topic: _by_language(text) for topic, text in read_ora(run.folder).items()},
    }
    for row, text in _flattened(texts):
        yield ("text", "", "", row, "", "value"), text
    for scope in (assessment.scope for assessment in run.assessments):
        yield ("text", scope.entity, scope.basis, "name", "", "value"), scope.name


def _by_language(text: Message) -> dict[str, str]:
    """Return a bank's own text in English, in Chinese, and in each other language that the bank wrote it in."""
    texts = {language: text.in_language(language) for language in languages()}
    return {ENGLISH: str(text), CHINESE: text.zh} | {language: own for language, own in texts.items() if own != text}


def _flattened(document: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, str]]:
    for key, value in document.items():
        if isinstance(value, dict):
            yield from _flattened(value, f"{prefix}{key}.")
        elif value is not None and str(value).strip():
            yield prefix + key, str(value).strip()
