"""A diff says what differs between two runs: the capital and why, the scopes, the cells, the rules and the inputs."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from itertools import count
from typing import TYPE_CHECKING, Any

from oprisk_lib.analysis.bridge import Bridge, bridges_of, by_scope
from oprisk_lib.analysis.figures import ROWS, label_of
from oprisk_lib.analysis.ledger_rows import account_names, portions_of
from oprisk_lib.analysis.listings import Listing, listing
from oprisk_lib.analysis.queries import of_scope, rows, sql
from oprisk_lib.analysis.scope_choice import choose_scope
from oprisk_lib.capital.assessment import Assessment
from oprisk_lib.capital.exact import exact
from oprisk_lib.disclosure.cells import OR1_MEASURES, OR2_ITEMS, Cell, cells_of, column_name
from oprisk_lib.errors import UsageError
from oprisk_lib.extracts.records import LandedFile
from oprisk_lib.hooks.explanations import method_changes
from oprisk_lib.messages import Message, joined, msg
from oprisk_lib.rules import Rules
from oprisk_lib.runs.recorded_models import Models
from oprisk_lib.runs.run import Run
from oprisk_lib.runs.scopes import key_of

if TYPE_CHECKING:
    from oprisk_lib.hooks.explanations import MethodChange


@dataclass(frozen=True)
class Side:
    run: str
    reporting_date: date
    last_year_end: date


@dataclass(frozen=True)
class CellChange:
    """A yearly cell is compared with the same year's, whichever column that was in. Values are as disclosed."""

    entity: str
    basis: str
    table: str
    row: str
    label: str
    column: str
    year_end: date | None
    before: Decimal | str | None
    after: Decimal | str | None
    change: Decimal | None


@dataclass(frozen=True)
class Difference:
    before: Side
    after: Side
    currency: str
    entity: str | None  # the scope in focus; None if the runs share none
    basis: str | None
    bridges: list[Bridge]
    methods: "list[MethodChange]"  # of Basel II
    scopes: list[dict[str, Any]]  # those that came or went
    members: list[dict[str, Any]]  # that joined or left the scope in focus
    accounts: list[dict[str, Any]]  # of that scope, whose BI item changed
    events: Listing | None  # root events whose counted loss in that scope changed
    cells: list[CellChange]
    approvals: list[dict[str, Any]]
    rules: list[dict[str, Any]]
    settings: list[dict[str, Any]]
    inputs: list[dict[str, Any]]


def diff(
    before: Run,
    after: Run,
    entity: str | None = None,
    basis: str | None = None,
    limit: int = 10,
    *,
    with_every_scopes_cells: bool = True,
) -> Difference:
    """Compare two runs. An entity or a basis limits the bridges and the cells to that one scope."""
    if (old := before.settings.currency) != (new := after.settings.currency):
        raise UsageError(
            msg(
                "{before} is in {old} and {after} is in {new}. Compare runs in one currency.",
                before=before.name,
                old=old,
                after=after.name,
                new=new,
            )
        )
    earlier, later = by_scope(before), by_scope(after)
    shared = [later[key] for key in later if key in earlier]
    with Models.open(after) as models:
        both = Models(models.db, before), models
        focus = _focus(models, shared, entity, basis)
        key = key_of(focus.scope) if focus else None
        members = _members(*both, focus) if focus else []
        accounts = _accounts(*both, focus) if focus else []
        events = _events(*both, earlier[key], later[key], limit) if key else None
        approvals = _approvals(*both)
    keys = [each for each in later if each in earlier and (each == key or not (entity or basis))]
    detailed = [each for each in keys if with_every_scopes_cells or each == key]
    return Difference(
        before=Side(before.name, before.reporting_date, before.last_year_end),
        after=Side(after.name, after.reporting_date, after.last_year_end),
        currency=new,
        entity=key and key[0],
        basis=key and key[1],
        bridges=bridges_of([(earlier[each], later[each]) for each in keys], before, after),
        methods=method_changes(before, after, keys),
        scopes=[*_only_in(after, earlier, "added"), *_only_in(before, later, "removed")],
        members=members,
        accounts=accounts,
        events=events,
        cells=[change for each in detailed for change in _cells(before, after, earlier[each], later[each])],
        approvals=approvals,
        rules=list(_changed(_rules(before), _rules(after))),
        settings=list(_changed(_settings(before), _settings(after))),
        inputs=list(_inputs(before, after)),
    )


def _focus(after: Models, shared: list[Assessment], entity: str | None, basis: str | None) -> Assessment | None:
    try:
        return choose_scope(after, shared, entity, basis) if shared or entity else None
    except UsageError as error:
        raise UsageError(
            joined((msg("Only a scope that both runs have can be compared."), Message.of(error)))
        ) from None


def _only_in(run: Run, other: Mapping[tuple[str, str], Assessment], change: str) -> Iterator[dict[str, Any]]:
    for scope in run.result.scopes:
        if (scope.entity, scope.basis) not in other:
            yield {"change": change, "entity": scope.entity, "basis": scope.basis, "orc": scope.orc}


