"""A listing holds a query's largest rows and an exact remainder for the rest. A CSV file can hold all the rows."""

import secrets
from dataclasses import dataclass
from decimal import Decimal
from pathlib import Path
from typing import Any

import duckdb

from oprisk_lib import duck
from oprisk_lib.analysis.queries import rows, tidy
from oprisk_lib.capital.exact import exact, total
from oprisk_lib.errors import OpriskError, UsageError
from oprisk_lib.files import rename
from oprisk_lib.messages import msg
from oprisk_lib.runs.recorded_models import Models

_SIZE = "size"


@dataclass(frozen=True)
class Listing:
    """`total` is the sum of amount × weight over all `count` rows, and `remainder` its part that `rows` leaves out.

    Divided by `divisor`, the total is the figure. Nothing here is rounded.
    """

    rows: list[dict[str, Any]]
    count: int
    total: Decimal
    remainder: Decimal
    divisor: int = 1


@exact
def listing(models: Models, query: str, limit: int, divisor: int = 1) -> Listing:
    """List the largest rows of a query that has an `amount` and a `weight`.

    Their product could overflow DuckDB's decimals, so it is taken in Python.
    A long query may have a `size` to sort by, which is not listed: wide decimals turn into floats slowly.
    """
    sums = models.execute(f"select weight, sum(amount), count(*) from ({query}) group by weight").fetchall()
    whole = total(weight * (amount or 0) for weight, amount, _ in sums)
    size = _SIZE if _SIZE in _columns(models, query) else "abs(amount::double * weight::double)"
    ordered = f"select columns(lambda name: name != '{_SIZE}') from ({query}) order by {size} desc, columns(*)"
    largest = rows(models, f"{ordered} limit {limit}") if sums and limit else []
    listed = total(row["weight"] * (row["amount"] or 0) for row in largest)
    return Listing(largest, sum(count for *_, count in sums), tidy(whole), tidy(whole - listed), divisor)


def listing_of(records: list[dict[str, Any]], limit: int, divisor: int = 1) -> Listing:
    """List the largest of some rows that are already in memory, and whose amounts need no weight."""
    ordered = sorted(({**row, "weight": 1} for row in records), key=lambda row: row["amount"].copy_abs(), reverse=True)
    whole, rest = (tidy(total(row["amount"] for row in some)) for some in (ordered, ordered[limit:]))
    return Listing(ordered[:limit], len(ordered), whole, rest, divisor)


def write_csv(models: Models, query: str, target: Path) -> None:
    """Write a query's rows in the order of their source files. Without the byte-order mark, Excel garbles Chinese."""
    target = target.expanduser().resolve()
    if models.run.workspace.keeps(target):
        raise UsageError(
            msg("{target} is among the inputs and records of the closes. Write the file somewhere else.", target=target)
        )
    if target.suffix.lower() != ".csv" or target.is_dir() or not target.parent.is_dir():
        raise UsageError(
            msg("Cannot write {target}. Name a file that ends in .csv, in a folder that exists.", target=target)
        )
    columns = [
        f"{_as_text(duck.identifier(name), kind)} as {duck.identifier(name if index else chr(0xFEFF) + name)}"
        for index, (name, kind) in enumerate(_columns(models, query).items())
        if name != _SIZE
    ]
    ordered = f"select {', '.join(columns)} from (from ({query}) order by source_file, source_line)"
    partial = target.with_name(f".{target.name}.{secrets.token_hex(4)}.partial")
    try:
        models.execute(f"copy ({ordered}) to {duck.literal(str(partial))} (format csv, header, compression 'none')")
        rename(partial, target)
    except duckdb.IOException as error:
        raise OpriskError(msg("{target} could not be written: {error}", target=target, error=error)) from None
    finally:
        partial.unlink(missing_ok=True)


def _columns(models: Models, query: str) -> dict[str, str]:
    return {name: kind for name, kind, *_ in models.execute(f"describe {query}").fetchall()}


def _as_text(column: str, kind: str) -> str:
    if kind.startswith("DECIMAL") and not kind.endswith(",0)"):
        return f"rtrim(rtrim({column}::varchar, '0'), '.')"
    if kind == "VARCHAR":  # as `disclosure.csv_files.as_text`; most text starts with a digit or letter, and is spared
        is_plain = f"ascii({column}) between 48 and 57 or ascii({column}) between 65 and 122"
        is_formula = rf"regexp_matches({column}, '^[\s\pZ\pC]*[-=+@＝＋－＠]')"
        return f"case when {is_plain} then {column} when {is_formula} then '''' || {column} else {column} end"
    return column
