"""`oprisk preview` reads one table as a close would, without dbt, the gates or a trace in the workspace."""

import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import Any

from oprisk_lib import duck
from oprisk_lib.errors import DataError, UsageError
from oprisk_lib.extracts.advice import Question
from oprisk_lib.extracts.landing import land_table
from oprisk_lib.extracts.pulling import depends_on_period
from oprisk_lib.extracts.reading.file import glance
from oprisk_lib.extracts.records import LandedTable
from oprisk_lib.extracts.source_settings import SourceSettings
from oprisk_lib.extracts.store import Store
from oprisk_lib.extracts.tables import TABLES, Table
from oprisk_lib.findings import Finding
from oprisk_lib.messages import Message, msg
from oprisk_lib.toml_files import suggest
from oprisk_lib.wording.words import FORMULA_START
from oprisk_lib.workspace.folder import Workspace
from oprisk_lib.workspace.sources import context_of, pull_sources


@dataclass(frozen=True)
class Preview:
    table: Table
    landed: LandedTable
    questions: list[Question]
    _folder: Path

    @property
    def _rows(self) -> str:
        return Store(self._folder).rows(self.table, self.landed.files)

    def query(self, select: str, rest: str = "") -> list[dict[str, Any]]:
        with duck.connect(spill=self._folder / "spill") as db:
            return duck.rows(db, f"select {select} from ({self._rows}) {rest}")

    def first_rows(self, most: int) -> list[dict[str, Any]]:
        return self.query("*", f"limit {most}")

    def totals(self) -> list[dict[str, Any]]:
        """Return the rows' count, dates and sum for each entity and year, as far as the table has those columns."""
        kinds = {column.name: column.kind for column in self.table.columns if column.required}
        day = next((duck.identifier(name) for name, kind in kinds.items() if kind == "date"), None)
        groups = [name for name in ("entity", "kind", "currency") if name in kinds and self.table.name != "entities"]
        if "amount" in kinds and any(column.name == "currency" for column in self.table.columns):
            groups.append("currency")
        sums = ["count(*) as rows", *([f"min({day}) as first", f"max({day}) as last"] if day else [])]
        if "account" in kinds and "amount" in kinds:
            sums += [
                f'coalesce(sum(amount) filter (amount {test} 0), 0) as "{name}"'
                for name, test in (("positive", ">"), ("negative", "<"))
            ]
        if "amount" in kinds:
            sums.append("sum(amount) as amount")
        year = [f"year({day}) as year"] if day and "amount" in kinds else []
        return self.query(", ".join([*groups, *year, *sums]), "group by all order by all")

    def as_csv(self) -> Path:
        """Write every row to a CSV file, with an apostrophe before text that would be taken for a formula."""
        cells = []
        for name, kind in (
            *((c.name, c.kind) for c in self.table.columns),
            ("source_file", "text"),
            ("source_line", ""),
        ):
            value = duck.identifier(name)
            if kind in ("text", "category", "currency"):
                value = f"if(regexp_matches({value}, {duck.literal(FORMULA_START)}), '''' || {value}, {value})"
            elif kind in ("amount", "number"):
                value = rf"regexp_replace({value}::varchar, '(\.\d\d\d*?)0+$', '\1')"
            elif kind == "flag":
                value = f"case when {value} then 'yes' when not {value} then 'no' end"
            cells.append(f"{value} as {duck.identifier(name)}")
        target = self._folder / "rows.csv"
        with duck.connect(spill=self._folder / "spill") as db:
            db.execute(f"copy (select {', '.join(cells)} from ({self._rows})) to {duck.literal(str(target))} (header)")
        return target


def first_lines(workspace: Workspace, file: str, most: int) -> list[tuple[int, str]]:
    with _scratch(workspace) as folder:
        return glance(workspace.root / file, folder)[:most]


@contextmanager
def _scratch(workspace: Workspace) -> Iterator[Path]:
    with tempfile.TemporaryDirectory(prefix=".preview-", dir=workspace.root, ignore_cleanup_errors=True) as name:
        yield Path(name)


def table_named(name: str) -> Table:
    if name not in TABLES:
        raise UsageError(msg("{name} is not an input table. {advice}", name=name, advice=suggest(name, TABLES)))
    return TABLES[name]


@contextmanager
def previewed(
    workspace: Workspace, table: Table, day: date | None = None, sources: Sequence[SourceSettings] | None = None
) -> Iterator[Preview]:
    """Land a table in a scratch folder. If `sources` are given, they are read in place of the table's own."""
    settings = workspace.settings
    if sources is None and table.name == "ledger" and settings.engine == "spark":
        raise UsageError(msg("The ledger is read by Spark, which preview does not start. Run `oprisk check PERIOD`."))
    sources = sources or settings.sources_of(table.name)
    if day is None and any(map(depends_on_period, sources)):
        raise UsageError(
            msg("A source of {table} depends on the period. Name one: oprisk preview {table} 2025Q4", table=table.name)
        )
    context = context_of(workspace, table.name, sources)
    questions: list[Question] = []
    with _scratch(workspace) as folder:
        try:
            if not (files := pull_sources(workspace.root, table.name, sources, day or date.min, folder / "pulled")):
                raise DataError(
                    msg(
                        "There is no {table} table. Add extracts/{table}.csv, or run `oprisk connect`.",
                        table=table.name,
                    )
                )
        except DataError as error:
            landed = LandedTable(findings=[Finding.of("missing_table", "block", Message.of(error))], whole=False)
        else:
            landed = land_table(table, files, sources, folder, scratch=folder, context=context, questions=questions)
        yield Preview(table, landed, questions, folder)
