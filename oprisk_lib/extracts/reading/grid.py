"""Every format hands the conversion a grid, which has the cells as text in DuckDB and each row's line."""

import csv
from collections.abc import Callable, Iterable, Mapping
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, field
from decimal import Decimal
from pathlib import Path, PurePosixPath

from duckdb import DuckDBPyConnection

from oprisk_lib import duck
from oprisk_lib.extracts.read_settings import ReadSettings
from oprisk_lib.extracts.reading import limits
from oprisk_lib.extracts.reading.layout import Layout, Row
from oprisk_lib.extracts.reading.problems import Problems
from oprisk_lib.extracts.reading.sample import Sample
from oprisk_lib.extracts.tables import Table

# A number that the file stores as one is tagged, so that no decimal mark is guessed for it.
EXACT, BINARY = "\x02", "\x03"


@dataclass(frozen=True)
class Job:
    table: Table
    settings: ReadSettings
    db: DuckDBPyConnection
    folder: Path  # for this file's temporary files
    name: str = ""  # the file's name, as findings show it
    is_member: bool = False  # whether the file came out of an archive
    year_end: int = 12
    transform: str = ""  # the transform's SQL
    memory_limit: str | None = None
    sheets_of_other_sources: tuple[str, ...] = ()  # the `sheet` of each other source that reads this file
    sheets_of_other_tables: tuple[str, ...] = ()
    carried: Mapping[str, Decimal] = field(default_factory=dict)  # the totals of the sheets that this one may continue

    @property
    def file_name(self) -> str:
        return PurePosixPath(self.name.rpartition("!")[2] if self.is_member else self.name).name


@dataclass
class Grid:
    """A grid's relation has `line`, and a column `c<position>` for each position that the layout uses."""

    layout: Layout
    problems: Problems
    reading: dict[str, str]
    # This gives a relation for one query over every row. There is none if the header lacks a column.
    scan: Callable[[], AbstractContextManager[str]] = lambda: nullcontext("")
    sample: list[Row] | None = None  # a large file's first rows
    # This gives rows from further on in a large text file. Their lines are not known.
    later_rows: Callable[[], list[Row]] = list
    # These two are known once a scan has ended.
    row_problems: Problems = field(default_factory=Problems)
    trailer: list[Row] = field(default_factory=list)
    # This says whether a value, such as 1.234, stands where only a decimal point could.
    has_decimal_point: Callable[[str], bool] = lambda value: False
    surroundings: Sample = field(default_factory=lambda: Sample([]))

    def hold(self, relation: str) -> None:
        """Use a relation that can be read any number of times."""
        self.scan = lambda: nullcontext(relation)


def relation_of(job: Job, name: str, positions: list[int], rows: Iterable[Row]) -> str:
    """Hand rows to DuckDB through a file, since Python parameters would make it import pandas."""
    path = job.folder / f"{name}.csv"
    with path.open("w", encoding="utf-8", errors="replace", newline="") as file:
        writer = csv.writer(file, quoting=csv.QUOTE_ALL, lineterminator="\n")
        writer.writerow(["line", *positions])
        writer.writerows([line, *[cells[at] if at < len(cells) else "" for at in positions]] for line, cells in rows)
    columns = ", ".join(["line: 'bigint'", *(f"c{at}: 'varchar'" for at in positions)])
    size = min(path.stat().st_size + 1024, 4 * limits.ROW_BYTES)
    return (
        f"read_csv({duck.file_literal(path)}, columns = {{{columns}}}, auto_detect = false, header = true, "
        f"""delim = ',', quote = '"', escape = '"', new_line = '\\n', max_line_size = {size}, """
        f"buffer_size = {2 * size}, parallel = false, hive_partitioning = false)"
    )
