"""`oprisk map --apply` turns decisions into rows of the map, and runs the models to prove that the rows are right."""

import csv
import io
import secrets
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import UTC, date, datetime, timedelta
from decimal import Decimal
from pathlib import Path
from typing import Any

from oprisk_lib.errors import DataError
from oprisk_lib.extracts.landing import land_table
from oprisk_lib.extracts.records import PulledFile
from oprisk_lib.extracts.store import Store
from oprisk_lib.files import sha256_of, write_atomically
from oprisk_lib.messages import Message, msg
from oprisk_lib.onboarding.mapping import books, columns
from oprisk_lib.onboarding.mapping.chart import Cell, Chart, Row, scopes_of
from oprisk_lib.onboarding.mapping.decisions import Decision, Unusable, read_decisions, refusal
from oprisk_lib.onboarding.mapping.map_file import TABLE, USUAL, MapFile, NotEditable
from oprisk_lib.onboarding.mapping.review import gaps, years_of
from oprisk_lib.onboarding.mapping.workbook import key_of
from oprisk_lib.runs import locks
from oprisk_lib.runs.recorded_models import Models
from oprisk_lib.taxonomy import corep_rows
from oprisk_lib.wording.words import as_text
from oprisk_lib.workspace.folder import Workspace
from oprisk_lib.workspace.sources import context_of

_GONE = msg(
    "the extracts no longer have it as the workbook did. Clear the row, or write a new workbook with `oprisk map`."
)
_TWICE = msg("row {line} decides it too. Clear one of the two.")
_ENTANGLED = msg("its other rows in the map keep one row from having just this effect. Edit them in the map itself.")
_NOT_EDITABLE = msg(
    "The account map is not a CSV file in this workspace, so it cannot be changed from here. The {count} rows to add or"
    " replace are in {file}. Put them where the map is kept."
)
_UNREADABLE = msg("The account map is unchanged, since it would no longer be read: {problem}")
_MOVED = msg("{file} was changed meanwhile. Apply the workbook again.")


@dataclass(frozen=True)
class Change:
    decision: Decision
    row: Row
    bi_item: str
    account_class: str | None
    values: dict[str, str]  # the cells to write, by the map's columns

    @property
    def decided(self) -> set[str]:
        """Return the columns that change, without those that only place a new row."""
        return self.values.keys() - {"account", "account_name", "valid_from", "valid_to"}


@dataclass(frozen=True)
class Applied:
    changes: list[Change]
    years: dict[int, Message]
    before: list[dict[str, Any]]  # each scope's BI
    after: list[dict[str, Any]]
    totals: dict[tuple[str, str, int], Decimal]
    undecided: list[str]
    notes: list[Message]
    outside_gross_income: list[str] = field(default_factory=list)
    inside_gross_income: list[str] = field(default_factory=list)  # although now excluded from the BI
    files: list[Path] = field(default_factory=list)
    kept_in: Path | None = None


def apply(workspace: Workspace, file: Path) -> Applied:
    day, decisions = read_decisions(file)
    with books.open_books(workspace, day) as models:
        before, stated = Chart(models), _stated(models)
        changes, problems = _changes(decisions, before.rows, stated)
        if problems:
            raise refusal(file, problems)
        edited = _edited(workspace, models, changes, stated) if changes else []
        after = Chart(_with_edited_map(models, edited)) if changes else before
        if entangled := _not_as_decided(changes, before.cells, after.cells):
            raise refusal(file, [(change.decision, _ENTANGLED) for change in entangled])
        undecided = sorted({cell.account for cell in after.cells if cell.bi_item in (None, "choose") or cell.is_tied})
        applied = Applied(
            changes=changes,
            years=years_of(models),
            before=scopes_of(models),
            after=scopes_of(after.models),
            totals=after.statement_totals(),
            undecided=undecided,
            notes=[*gaps(after)],
        )
        if workspace.settings.approaches:
            outside, inside = _gross_income_unsaid(changes, stated)
            applied = replace(applied, outside_gross_income=outside, inside_gross_income=inside)
        if not changes:
            return applied
        return replace(applied, files=[each.target for each in edited], kept_in=_store(models, edited, file))


_Stated = Mapping[tuple[str | None, int | None], dict[str, Any]]


def _stated(models: Models) -> _Stated:
    """Return the map's rows as they were read, by file and line."""
    return {(row["source_file"], row["source_line"]): row for row in models.rows(f"from {models.relation(TABLE.name)}")}


