"""The distinct values of each column, from which its form is decided.

Values are reduced to few keys: a number to its shape, a date to its day, a text to how much cleaning it needs. DuckDB
does that for a large file. For a small one, Python is done before DuckDB would have planned the query.
"""

import re
from collections import Counter
from collections.abc import Callable, Collection
from dataclasses import dataclass

from duckdb import DuckDBPyConnection

from oprisk_lib.duck import literal
from oprisk_lib.extracts.reading.cells import NUMBERS, TEXTS, UNCLEAN, Field
from oprisk_lib.extracts.reading.dates import TIME
from oprisk_lib.extracts.reading.layout import Row

# Every day of two centuries. A column with more is not what its header says, and its rarer values fail.
DISTINCT_VALUES = 75_000
_DIGITS, _ONES = "0123456789０１２３４５６７８９", "1" * 10 + "１" * 10
_ZERO_FIRST = "^[^1-9１-９]*?[0０]"


@dataclass(frozen=True)
class Seen:
    """A key, with the first line that has it and the text there."""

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


def _key_function(cell: Field) -> Callable[[str], str]:
    if cell.kind in NUMBERS:
        ones, zeros = str.maketrans(_DIGITS, _ONES), str.maketrans(_DIGITS, "0" * 10 + "０" * 10)
        zero_first = re.compile(_ZERO_FIRST).match
        return lambda text: text.translate(zeros if zero_first(text) else ones)
    if cell.kind in TEXTS:
        unclean = re.compile(UNCLEAN[cell.kind].replace(r"\z", r"\Z")).search
        return lambda text: ("odd" if unclean(text.strip(" ")) else "padded") if unclean(text) else ""
    if cell.kind == "date":
        return lambda text: re.sub(TIME, r"\1\2", text, count=1, flags=re.ASCII)
    return str


def of_rows(rows: list[Row], fields: list[Field]) -> Profile:
    found: Profile = {}
    for cell in fields:
        at, key_of = cell.position, _key_function(cell)
        texts = [cells[at] if at is not None and at < len(cells) else "" for _, cells in rows]
        if cell.constant is not None:
            texts = [text if text.strip(" ") else cell.constant for text in texts]
        lines = dict(zip(reversed(texts), (line for line, _ in reversed(rows)), strict=True))
        counts: Counter[str] = Counter()
        examples: dict[str, str] = {}
        for text, count in Counter(texts).items():
            counts[key := key_of(text)] += count
            examples.setdefault(key, text)
        found[cell] = [Seen(key, counts[key], lines[text], text) for key, text in examples.items() if key]
    return found


def of_query(db: DuckDBPyConnection, rows: str, fields: list[Field], fixed: Collection[Field] = ()) -> Profile:
    """A number's shape is slow to work out. Those that `fixed_point` has read show theirs by their start and length."""
    alike = [
        f"if(fixed{cell.position} is null, {key_sql(cell)}, concat(chr(0), left({cell.raw}, 3), strlen({cell.raw})))"
        if cell in fixed
        else key_sql(cell)
        for cell in fields
    ]
    query = f"""
        with kinds as (
            select which, count(*) as n, min(line) as line, arg_min(example, line) as example
            from (
                select line, unnest(range({len(fields)})) as which, unnest([{", ".join(alike)}]) as alike,
                    unnest([{", ".join(cell.raw for cell in fields)}]) as example
                from ({rows}) where kept
            )
            where alike <> '' group by which, alike
        )
        select which, [{", ".join(map(key_sql, fields))}][which + 1] as key, sum(n) as total, min(line) as earliest,
            arg_min(example, line)
        from (select *, {", ".join(f"example as {cell.raw}" for cell in fields)} from kinds)
        group by all order by total desc, earliest, which limit {DISTINCT_VALUES * len(fields)}"""
    found: Profile = {cell: [] for cell in fields}
    for which, *seen in sorted(db.execute(query).fetchall(), key=lambda row: row[3]):
        found[fields[which]].append(Seen(*seen))
    return found
