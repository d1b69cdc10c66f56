"""Read what each scope's capital depends on from the marts, for a close, a bridge or a what-if."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import asdict, fields, replace
from datetime import date
from decimal import Decimal
from operator import itemgetter
from typing import Any

from oprisk_lib.capital.assessment import Acquisitions, LossYear, Scope
from oprisk_lib.capital.exact import exact
from oprisk_lib.capital.standardised import YearItems
from oprisk_lib.runs.old_runs import knows_acquisitions
from oprisk_lib.runs.recorded_models import Models

Key = tuple[str, str]  # the entity at the head of a scope, and its basis
Rows = list[dict[str, Any]]

_LOSS_FIELDS = [field.name for field in fields(LossYear)]


def key_of(scope: Scope) -> Key:
    return scope.entity, scope.basis


def rows_by_scope(models: Models, query: str) -> dict[Key, Rows]:
    grouped = defaultdict(list)
    for row in models.rows(query):
        grouped[row["entity"], row["basis"]].append(row)
    return grouped


def year_ends(models: Models) -> tuple[date, ...]:
    return tuple(row[0] for row in models.execute("select year_end from int_years order by years_back").fetchall())


def read_scopes(models: Models, asa_charges: Mapping[Key, Decimal], where: str = "true") -> Iterator[Scope]:
    # A large group's rows take longer to fetch than to assess, so each query names its columns.
    items, losses = (
        rows_by_scope(models, f"select entity, basis, {columns} from {model} where {where} order by years_back")
        for model, columns in (
            ("bi_items", "years_back, bi_item, amount, amount_gross"),
            ("annual_losses", ", ".join(["threshold", *_LOSS_FIELDS])),
        )
    )
    ends = year_ends(models)
    for row in models.rows(f"from scopes where {where} order by sort_order"):
        key = row["entity"], row["basis"]
        yield Scope(
            entity=row["entity"],
            basis=row["basis"],
            name=row["name"],
            year_ends=ends,
            items=year_items(items[key], "amount"),
            items_gross=year_items(items[key], "amount_gross"),
            losses_lower=loss_years(losses[key], "lower"),
            losses_higher=loss_years(losses[key], "higher"),
            loss_data_qualified=row["loss_data_qualified"],
            imposed_ilm=row["imposed_ilm"],
            has_short_history_approval=row["has_short_history_approval"],
            asa_charge=asa_charges.get(key),
            estimated_bi=row["estimated_bi"],
        )


def with_acquisitions(models: Models, scopes: Iterable[Scope]) -> list[Scope]:
    """Add each scope's acquisitions, which OR2's row EU 6c discloses and no capital depends on."""
    if models.run.rules.values.layout != "eu" or not knows_acquisitions(models.recorded):
        return list(scopes)
    deals = rows_by_scope(
        models, "select distinct entity, basis, member, joined_on from acquired_portions order by all"
    )
    acquired = rows_by_scope(models, "from corep_items where acquired_amount != 0")
    return [
        replace(scope, acquisitions=_acquisitions(scope, deals[key_of(scope)], acquired[key_of(scope)]))
        for scope in scopes
    ]


@exact
def _acquisitions(scope: Scope, deals: Rows, acquired: Rows) -> Acquisitions:
    years = [asdict(year) for year in scope.items] if deals else []
    for row in acquired:
        years[row["years_back"]][row["bi_item"]] -= row["acquired_amount"]
    return Acquisitions({row["member"]: row["joined_on"] for row in deals}, tuple(YearItems(**year) for year in years))


def year_items(bi_items: Rows, column: str) -> tuple[YearItems, ...]:
    years: dict[int, dict[str, Decimal]] = defaultdict(dict)
    for row in bi_items:
        years[row["years_back"]][row["bi_item"]] = row[column]
    return tuple(YearItems(**items) for items in years.values())


def loss_years(annual_losses: Rows, threshold: str) -> tuple[LossYear, ...]:
    measures = itemgetter(*_LOSS_FIELDS)
    return tuple(LossYear(*measures(row)) for row in annual_losses if row["threshold"] == threshold)
