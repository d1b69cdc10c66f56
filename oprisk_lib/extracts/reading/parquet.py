"""Open a Parquet file as a grid. Its rows count as lines, from 1."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path

import duckdb

from oprisk_lib import duck
from oprisk_lib.extracts.advice import TO_FILL_IN, Remedy
from oprisk_lib.extracts.reading import sample
from oprisk_lib.extracts.reading.doubts.scrutiny import confirm
from oprisk_lib.extracts.reading.grid import BINARY, EXACT, Grid, Job
from oprisk_lib.extracts.reading.layout import Layout, Missing, Row
from oprisk_lib.extracts.reading.matching import match_header
from oprisk_lib.extracts.reading.problems import Problems, Refusal, quoted
from oprisk_lib.extracts.reading.sample import Sample
from oprisk_lib.extracts.reading.trailer import TRAILER_LINES, trailer_length
from oprisk_lib.extracts.tables import Table
from oprisk_lib.messages import msg

LINEAGE = ("source_file", "source_sheet", "source_title", "source_line")
ZONE_REMEDY = Remedy(msg("you know the bank's zone, such as Asia/Taipei"), {"time_zone": TO_FILL_IN})
LARGE_ROWS = 50_000
_SAMPLE_ROWS = 2_000
_ZONED = "TIMESTAMP WITH TIME ZONE"


@contextmanager
def _reading(path: Path, relation: str) -> Iterator[str]:
    """Blame the file for an error only if it cannot be read by itself: the disk may be at fault."""
    try:
        yield relation
    except duckdb.OutOfMemoryException:
        raise
    except (duckdb.Error, UnicodeDecodeError):
        try:
            with duck.connect() as db:
                db.execute(f"select max(hash(columns(*))) from {duck.parquet(path)}").fetchall()
        except (duckdb.Error, UnicodeDecodeError) as error:
            reason = str(error).splitlines()[0].replace(str(path), "the file")
            raise Refusal(
                "unreadable_file", msg("The Parquet file is damaged ({reason}). Export it again.", reason=reason)
            ) from None
        raise


def open_parquet(job: Job, path: Path) -> Grid:
    return _open(job, path, Sample([]), None, is_raw=bool(job.settings.transform))


def open_result(job: Job, path: Path, surroundings: Sample) -> Grid:
    """Open a transform's result, whose rows keep the lines and the title of the file behind it."""
    return _open(job, path, surroundings, "source_line::bigint")


def _open(job: Job, path: Path, surroundings: Sample, line: str | None, *, is_raw: bool = False) -> Grid:
    db = job.db
    with _reading(path, duck.parquet(path)) as source:
        described = [row[:2] for row in db.execute(f"describe from {source}").fetchall()]
        names, types = zip(*(row for row in described if not (line and row[0].lower() in LINEAGE)), strict=True)
        if is_raw:
            layout = Layout(Table("raw", ()), [list(names)], None)
            layout.take_every_column(0)
        else:
            layout = match_header(job.table, job.settings, [names], None, job.year_end)
        number = "row_number() over ()" if "file_row_number" in map(str.lower, names) else "file_row_number + 1"
        texts = ", ".join(f"coalesce({duck.identifier(name)}::varchar, '')" for name in names)
        count = db.execute(f"select count(*) from {source}").fetchall()[0][0]
        first = db.execute(f"select {line or number}, {texts} from {source} limit {sample.ROWS}").fetchall()
        rows = [(at, [cell.removesuffix(".0") for cell in row]) for at, *row in first]
        evidence = replace(surroundings, rows=rows, is_whole=count <= sample.ROWS)
        for at in layout.used[-1:] if layout.used[-1:] >= [len(names)] else ():
            layout.missing.append(Missing(msg("There is no column #{at}.", at=at + 1), header=f"#{at + 1}"))
        grid = Grid(layout, confirm(job, layout, evidence), {}, surroundings=evidence)
        if layout.missing:
            return grid
        cells = [
            f"{_text(job, source, names[at], types[at], at in layout.numbers, grid.problems)} as c{at}"
            for at in layout.used
        ]
        if line:
            last = db.execute(f"select {line}, {texts} from {source} offset {max(count - TRAILER_LINES, 0)}").fetchall()
            length = trailer_length(layout, [row for _, *row in last])
            grid.trailer = [(at, row) for at, *row in last[len(last) - length :]]
    body = f" limit {count - len(grid.trailer)}" if grid.trailer else ""
    relation = f"(select {', '.join([*cells, f'{line or number} as line'])} from {source}{body})"
    grid.scan = partial(_reading, path, relation)
    grid.has_decimal_point = lambda value: (
        is_raw and "," not in value and "VARCHAR" not in _types_with(value, rows, types)
    )
    if count >= LARGE_ROWS:
        with grid.scan():
            first = db.execute(f"from {relation} limit {_SAMPLE_ROWS}").fetchall()
        placed = [(row[-1], dict(zip(layout.used, row, strict=False))) for row in first]
        grid.sample = [(number, [row.get(at) or "" for at in range(len(names))]) for number, row in placed]
    return grid


def _types_with(value: str, rows: list[Row], types: Sequence[str]) -> set[str]:
    """Return the types of the columns that hold the value. If none holds it, take the value for text."""
    return {kind for _, cells in rows for cell, kind in zip(cells, types, strict=True) if cell == value} or {"VARCHAR"}


def _text(job: Job, source: str, name: str, sql_type: str, is_number: bool, problems: Problems) -> str:
    column = duck.identifier(name)
    binary = sql_type in ("DOUBLE", "FLOAT")
    if binary or sql_type.startswith("DECIMAL") or sql_type.endswith(("INT", "INTEGER")):
        # Data frames write a blank as NaN, and then hold whole numbers such as account codes as 4100.0.
        text = f"nullif(nullif({column}::varchar, 'nan'), '-nan')" if binary else f"{column}::varchar"
        if not is_number:
            return rf"regexp_replace({text}, '\.0*$', '')"
        if sql_type == "FLOAT":
            message = msg(
                "{name} is stored as 32-bit floats, which keep about 7 digits. Export it as decimals.",
                name=quoted(name),
            )
            problems.add("unusual_form", message)
        return f"{duck.literal(BINARY if binary else EXACT)} || {text}"
    if sql_type == _ZONED:
        local = f"timezone({duck.literal(job.settings.time_zone or 'UTC')}, {column})"
        timed = f"select {local}::varchar from {source} where {local} <> date_trunc('day', {local}) limit 1"
        if not job.settings.time_zone and (found := job.db.execute(timed).fetchall()):
            problems.add(
                "ambiguous_form",
                msg(
                    "{name} holds instants such as {found} UTC, whose date depends on the place.",
                    name=quoted(name),
                    found=found[0][0],
                ),
                remedies=[ZONE_REMEDY],
            )
        return f"{local}::date::varchar"
    if sql_type.startswith("TIMESTAMP") and "[" not in sql_type:
        return f"{column}::date::varchar"
    if sql_type == "BLOB":
        return f"coalesce(try(decode({column})), {column}::varchar)"
    return f"replace({column}::varchar, chr(0), '')" if sql_type == "VARCHAR" else f"{column}::varchar"
