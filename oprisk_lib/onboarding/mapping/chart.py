"""A workspace's accounts as the models see them: amounts, names and the present mapping."""

from collections import defaultdict
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from pathlib import Path
from typing import Any

from oprisk_lib import duck
from oprisk_lib.runs.recorded_models import Models
from oprisk_lib.taxonomy import corep_rows

SINCE = -1  # in place of a count of years back: the time since year T
CREDITS = ("income", "liability", "equity")

_CELLS = Path(__file__).parent / "sql" / "cells.sql"


@dataclass(frozen=True, slots=True)
class Cell:
    """An account's amount for one entity and year: a row of sql/cells.sql. Its sign is the source's."""

    account: str
    entity: str
    source_table: str
    cut: date
    first_period: date
    last_period: date
    pattern: str | None
    map_file: str | None
    map_line: int | None
    bi_item: str | None
    account_class: str | None
    corep_row: str | None
    operational_loss: bool | None
    years_back: int | None
    is_tied: bool
    is_natural: bool
    lacks_rate: bool
    place: dict[str, Any]
    written: Decimal  # in its own currency
    amount: Decimal
    in_scope: Decimal  # what of it counts in the leading scope

    @property
    def key(self) -> tuple[str, str, str, date, int | None]:
        return self.account, self.entity, self.source_table, self.cut, self.years_back


@dataclass
class Row:
    """An account under one row of the map. It has several if its mapping changes with the date or the entity."""

    name: str
    own_entities: tuple[str, ...] = ()  # if others use its code for something else
    cells: list[Cell] = field(default_factory=list)

    @property
    def first(self) -> Cell:
        return self.cells[0]

    @property
    def account(self) -> str:
        return self.first.account

    @property
    def last_period(self) -> date:
        return max(cell.last_period for cell in self.cells)

    @property
    def entities(self) -> list[str]:
        return sorted({cell.entity for cell in self.cells})

    @property
    def is_decided(self) -> bool:
        return self.first.bi_item not in (None, "choose") and not any(cell.is_tied for cell in self.cells)

    @property
    def lacks_corep_row(self) -> bool:
        now = self.first
        return bool(corep_rows.rows_of(now.bi_item)) and not corep_rows.row_of(
            now.bi_item, now.corep_row, now.operational_loss
        )

    def sums(self, table: str, measure: str = "amount", is_natural: bool | None = None) -> dict[int, Decimal]:
        """By years back."""
        sums: dict[int, Decimal] = defaultdict(Decimal)
        for cell in self.cells:
            if cell.source_table == table and cell.years_back is not None and is_natural in (None, cell.is_natural):
                sums[cell.years_back] += getattr(cell, measure)
        return sums


def scopes_of(models: Models) -> list[dict[str, Any]]:
    """Each with its BI, in the close's order."""
    return models.rows("""
        select entity, basis, ildc, sc, fc, bi
        from scopes inner join business_indicator using (reporting_date, entity, basis)
        order by sort_order
    """)


def leading_scope(models: Models) -> dict[str, Any] | None:
    """The one with the most members."""
    members = models.rows("select entity, basis, count(*) as members from int_scope_members group by all")
    sizes = {(scope["entity"], scope["basis"]): scope["members"] for scope in members}
    return max(scopes_of(models), key=lambda scope: sizes[scope["entity"], scope["basis"]], default=None)


def cells_of(models: Models, scope: dict[str, Any] | None = None) -> list[Cell]:
    entity, basis = (duck.literal(scope[key] if scope else "") for key in ("entity", "basis"))
    models.db.execute(f"set variable scope = {entity}; set variable basis = {basis}")
    found = models.rows(_CELLS.read_text(encoding="utf-8"))
    return [Cell(account_class=cell.pop("class"), **cell) for cell in found]


def rows_of(models: Models, scope: dict[str, Any] | None = None) -> list[Row]:
    cells, names = cells_of(models, scope), _names(models)
    used: dict[str, set[str]] = defaultdict(set)
    for account, entity in {(cell.account, cell.entity) for cell in cells}:
        if name := names.get((account, entity)):
            used[account].add(name)
    rows: dict[tuple[str, str | None, int | None, str | None], Row] = {}
    for cell in cells:
        known = used[cell.account]
        own = names.get((cell.account, cell.entity), "") if len(known) > 1 else None
        if (key := (cell.account, cell.map_file, cell.map_line, own)) not in rows:
            rows[key] = Row(own or min(known, default="") or names.get((cell.account, ""), ""))
        rows[key].cells.append(cell)
    for (*_, own), row in rows.items():
        row.own_entities = () if own is None else tuple(row.entities)
    return list(rows.values())


def statement_totals(cells: list[Cell]) -> dict[tuple[str, str, int], Decimal]:
    """`net_profit` and `total_assets` by entity and years back, for the periods that a close does not reconcile too."""
    totals: dict[tuple[str, str, int], Decimal] = defaultdict(Decimal)
    for cell in cells:
        debit = -cell.amount if cell.is_natural and cell.account_class in CREDITS else cell.amount
        if cell.years_back is None:
            continue
        if cell.source_table == "ledger" and cell.account_class in ("income", "expense"):
            totals["net_profit", cell.entity, cell.years_back] -= debit
        elif cell.source_table == "balances" and cell.account_class == "asset":
            totals["total_assets", cell.entity, cell.years_back] += debit
    return dict(totals)


def _names(models: Models) -> dict[tuple[str, str], str]:
    """The latest for each account and entity. Those of the map's shared rows stand under no entity."""
    mapped = "select account, coalesce(entity, '') as entity, account_name, date '0001-01-01' as date"
    named = [f"{mapped} from {models.relation('account_map')}"]
    for table in ("ledger", "balances"):
        if models.run.inputs[table].files:  # a ledger on Spark has none
            named.append(f"select account, entity, account_name, date from {models.relation(table)}")
    latest = f"""
        select account, entity, arg_max(account_name, (date, account_name)) from ({" union all ".join(named)})
        where account_name is not null group by all
    """
    return {(account, entity): name for account, entity, name in models.db.execute(latest).fetchall()}
