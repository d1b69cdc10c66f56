"""Assemble a table's rows from a file's typed cells, with a row for each spread column and one signed amount."""

from oprisk_lib import duck
from oprisk_lib.extracts.reading.cells import Field
from oprisk_lib.extracts.reading.grid import Job
from oprisk_lib.extracts.reading.layout import Layout
from oprisk_lib.extracts.roles import reducing_kinds
from oprisk_lib.extracts.tables import SQL_TYPES

_AMOUNT = SQL_TYPES["amount"]


def table_columns(job: Job, values: dict[str, str], line: str) -> str:
    # Absent columns are left out: writing a ledger's four as nulls would add a fifth to its landing.
    cells = [f"{values[c.name]} as {duck.identifier(c.name)}" for c in job.table.columns if c.name in values]
    return f"{', '.join(cells)}, {line} as source_line"


def assembled(job: Job, layout: Layout, fields: list[Field], source: str, credit_sign: int) -> str:
    values = {cell.name: cell.value for cell in fields}
    rows = f"from {source} where kept"
    if layout.spread_over == "date":
        signs = {at: column.sign * (credit_sign if column.sign < 0 else 1) for at, column in layout.spread.items()}
        rows = f"from ({unspread(layout, rows, 'amount', signs)}) where value_amount is not null"
        values |= {"date": "value_date::date", "amount": "value_amount"}
    elif layout.spread_over == "kind":
        signs = {at: credit_sign if column.value in reducing_kinds() else 1 for at, column in layout.spread.items()}
        rows = f"from ({unspread(layout, rows, 'amount', signs)}) where value_amount <> 0 order by line, value_kind"
        values |= {"kind": "value_kind", "amount": "value_amount", "posting_id": _posting_id(layout)}
    if layout.roles.keys() & {"debit", "debit_credit"}:
        values["amount"] = signed_amount(layout, credit_sign)
    return f"select {table_columns(job, values, 'line')} {rows}"


def signed_amount(layout: Layout, credit_sign: int = 1, sql_type: str = _AMOUNT) -> str:
    """Return the SQL for the debit-positive amount of a row that has a debit and a credit, or a mark for its side.

    `credit_sign` is -1 if the file already writes its credits with a minus.
    """
    if "debit" in layout.roles:
        debit, credit = (f"coalesce(value_{side}, 0)::{sql_type}" for side in ("debit", "credit"))
        return f"({debit} {'-' if credit_sign > 0 else '+'} {credit})::{sql_type}"
    return "if(value_debit_credit < 0, -value_amount, value_amount)" if credit_sign > 0 else "value_amount"


def unspread(layout: Layout, rows: str, figure: str, signs: dict[int, int]) -> str:
    headers = ", ".join(duck.literal(column.value) for column in layout.spread.values())
    figures = ", ".join(f"{'-' if signs.get(at, 1) < 0 else ''}value_spread_{at}" for at in layout.spread)
    units = ", ".join(str(column.unit) for column in layout.spread.values())
    return (
        f"select *, unnest([{headers}]) as value_{layout.spread_over}, unnest([{figures}]) as value_{figure}, "
        f"unnest([{units}]) as header_unit {rows}"
    )


def _posting_id(layout: Layout) -> str:
    """Return the SQL for an id that is the same each quarter, so that two copies of a register show as duplicates."""
    if "posting_id" in layout.roles:
        return "value_posting_id || '/' || value_kind"
    parts = "value_event_id, value_kind, value_accounting_date"
    return f"concat_ws('/', {parts}, nullif(row_number() over (partition by {parts} order by line), 1))"
