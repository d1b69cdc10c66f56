"""The cell-by-cell difference between two sets of public tables, and between the texts that go with them."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, fields
from decimal import Decimal
from typing import Any

from oprisk_lib.capital.exact import CONTEXT
from oprisk_lib.disclosure.ora import read_ora
from oprisk_lib.findings import blocks
from oprisk_lib.messages import msg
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

_SHOWN_SETTINGS = {"language", "unit", "decimals", "calendar", "currency_label"}


@dataclass(frozen=True)
class Change:
    """A line of `changes.csv`. `before` is None for a cell that was added, and `after` for one that was removed."""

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
    def place(self) -> str:
        row, field = self.row and f"row {self.row}", "" if self.field == "value" else self.field
        return " ".join(part for part in (self.entity, self.basis, row, self.column, field) if part)

    def __str__(self) -> str:
        return f"{self.table} {self.place}: {brief(self.before)} -> {brief(self.after)}"


def brief(text: str | None) -> str:
    if text is None:
        return msg("nothing")
    return text if NUMBER.fullmatch(text) else repr(text if len(text) <= 40 else f"{text[:39]}…")


def as_table(changes: Sequence[Change]) -> Table:
    rows = [{k: v or "" for k, v in asdict(change).items()} | {"difference": change.difference} for change in changes]
    return Table([*(field.name for field in fields(Change)), "difference"], rows)


def between(before: Mapping[str, Table], after: Mapping[str, Table]) -> list[Change]:
    """Lines are paired by their keys, and those that share a key by their order."""
    return _differences(dict(_cells(before)), dict(_cells(after)))


def since(version: Version, run: Run) -> list[Change]:
    """What publishing the run would change. For pages and workbooks, what they show counts and not their bytes."""
    before = tables_in(version.folder, integrity.files_in(version.folder))
    before.pop(CHANGES, None)
    after = tables_in(run.folder / "disclosure", _public_names(run))
    changes = between(before, after)
    if version.run.id == run.id:
        return changes
    if blocks(integrity.check_run(version.run)):
        return [*changes, Change("text", "", "", "all", "", "value", UNKNOWN_TEXT, None)]
    return changes + _differences(dict(_texts(version.run)), dict(_texts(run)))


def why_a_reason_is_needed(version: Version, changes: Sequence[Change], *, with_examples: bool) -> str:
    figures = [change for change in changes if change.is_figure]
    what = "The figures differ from those of" if figures else "The figures are the same, but the text differs from"
    listed = figures or changes
    examples = "; ".join(map(str, sorted(listed, key=lambda change: change.table != "or3")[:3]))
    where = f"{version.name} in {cells(len(listed))}" + f" ({examples}{'; …' * (len(listed) > 3)})" * with_examples
    return f"{what} {where}. Say why with --reason, to publish v{version.number + 1}."


def cells(count: int) -> str:
    return f"{count:,} cell{'s' * (count != 1)}"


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
    """What the pages and the workbook show beside the tables."""
    texts = {
        "bank": run.settings.bank,
        "currency": run.settings.currency,
        "reports": run.settings.reports.model_dump(mode="json", include=_SHOWN_SETTINGS),
        "layout": run.rules.values.layout,
        "ora": {topic: {"en": str(words), "zh-TW": words.zh} for topic, words in read_ora(run.folder).items()},
    }
    for row, text in _flattened(texts):
        yield ("text", "", "", row, "", "value"), text
    for scope in (assessment.scope for assessment in run.assessments):
        yield ("text", scope.entity, scope.basis, "name", "", "value"), scope.name


def _flattened(document: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, str]]:
    for key, value in document.items():
        if isinstance(value, dict):
            yield from _flattened(value, f"{prefix}{key}.")
        elif value is not None and str(value).strip():
            yield prefix + key, str(value).strip()