def _changes(
    decisions: Sequence[Decision], rows: Sequence[Row], stated: _Stated
) -> tuple[list[Change], list[tuple[Decision, Message]]]:
    of_account: dict[str, list[Row]] = defaultdict(list)
    for row in rows:
        of_account[row.account].append(row)
    changes, problems, lines = [], [], dict[int, int]()
    for decision in decisions:
        others = of_account[decision.account]
        found = next((row for row in others if key_of(row) == decision.key), others[0] if len(others) == 1 else None)
        try:
            if not found:
                raise Unusable(_GONE)
            if (line := lines.setdefault(id(found), decision.line)) != decision.line:
                raise Unusable(_TWICE.format(line=line))
            if change := _change(decision, found, others, stated):
                changes.append(change)
        except Unusable as error:
            problems.append((decision, error.problem))
    return changes, problems


def _change(decision: Decision, row: Row, others: Sequence[Row], stated: _Stated) -> Change | None:
    now = row.first
    present = stated.get((now.map_file, now.map_line), {})
    bi_item, account_class = decision.settled(now.bi_item, now.account_class)
    values = {
        flag: answer
        for flag in columns.FLAGS
        if (answer := decision.cells[flag]) and (answer == "yes") != bool(present.get(flag))
    }
    if (bi_item, account_class) != (now.bi_item, now.account_class) or any(cell.is_tied for cell in row.cells):
        values |= {"bi_item": bi_item, "class": account_class or "", "reason": as_text(decision.reason or "")}
    elif (reason := as_text(decision.cells["reason"])) and reason != present.get("reason"):
        values["reason"] = reason
    keeps_row = bi_item == now.bi_item or now.corep_row in corep_rows.rows_of(bi_item)
    corep_row = decision.corep_row(bi_item, now.corep_row if keeps_row else None)
    # A bare 0050 is a row of C 16.03 only while the account is marked for losses, so it is spelled out.
    if corep_row != now.corep_row or (corep_row and values.get("operational_loss") == "no"):
        values["corep_row"] = corep_row or ""
    if not values:
        return None
    if not _is_own(row, present):
        values = {"account": row.account, "account_name": as_text(row.name), **values}
        values |= _dates_between(row, others, stated)
    return Change(decision, row, bi_item, account_class, values)


def _is_own(row: Row, present: Mapping[str, Any]) -> bool:
    """Return whether the map's row serves this account alone, and so can be changed where it stands."""
    return present.get("account") == row.account and (not row.own_entities or bool(present.get("entity")))


def _dates_between(row: Row, others: Sequence[Row], stated: _Stated) -> dict[str, str]:
    """Return the dates that keep a new row out of the periods that the account's other dated rows map."""
    ends, starts, day = [], [], timedelta(days=1)
    for other in others:
        if other is not row and set(other.entities) & set(row.entities):
            dated = stated.get((other.first.map_file, other.first.map_line), {})
            ends += [end + day] if (end := dated.get("valid_to")) and end < row.first.first_period else []
            starts += [start - day] if (start := dated.get("valid_from")) and start > row.last_period else []
    own = stated.get((row.first.map_file, row.first.map_line), {})
    limits: dict[str, date] = {}
    if ends:
        limits["valid_from"] = max(*ends, own.get("valid_from") or date.min)
    if starts:
        limits["valid_to"] = min(*starts, own.get("valid_to") or date.max)
    return {column: str(limit) for column, limit in limits.items()}


def _new_rows(change: Change) -> list[dict[str, str]]:
    return [change.values | {"entity": entity} for entity in change.row.own_entities] or [change.values]


def _edited(workspace: Workspace, models: Models, changes: Sequence[Change], stated: _Stated) -> list[MapFile]:
    landed = {file.name: file for file in models.run.inputs[TABLE.name].files}
    files: dict[str, MapFile] = {}
    try:
        for change in changes:
            now = change.row.first
            name = now.map_file or next(iter(landed), USUAL)
            file = files[name] = files.get(name) or MapFile(workspace, landed.get(name))
            if "account" not in change.values:
                file.change(now.map_line or 0, change.values)
            else:
                for values in _new_rows(change):
                    file.add(values, like=now.map_line)
    except NotEditable:
        raise _handed_over(workspace, changes, stated) from None
    return list(files.values())


