"""The walk leads from the profit in the financial statements to the BI. Both internal reports show it."""

from collections import defaultdict
from dataclasses import dataclass
from decimal import Decimal
from pathlib import Path
from typing import Any

import duckdb

from oprisk_lib import duck
from oprisk_lib.capital.assessment import Scope
from oprisk_lib.capital.exact import exact, total
from oprisk_lib.disclosure.narratives import Key
from oprisk_lib.messages import msg

TITLE = msg("From the statements to the BI")
RECONCILED = msg("Reconciled to the financial statements")
UNRECONCILED = msg("Not reconciled to the financial statements")

LINES = {
    "stated_profit": msg("Net profit in the statements"),
    "profit_rounding": msg("Difference, within the tolerance"),
    "excluded_income": msg("Less income that is in no BI item"),
    "excluded_expense": msg("Plus expenses that are in no BI item"),
    "items_profit": msg("Net of the BI's items in the ledger"),
    "profit_outside": msg("Less intra-group, divested or on the ASA"),
    "scope_profit": msg("Net of the scope's BI items"),
    "stated_assets": msg("Total assets in the statements"),
    "assets_rounding": msg("Difference, within the tolerance"),
    "other_assets": msg("Less assets that earn no interest"),
    "earning_assets": msg("Interest-earning assets in the balances"),
    "assets_outside": msg("Less intra-group, divested or on the ASA"),
    "scope_assets": msg("The scope's interest-earning assets"),
}

# Each walk names the stated figure, the lines that lead from it to the extracts' total, that total, what the scope
# leaves out, and what remains.
STEPS = (
    (
        "stated_profit",
        ("profit_rounding", "excluded_income", "excluded_expense"),
        *("items_profit", "profit_outside", "scope_profit"),
    ),
    ("stated_assets", ("assets_rounding", "other_assets"), "earning_assets", "assets_outside", "scope_assets"),
)

# Each component has a label for how ¶6 departs from the net of its items, and each item's sign in a profit.
COMPONENTS = {
    "ildc": (
        msg("Net interest taken absolute, and capped"),
        {"interest_income": 1, "interest_expense": -1, "dividend_income": 1},
    ),
    "sc": (
        msg("Services at the larger side, not net"),
        {"fee_income": 1, "fee_expense": -1, "other_operating_income": 1, "other_operating_expense": -1},
    ),
    "fc": (
        msg("The books' P&L taken absolute"),
        {"trading_book_pnl": 1, "banking_book_pnl": 1},
    ),
}

_SQL = Path(__file__).with_name("sql")


@dataclass(frozen=True)
class Walk:
    """This is one scope's walk. Each of its lists starts with year T."""

    is_reconciled: bool
    lines: dict[str, list[Decimal]]  # signed as they add; without the statements' lines unless every year has them
    unproved: list[list[str]]  # the members that lack control totals


def net_of(scope: Scope, component: str) -> list[Decimal]:
    signs = COMPONENTS[component][1].items()
    return [
        total(getattr(year, item) if sign > 0 else getattr(year, item).copy_negate() for item, sign in signs)
        for year in scope.items
    ]


def walks_of(db: duckdb.DuckDBPyConnection, scopes: list[Scope]) -> dict[Key, Walk]:
    years: dict[Key, list[dict[str, Any]]] = defaultdict(list)
    for row in duck.rows(db, (_SQL / "statements_by_scope.sql").read_text(encoding="utf-8")):
        years[row["entity"], row["basis"]].append(row)
    proved = set(db.execute("select entity, basis from reconciled_scopes").fetchall())
    keys = [(scope.entity, str(scope.basis)) for scope in scopes]
    return {
        key: Walk(key in proved, _lines(scope, years[key]), [year["unproved"] or [] for year in years[key]])
        for key, scope in zip(keys, scopes, strict=True)
    }


@exact
def _lines(scope: Scope, years: list[dict[str, Any]]) -> dict[str, list[Decimal]]:
    lines = {
        "scope_profit": [total(parts) for parts in zip(*(net_of(scope, name) for name in COMPONENTS), strict=True)],
        "scope_assets": [year.interest_earning_assets for year in scope.items],
    }
    for stated, (rounding, *excluded), extracted, outside, in_scope in STEPS:
        lines[extracted] = [year[extracted] for year in years]
        lines[outside] = [amount - year[extracted] for amount, year in zip(lines[in_scope], years, strict=True)]
        if all(year[stated] is not None for year in years) and any(year[stated] for year in years):
            lines |= {name: [year[name] for year in years] for name in (stated, *excluded)}
            lines[rounding] = [year[extracted] - total(year[name] for name in (stated, *excluded)) for year in years]
    return lines
