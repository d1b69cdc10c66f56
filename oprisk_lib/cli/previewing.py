"""`oprisk preview` prints how a table was read, with its first rows and its totals."""

from __future__ import annotations

import shutil
import sys
from collections.abc import Sequence
from datetime import date
from decimal import Decimal
from typing import TYPE_CHECKING, Annotated, Any

import typer

from oprisk_lib.cli.language import open_workspace
from oprisk_lib.cli.options import Json, WorkspaceOption, print_json
from oprisk_lib.errors import UsageError
from oprisk_lib.messages import Message, msg, plural

if TYPE_CHECKING:
    from oprisk_lib.extracts.records import LandedFile
    from oprisk_lib.onboarding.preview import Preview

TableArgument = Annotated[str, typer.Argument(metavar="TABLE", help="An input table, such as ledger.")]
_MOST_ROWS, _MOST_TOTALS, _MOST_FILES = 10, 40, 40
_ADDED = {
    str(name): name
    for name in (
        *(msg("rows"), msg("first"), msg("last"), msg("positive"), msg("negative"), msg("year")),
        *(msg("source_file"), msg("source_line")),
    )
}


def preview(
    table: TableArgument,
    period: Annotated[
        str | None, typer.Argument(metavar="[PERIOD]", help="If a source's path or query uses it.")
    ] = None,
    as_csv: Annotated[bool, typer.Option("--csv", help="Print every row, under our column names.")] = False,
    workspace: WorkspaceOption = None,
    as_json: Json = False,
) -> int:
    """Read one table's sources alone, and show its rows, its totals and how each file was read."""
    from oprisk_lib.cli.display import show_findings
    from oprisk_lib.onboarding.preview import previewed, table_named
    from oprisk_lib.periods import parse_period

    if as_csv and as_json:
        raise UsageError(msg("Ask for either --csv or --json."))
    with previewed(open_workspace(workspace), table_named(table), parse_period(period) if period else None) as seen:
        if as_json:
            print_json(document_of(seen))
        elif as_csv:
            show_findings(seen.landed.findings, stderr=True)
            if seen.landed.whole:  # part of a table would look like all of it
                sys.stdout.flush()
                with seen.as_csv().open("rb") as rows:
                    shutil.copyfileobj(rows, sys.stdout.buffer)
                sys.stdout.buffer.flush()
        else:
            show_preview(seen)
        return int(not seen.landed.whole)


def document_of(seen: Preview) -> dict[str, Any]:
    from dataclasses import asdict

    landed = seen.landed
    return {
        "table": seen.table.name,
        "status": "passed" if landed.whole else "blocked",
        "files": [
            {key: getattr(file, key) for key in ("name", "sha256", "rows", "totals", "reading")}
            for file in landed.files
        ],
        "totals": seen.totals() if landed.whole else [],
        "rows": seen.first_rows(_MOST_ROWS) if landed.whole else [],
        "findings": [asdict(finding) for finding in landed.findings],
    }


def show_preview(seen: Preview) -> None:
    from oprisk_lib.cli.display import show_findings
    from oprisk_lib.cli.terminal import say, text

    landed = seen.landed
    _show_files(landed.files)
    count = sum(file.rows for file in landed.files)
    if landed.whole and count:
        _show_rows(
            msg("The first of {count:,} rows", count=count) if count > _MOST_ROWS else msg("Rows"),
            seen.first_rows(_MOST_ROWS),
        )
        totals = seen.totals()
        _show_rows(msg("Totals"), totals[:_MOST_TOTALS])
        if more := totals[_MOST_TOTALS:]:
            say(msg("And {count:,} more: --json has them all.", count=len(more)), style="dim")
    show_findings(landed.findings)
    say()
    verdict = (
        text(msg("{count:,} rows read", count=count), "bold green")
        if landed.whole
        else text(msg("blocked"), "bold red")
    )
    say(
        text(msg("{table}: ", table=seen.table.name), "bold"),
        verdict,
        msg(". Only `oprisk check` tests them against the other tables.") if landed.whole else "",
    )


def _show_files(files: Sequence[LandedFile]) -> None:
    """Print each file's totals, and how its reading differs from that of the file before."""
    from oprisk_lib.cli import readings
    from oprisk_lib.cli.terminal import say, text

    before: dict[str, str] = {}
    for file in files[:_MOST_FILES]:
        totals = readings.totals({name: f"{Decimal(total):,f}" for name, total in file.totals.items()})
        say(
            text(file.name, "bold"),
            msg(": {rows:,} row{s}{totals}", rows=file.rows, s=plural(file.rows), totals=totals),
        )
        if new := {key: how for key, how in file.reading.items() if before.get(key) != how}:
            say("    ", readings.described(new), style="dim")
        before = file.reading
    if more := files[_MOST_FILES:]:
        say(msg("And {count:,} more files: --json has them all.", count=len(more)), style="dim")


def _show_rows(title: Message, rows: Sequence[dict[str, Any]]) -> None:
    from oprisk_lib.cli.terminal import print_table, say

    names = [name for name in rows[0] if any(row[name] is not None for row in rows)]
    figures = [name for name in names if any(isinstance(row[name], Decimal | int) for row in rows)]
    say()
    say(title, style="bold")
    # The table's own columns keep the names by which settings know them.
    headings = [_ADDED.get(name, name) for name in names]
    print_table(
        headings,
        [[_cell_text(name, row[name]) for name in names] for row in rows],
        right=[_ADDED.get(name, name) for name in figures],
    )


def _cell_text(name: str, value: object) -> str:
    if isinstance(value, bool):
        return msg("yes") if value else msg("no")
    if isinstance(value, Decimal):
        whole, _, decimals = f"{value:,f}".partition(".")
        return f"{whole}.{decimals.rstrip('0'):0<2}"
    if value is None or isinstance(value, date) or name in ("year", "source_line"):
        return str(value or "")
    return f"{value:,}" if isinstance(value, int) else " ".join(str(value).split())