def _handed_over(workspace: Workspace, changes: Sequence[Change], stated: _Stated) -> DataError:
    text = io.StringIO()
    writer = csv.DictWriter(text, [column.name for column in TABLE.columns], extrasaction="ignore")
    writer.writeheader()
    for change in changes:
        present = stated.get((change.row.first.map_file, change.row.first.map_line), {})
        writer.writerows(present | values for values in _new_rows(change))
    target = workspace.root / columns.FOLDER / f"rows-{_stamp()}.csv"
    write_atomically(target, "\ufeff" + text.getvalue())
    return DataError(_NOT_EDITABLE.format(count=len(changes), file=target))


def _with_edited_map(models: Models, edited: Sequence[MapFile]) -> Models:
    """Return the models on the edited files of the map, which are read as a close would read them."""
    run, workspace = models.run, models.run.workspace
    scratch, sources = run.work / "changed", [file.source for file in edited]
    pulled = [PulledFile(_name(workspace, f.origin), scratch / f"{n}.csv", n) for n, f in enumerate(edited)]
    for file, copy in zip(edited, pulled, strict=True):
        write_atomically(copy.path, file.content())
    context = context_of(workspace, TABLE.name, sources)
    landed = land_table(TABLE, pulled, sources, scratch, scratch=scratch, context=context)
    if not landed.whole:
        problem = next(finding.text for finding in landed.findings if finding.severity == "block")
        raise DataError(_UNREADABLE.format(problem=problem))
    others = [file for file in run.inputs[TABLE.name].files if file.name not in {copy.name for copy in pulled}]
    parts = (Store(scratch).rows(TABLE, landed.files), Store(workspace.store).rows(TABLE, others))
    return books.with_map(models, " union all ".join(f"({part})" for part in parts))


def _not_as_decided(changes: Sequence[Change], before: Sequence[Cell], after: Sequence[Cell]) -> list[Change]:
    """Return the changes to accounts that now have, in any period or entity, a mapping that nobody chose."""
    wanted = {part: (cell.bi_item, cell.account_class, cell.is_tied) for cell in before for part in cell.parts}
    corep_rows_wanted: dict[tuple[object, ...], str | None] = {}
    for change in changes:
        parts = [part for cell in change.row.cells for part in cell.parts]
        wanted |= dict.fromkeys(parts, (change.bi_item, change.account_class, False))
        if "corep_row" in change.values:
            corep_rows_wanted |= dict.fromkeys(parts, change.values["corep_row"] or None)
    wrong = {
        cell.account
        for cell in after
        for part in cell.parts
        if wanted[part] != (cell.bi_item, cell.account_class, cell.is_tied)
        or corep_rows_wanted.get(part, cell.corep_row) != cell.corep_row
    }
    return [change for change in changes if change.row.account in wrong] or list(changes if wrong else ())


def _gross_income_unsaid(changes: Sequence[Change], stated: _Stated) -> tuple[list[str], list[str]]:
    """Return the accounts that enter the BI without the `gross_income` flag, and those that leave the BI with it."""
    outside, inside = [], []
    for change in (change for change in changes if not change.decision.cells["gross_income"]):
        was = change.row.first
        is_flagged = stated.get((was.map_file, was.map_line), {}).get("gross_income")
        if change.account_class in ("income", "expense"):
            if was.bi_item in (None, "excluded") and change.bi_item != "excluded" and not is_flagged:
                outside.append(was.account)
            elif was.bi_item != change.bi_item == "excluded" and is_flagged:
                inside.append(was.account)
    return outside, inside


def _store(models: Models, edited: Sequence[MapFile], workbook: Path) -> Path:
    """Keep the old files and the workbook that changed them, and then write the new files."""
    workspace = models.run.workspace
    read = {file.name: file.sha256 for file in models.run.inputs[TABLE.name].files}
    folder = workspace.root / columns.FOLDER / "history" / _stamp()
    with locks.workspace_lock(workspace):
        for file in edited:
            name = _name(workspace, file.origin)
            if (sha256_of(file.origin) if file.origin.exists() else None) != read.get(name):
                raise DataError(_MOVED.format(file=name))
        write_atomically(folder / workbook.name, workbook.read_bytes())
        for file in (file for file in edited if file.origin.exists()):
            write_atomically(folder / _name(workspace, file.origin), file.origin.read_bytes())
        for file in edited:
            write_atomically(file.target.resolve(), file.content())
            if file.origin != file.target:
                file.origin.unlink()
    return folder


def _name(workspace: Workspace, path: Path) -> str:
    return path.relative_to(workspace.root).as_posix()


def _stamp() -> str:
    return f"{datetime.now(UTC):%Y%m%dT%H%M%S}Z-{secrets.token_hex(2)}"
