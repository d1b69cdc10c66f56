"""Run a source's `transform`, one select over the file's cells, in a database that reaches no file or network."""

import duckdb

from oprisk_lib import duck
from oprisk_lib.errors import UsageError
from oprisk_lib.extracts.reading.cells import SPACES
from oprisk_lib.extracts.reading.grid import Grid, Job
from oprisk_lib.extracts.reading.parquet import LINEAGE, open_result
from oprisk_lib.extracts.reading.problems import Refusal, listed
from oprisk_lib.extracts.reading.rewriting import is_filled
from oprisk_lib.messages import msg


def check_sql(name: str, sql: str) -> None:
    with duck.connect() as db:
        try:
            kinds = [statement.type for statement in db.extract_statements(sql)]
        except duckdb.Error as error:
            raise UsageError(
                msg("The transform {name} is not valid SQL. {error}", name=name, error=_said(error))
            ) from None
    if kinds != [duckdb.StatementType.SELECT]:
        advice = msg("It may begin with `with`; a `pivot` must list its values with `in (...)`.")
        raise UsageError(
            msg("The transform {name} must be one select over the table raw. {advice}", name=name, advice=advice)
        )


def transformed(job: Job, raw: Grid) -> Grid:
    layout, sample = raw.layout, raw.surroundings
    names = [layout.name_of(at) for at in layout.used]
    names = [f"#{at + 1}" if name.lower() in LINEAGE else name for at, name in zip(layout.used, names, strict=True)]
    cells = [
        f"trim(coalesce(c{at}, ''), '{SPACES}') as {duck.identifier(n)}"
        for at, n in zip(layout.used, names, strict=True)
    ]
    given = (job.name, sample.sheet, "\n".join(sample.titles))
    cells += [f"{value} as {name}" for name, value in zip(LINEAGE, (*map(duck.literal, given), "line"), strict=True)]
    before, after = job.folder / "raw.parquet", job.folder / "transformed.parquet"
    with raw.scan() as relation:
        rows = f"select {', '.join(cells)} from {relation} where {is_filled(layout.used)}"
        job.db.execute(f"copy ({rows}) to {duck.literal(str(before))}")
    raw.problems.extend(raw.row_problems)
    if raw.problems.blocked:
        return raw
    with duck.connect(spill=job.folder / "spill", memory_limit=job.memory_limit) as db:
        db.execute(f"""
            create table raw as from {duck.parquet(before)};
            set allowed_paths = [{duck.literal(str(after))}];
            set enable_external_access = false;
            set python_enable_replacements = false;
            set lock_configuration = true
        """)
        try:
            db.execute(f"create table result as {job.transform}")  # `check_sql` has seen that it is one select
        except (duckdb.OutOfMemoryException, duckdb.InterruptException):
            raise
        except duckdb.Error as error:
            message = msg(
                "{transform} failed on this file. {error}", transform=job.settings.transform, error=_said(error)
            )
            message += msg(" The columns of raw are {names}.", names=listed(names, 40))
            raise Refusal("transform_failed", message) from None
        columns = [row[0] for row in db.execute("describe result").fetchall()]
        left_out = _check_lineage(job, db, columns)
        # In the file's order, so that the same file always lands as the same bytes.
        others = ", ".join(str(at) for at in range(1, len(columns) + 1))
        ordered = f"from result order by source_line::bigint, {others}"
        db.execute(f"copy ({ordered}) to {duck.literal(str(after))} (use_tmp_file false)")
    grid = open_result(job, after, sample)
    grid.problems.extend(raw.problems)
    grid.has_decimal_point = raw.has_decimal_point
    grid.reading = raw.reading | {"header_line": str(layout.line or ""), "lines_left_out_by_transform": str(left_out)}
    return grid


def _check_lineage(job: Job, db: duckdb.DuckDBPyConnection, columns: list[str]) -> int:
    """Refuse a result whose rows cannot be traced, and return how many of the file's rows gave no row."""
    advice = msg(
        "so its rows could not be traced. Select raw's source_line unchanged; for a group of rows, their first."
    )
    if "source_line" not in map(str.lower, columns):
        raise Refusal(
            "transform_failed",
            msg(
                "The result of {transform} has no source_line, {advice}",
                transform=job.settings.transform,
                advice=advice,
            ),
        )
    if {*map(str.lower, columns)} <= {*LINEAGE}:
        raise Refusal(
            "transform_failed",
            msg("The result of {transform} has no column of the file. Select them.", transform=job.settings.transform),
        )
    [(unknown, left_out)] = db.execute("""
        select
            (select count(*) from result anti join raw on result.source_line::varchar = raw.source_line::varchar),
            (select count(*) from raw anti join result on result.source_line::varchar = raw.source_line::varchar)
    """).fetchall()
    if unknown:
        raise Refusal(
            "transform_failed",
            msg(
                "{transform} gives a source_line that the file lacks, {advice}",
                transform=job.settings.transform,
                advice=advice,
            ),
        )
    return left_out


def _said(error: duckdb.Error) -> str:
    return " ".join(str(error).partition("\n\nLINE")[0].split())[:400].rstrip(".!") + "."
