"""A profile lists the distinct values of each column, from which the column's form is decided.

Values are reduced to few keys: a number to its shape, a date to its day, a text to how much cleaning it needs.
"""

from dataclasses import dataclass

from duckdb import DuckDBPyConnection

from oprisk_lib.duck import literal
from oprisk_lib.extracts.reading.cells import NUMBERS, TEXTS, UNCLEAN, Field
from oprisk_lib.extracts.reading.dates import TIME

# Every day of two centuries. A column with more is not what its header says, and its rarer values fail.
DISTINCT_VALUES = 75_000
_DIGITS, _ONES = "0123456789０１２３４５６７８９", "1" * 10 + "１" * 10
_ZERO_FIRST = "^[^1-9１-９]*?[0０]"


@dataclass(frozen=True)
class Seen:
    """This records a key, how many rows have it, and the line and text of the first such row."""

    key: str
    count: int
    line: int
    example: str


Profile = dict[Field, list[Seen]]


def key_sql(cell: Field) -> str:
    raw = cell.raw
    if cell.kind in NUMBERS:  # every digit becomes a 1, or a 0 if the first is one: 0,923 has no thousands
        ones = f"translate({raw}, '{_DIGITS}', '{_ONES}')"
        return f"if(regexp_matches({raw}, '{_ZERO_FIRST}'), translate({ones}, '1１', '0０'), {ones})"
    if cell.kind in TEXTS:
        unclean = literal(UNCLEAN[cell.kind])
        padded = f"if(regexp_matches(trim({raw}, ' '), {unclean}), 'odd', 'padded')"
        return f"if(regexp_matches({raw}, {unclean}), {padded}, '')"
    if cell.kind == "date":
        return rf"regexp_replace({raw}, {literal(TIME)}, '\1\2')"
    return raw


def of_query(db: DuckDBPyConnection, rows: str, fields: list[Field]) -> Profile:
    """Profile the rows of a query in DuckDB, keeping the commonest keys if there are too many."""
    query = f"""
        select which, key, count(*) as total, min(line) as earliest, arg_min(example, line)
        from (
            select line, unnest(range({len(fields)})) as which, unnest([{", ".join(map(key_sql, fields))}]) as key,
                unnest([{", ".join(cell.raw for cell in fields)}]) as example
            from ({rows}) where kept
        )
        where key <> '' group by all order by total desc, earliest, which limit {DISTINCT_VALUES * len(fields)}"""
    found: Profile = {cell: [] for cell in fields}
    for which, *seen in sorted(db.execute(query).fetchall(), key=lambda row: row[3]):
        found[fields[which]].append(Seen(*seen))
    return found
