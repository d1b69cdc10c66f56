"""A chart holds a workspace's accounts as the models see them, with their amounts, names and present mapping."""

from collections import defaultdict
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from functools import cached_property
from pathlib import Path
from typing import Any

from oprisk_lib import duck
from oprisk_lib.runs.recorded_models import Models
from oprisk_lib.taxonomy import corep_rows

SINCE = -1  # in place of a count of years back: the time since year T
CREDITS = ("income", "liability", "equity")

_SQL = Path(__file__).parent / "sql"


@dataclass(frozen=True, slots=True)
class Cell:
    """A cell is a row of sql/cells.sql: an account's amount in one table and year. Its sign is the source's."""

    account: str
    account_name: str
    own_name: str | None  # what these entities call the account, if other entities call it something else
    entities: list[str]
    first_entity: str  # the entity that has an amount in the first period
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
    place: int  # orders the cells by the file and the line where each first appears
    amount: Decimal
    in_scope: Decimal  # the part of the amount that counts in the leading scope

    @property
    def parts(self) -> list[tuple[str, str, str, date, int | None]]:
        """Return a key for each entity's part of the cell. The keys stay the same when the account map changes."""
        return [(self.account, entity, self.source_table, self.cut, self.years_back) for entity in self.entities]


@dataclass
class Row:
    """A row is an account under one mapping. An account has several if its mapping varies by date or entity."""

    cells: list[Cell]

    @property
    def first(self) -> Cell:
        return self.cells[0]

    @property
    def account(self) -> str:
        return self.first.account

    @property
    def name(self) -> str:
        return self.first.account_name

    @property
    def own_entities(self) -> list[str]:
        """Return the row's entities if other entities use its code for something else, and otherwise none."""
        return [] if self.first.own_name is None else self.entities

    @property
    def last_period(self) -> date:
        return max(cell.last_period for cell in self.cells)

    @property
    def entities(self) -> list[str]:
        return sorted(set().union(*(cell.entities for cell in self.cells)))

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
        """Return the sum of a measure in one table for each year, keyed by years back."""
        sums: dict[int, Decimal] = defaultdict(Decimal)
        for cell in self.cells:
            if cell.source_table == table and cell.years_back is not None and is_natural in (None, cell.is_natural):
                sums[cell.years_back] += getattr(cell, measure)
        return sums


def scopes_of(models: Models) -> list[dict[str, Any]]:
    """Return each scope with its BI, in the order in which a close lists them."""
    return models.rows("""
        select entity, basis, ildc, sc, fc, bi
        from scopes inner join business_indicator using (reporting_date, entity, basis)
        order by sort_order
    """)


def leading_scope(models: Models) -> dict[str, Any] | None:
    """Return the scope that has the most members, or None if there is no scope."""
    members = models.rows("select entity, basis, count(*) as members from int_scope_members group by all")
    sizes = {(scope["entity"], scope["basis"]): scope["members"] for scope in members}
    return max(scopes_of(models), key=lambda scope: sizes[scope["entity"], scope["basis"]], default=None)


class Chart:
    """The amounts of each entity stay in DuckDB, in the table `account_amounts`. The cells add them up."""

    def __init__(self, models: Models, scope: dict[str, Any] | None = None) -> None:
        self.models = models
        entity, basis = (duck.literal(scope[key] if scope else "") for key in ("entity", "basis"))
        models.db.execute(f"set variable scope = {entity}; set variable basis = {basis}")
        models.execute(f"create table account_amounts as {_query('account_amounts')}")
        models.execute(f"create table account_names as {_latest_names(models)}")
        self.cells = [Cell(**cell) for cell in models.rows(_query("cells"))]

    @cached_property
    def rows(self) -> list[Row]:
        groups: dict[tuple[str, str | None, int | None, str | None], list[Cell]] = defaultdict(list)
        for cell in self.cells:
            groups[cell.account, cell.map_file, cell.map_line, cell.own_name].append(cell)
        return [Row(cells) for cells in groups.values()]

    def entities_without_rates(self) -> set[str]:
        """Return the entities that have an amount for which there is no exchange rate."""
        return {
            row["entity"] for row in self.models.rows("select distinct entity from account_amounts where lacks_rate")
        }

    def written_amounts(self, table: str) -> dict[str, dict[str, Decimal]]:
        """Return each account's amounts in one table, unconverted, keyed by the entity and the year together."""
        found = self.models.execute(f"""
            select account, list(entity_and_year), list(written)
            from (
                select account, concat(entity, ' ', years_back) as entity_and_year, sum(written) as written
                from account_amounts where source_table = {duck.literal(table)} group by all
            )
            group by account
        """)
        return {account: dict(zip(keys, amounts, strict=True)) for account, keys, amounts in found.fetchall()}

    def statement_totals(self) -> dict[tuple[str, str, int], Decimal]:
        """Return `net_profit` and `total_assets` by entity and years back, even for years that no close reconciles."""
        sums = self.models.execute("""
            select entity, years_back, source_table, class, is_natural, sum(amount) from account_amounts
            where years_back is not null group by all
        """)
        totals: dict[tuple[str, str, int], Decimal] = defaultdict(Decimal)
        for entity, year, table, account_class, is_natural, amount in sums.fetchall():
            debit = -amount if is_natural and account_class in CREDITS else amount
            if table == "ledger" and account_class in ("income", "expense"):
                totals["net_profit", entity, year] -= debit
            elif table == "balances" and account_class == "asset":
                totals["total_assets", entity, year] += debit
        return dict(totals)


def _query(name: str) -> str:
    return (_SQL / f"{name}.sql").read_text(encoding="utf-8")


def _latest_names(models: Models) -> str:
    """Return a query for each account's latest name in each entity. The map's shared rows have a blank entity."""
    mapped = "select account, coalesce(entity, '') as entity, account_name, date '0001-01-01' as date"
    named = [f"{mapped} from {models.relation('account_map')}"]
    for table in ("ledger", "balances"):
        if models.run.inputs[table].files:  # a ledger on Spark has none
            named.append(f"select account, entity, account_name, date from {models.relation(table)}")
    return f"""
        select account, entity, arg_max(account_name, (date, account_name)) as account_name
        from ({" union all ".join(named)})
        where account_name is not null group by all
    """
