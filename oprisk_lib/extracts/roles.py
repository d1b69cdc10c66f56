"""A role is what a file's column can be: one of its table's columns, or a stand-in for one, such as debit."""

from oprisk_lib.extracts.tables import Table
from oprisk_lib.taxonomy import terms

SIDES = ("debit", "credit", "debit_credit")  # what may stand for, or give the sign of, a debit-positive amount
YEAR_AND_PERIOD = ("year", "period")
QUOTES = ("rate", "unit")  # a daily rate, and how many units it is for


def has_sides(table: Table) -> bool:
    """Say whether the table's amounts are debits and credits on accounts."""
    return {"account", "amount"} <= {column.name for column in table.columns}


def date_of(table: Table) -> str | None:
    """Return the table's date column, for which a year and a period may stand."""
    return next((column.name for column in table.columns if column.name in ("date", "accounting_date")), None)


def posting_kinds(table: Table) -> list[str]:
    return [term.code for term in terms("posting_kind")] if table.name == "loss_postings" else []


def reducing_kinds() -> set[str]:
    return {term.code for term in terms("posting_kind") if term.effect < 0}


def roles_of(table: Table) -> list[str]:
    return [
        *(column.name for column in table.columns),
        *(SIDES if has_sides(table) else ()),
        *(YEAR_AND_PERIOD if date_of(table) else ()),
        *(QUOTES if table.name == "fx_rates" else ()),
        *posting_kinds(table),
    ]


def constant_roles_of(table: Table) -> list[str]:
    """Return the roles to which `constants` or `captures` may give a value."""
    return [role for role in roles_of(table) if role not in (*SIDES, "rate", *posting_kinds(table))]
