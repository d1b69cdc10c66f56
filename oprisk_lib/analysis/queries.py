"""These functions query a run's models. Values go in as constants, since bound parameters make DuckDB import pandas."""

from collections.abc import Mapping
from datetime import date
from decimal import Decimal
from pathlib import Path
from typing import Any

from oprisk_lib import duck
from oprisk_lib.capital.assessment import Scope
from oprisk_lib.runs.recorded_models import Models

Value = str | int | date | Decimal | None


def sql(name: str | Path, /, **inputs: str) -> str:
    """Return the query in `sql/<name>.sql`, or at a path. Each of `inputs` is a query that it reads as a table."""
    path = name if isinstance(name, Path) else Path(__file__).with_name("sql") / f"{name}.sql"
    named = ", ".join(f"{table} as not materialized ({query})" for table, query in inputs.items())
    return f"{'with ' if inputs else ''}{named} from ({path.read_text(encoding='utf-8')})"


def values(*records: Mapping[str, Value]) -> str:
    """Return a query that gives these records, which must all have the same keys."""
    listed = ", ".join(f"({', '.join(map(constant, record.values()))})" for record in records)
    return f"from (values {listed}) as given({', '.join(map(duck.identifier, records[0]))})"


def constant(value: Value) -> str:
    if value is None:
        return "null"
    if isinstance(value, str):
        return duck.literal(value)
    if isinstance(value, date):
        return f"date '{value}'"
    return f"({value:f})" if isinstance(value, Decimal) else str(value)


def of_scope(scope: Scope) -> str:
    return f"entity = {constant(scope.entity)} and basis = {constant(scope.basis)}"


def members_of(scope: Scope) -> str:
    return f"select member from int_scope_members where {of_scope(scope)}"


def tidy(value: Decimal) -> Decimal:
    """Return the same number without any trailing zeros after its second decimal place."""
    whole, _, fraction = format(value if value else abs(value), "f").partition(".")
    return Decimal(f"{whole}.{fraction.rstrip('0').ljust(2, '0')}")


def rows(models: Models, query: str) -> list[dict[str, Any]]:
    found = models.rows(query)
    return [{key: tidy(value) if isinstance(value, Decimal) else value for key, value in row.items()} for row in found]


def column_of(models: Models, query: str) -> list[Any]:
    return [row[0] for row in models.execute(query).fetchall()]