def _members(before: Models, after: Models, focus: Assessment) -> list[dict[str, Any]]:
    old, new = (f"from {each.relation('int_scope_members')} where {of_scope(focus.scope)}" for each in (before, after))
    return rows(after, sql("changed_members", earlier=old, later=new))


def _accounts(before: Models, after: Models, focus: Assessment) -> list[dict[str, Any]]:
    old_map, new_map = (
        [file.parquet_sha256 for file in each.run.inputs["account_map"].files] for each in (before, after)
    )
    if old_map == new_map:
        return []
    mapping = sql("yearly_mapping", portions=portions_of(focus.scope))
    earlier, later = (f"from {each.named(mapping, 'table')}" for each in (before, after))
    return rows(after, sql("changed_mapping", earlier=earlier, later=later, names=account_names(after, focus.scope)))


def _events(before: Models, after: Models, old: Assessment, new: Assessment, limit: int) -> Listing:
    earlier, later = (
        f"select distinct root_event_id, root_net from {models.relation('loss_data_set')}"
        f" where {of_scope(each.scope)} and meets_{each.threshold} and not is_excluded"
        for models, each in ((before, old), (after, new))
    )
    events = f"from {before.relation('int_loss_events')}"
    after.execute(f"create table moved as {sql('changed_events', earlier=earlier, later=later, earlier_events=events)}")
    return listing(after, "from moved", limit)


def _approvals(before: Models, after: Models) -> list[dict[str, Any]]:
    old, new = (
        f"select kind, subject, approved_on, reference, value from {each.relation('stg_approvals')}"
        for each in (before, after)
    )
    added, removed = (
        f"select 'added' as change, * from ({new} except {old})",
        f"select 'removed', * from ({old} except {new})",
    )
    return rows(after, f"{added} union all {removed} order by approved_on, kind, subject, change")


@exact
def _cells(before: Run, after: Run, old: Assessment, new: Assessment) -> Iterator[CellChange]:
    earlier, later = _dated(old, before.rules.values), _dated(new, after.rules.values)
    for place in sorted(later | earlier, key=lambda place: _ORDER.get(place[:2], len(_ORDER))):
        was, now = (_disclosed(cells[place]) if place in cells else None for cells in (earlier, later))
        if was != now:
            cell = later.get(place) or earlier[place]
            change = now - was if isinstance(was, Decimal) and isinstance(now, Decimal) else None
            label = label_of(ROWS[place[:2]])
            year_end = place[2] if isinstance(place[2], date) else None
            yield CellChange(cell.entity, cell.basis, *place[:2], label, cell.column, year_end, was, now, change)


_ORDER = {place: index for index, place in enumerate(sorted(ROWS, key=lambda place: place[0], reverse=True))}


def _dated(assessment: Assessment, rules: Rules) -> dict[tuple[str, str, date | str], Cell]:
    ends = {column_name(back): end for back, end in enumerate(assessment.scope.year_ends)}
    return {
        (cell.table, cell.row, ends.get(cell.column, cell.column) if _is_yearly(cell) else cell.column): cell
        for cell in cells_of(assessment, rules)
    }


def _is_yearly(cell: Cell) -> bool:
    return ROWS[cell.table, cell.row] in (*OR1_MEASURES, *OR2_ITEMS.values())


def _disclosed(cell: Cell) -> Decimal | str:
    return cell.value if isinstance(cell.value, str) else Decimal(cell.text)


def _rules(run: Run) -> dict[str, Any]:
    return {"pack": run.rules.pack} | run.rules.values.model_dump()


def _settings(run: Run) -> dict[str, Any]:
    """Return the run's settings without the rules, which are compared separately."""
    return run.settings.model_dump(mode="json", exclude={"rules", "overrides"})


def _changed(old: Mapping[str, Any], new: Mapping[str, Any], prefix: str = "") -> Iterator[dict[str, Any]]:
    for key in {**new, **old}:
        was, now = old.get(key), new.get(key)
        if isinstance(was, dict) or isinstance(now, dict):
            sections = (each if isinstance(each, dict) else {} for each in (was, now))
            yield from _changed(next(sections), next(sections), f"{prefix}{key}.")
        elif was != now:
            yield {"parameter": prefix + key, "before": was, "after": now}


def _inputs(before: Run, after: Run) -> Iterator[dict[str, Any]]:
    old, new = _files(before), _files(after)
    for table, name, nth in new | old:
        was, now = old.get((table, name, nth)), new.get((table, name, nth))
        if not (was and now):
            change = "added" if now else "removed"
        elif was.key != now.key:
            change = "changed" if was.sha256 != now.sha256 else "read_differently"
        else:
            continue
        yield {
            **{"change": change, "table": table, "file": name},
            **{"rows_before": was and was.rows, "rows_after": now and now.rows},
            **{"sha256_before": was and was.sha256, "sha256_after": now and now.sha256},
        }


def _files(run: Run) -> dict[tuple[str, str, int], LandedFile]:
    """Return the run's files by table, name and number. Two sources may each read a part of one file."""
    seen: dict[tuple[str, str], Iterator[int]] = defaultdict(count)
    files = ((table, file) for table, landed in run.inputs.items() for file in landed.files)
    return {(table, file.name, next(seen[table, file.name])): file for table, file in files}
