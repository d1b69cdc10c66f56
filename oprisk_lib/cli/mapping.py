"""`oprisk map` writes the mapping workbook, applies it, or suggests items for a bare list of accounts."""

from __future__ import annotations

import csv
import io
import os
import sys
from collections import Counter
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from oprisk_lib.cli.language import choose_language, open_workspace, spoken
from oprisk_lib.cli.options import Json, WorkspaceOption, print_json
from oprisk_lib.errors import UsageError
from oprisk_lib.messages import msg, msg_in

if TYPE_CHECKING:
    from oprisk_lib.onboarding.mapping.applying import Applied
    from oprisk_lib.workspace.folder import Workspace

_MOST_ROWS = 25


def map_accounts(
    period: Annotated[str | None, typer.Argument(metavar="[PERIOD]", help="Default: the ledger's last month.")] = None,
    apply: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Take this workbook's decisions into the account map.")
    ] = None,
    suggest: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Print suggestions for a list of codes and names, as CSV.")
    ] = None,
    language: Annotated[str | None, typer.Option(help="For --suggest: en or zh-TW. Default: the workspace's.")] = None,
    workspace: WorkspaceOption = None,
    as_json: Json = False,
) -> None:
    """Write a workbook in which to map the accounts, with a suggestion for each."""
    if sum(given is not None for given in (period, apply, suggest)) > 1:
        raise UsageError(msg("Give only one of PERIOD, --apply and --suggest. A workbook knows its own period."))
    if suggest:
        has_one = workspace or os.environ.get("OPRISK_WORKSPACE") or Path("oprisk.toml").exists()
        _suggest(suggest, open_workspace(workspace) if has_one else None, language, as_json)
        return
    if language:
        raise UsageError(
            msg("--language is for --suggest. The workbook follows language under [reports] in oprisk.toml.")
        )
    if apply:
        _apply(open_workspace(workspace), apply, as_json)
    else:
        _write(open_workspace(workspace), period, as_json)


def _suggest(file: Path, workspace: Workspace | None, language: str | None, as_json: bool) -> None:
    from oprisk_lib.hooks import suggestions
    from oprisk_lib.wording.words import as_text

    if language:
        choose_language(language, None)
    vocabulary = suggestions.read_vocabulary(workspace.root if workspace else Path())
    rows = [
        {"account": code, "bi_item": found.bi_item, "confidence": found.confidence, "why": spoken(found.why)}
        for code, found in suggestions.suggest_for_list(file, vocabulary)
    ]
    if as_json:
        print_json({"suggestions": rows})
        return
    writer = csv.writer(text := io.StringIO(), lineterminator="\n")
    writer.writerow(["account", "bi_item", "confidence", "why"])
    writer.writerows(map(as_text, row.values()) for row in rows)
    sys.stdout.flush()
    sys.stdout.buffer.write(text.getvalue().encode())
    sys.stdout.buffer.flush()


def _write(workspace: Workspace, period: str | None, as_json: bool) -> None:
    from oprisk_lib.cli.terminal import path, print_table, say
    from oprisk_lib.onboarding.mapping.columns import CONFIDENCES, HEADINGS
    from oprisk_lib.onboarding.mapping.review import STATUSES
    from oprisk_lib.onboarding.mapping.writing import write_workbook
    from oprisk_lib.periods import parse_period

    target, review = write_workbook(workspace, None if period is None else parse_period(period))
    counts = Counter(entry.status for entry in review.entries)
    notes = [spoken(note) for note in review.notes]
    if as_json:
        accounts = {status: counts[status] for status in STATUSES if status != "no_corep_row" or review.has_corep_rows}
        print_json({"workbook": str(target), "accounts": accounts, "notes": notes})
        return
    sure = Counter[tuple[str, str]]((entry.status, entry.suggestion.confidence) for entry in review.entries)
    headings = [msg_in("a count", "Accounts"), *CONFIDENCES.values()]
    rows = [
        [name, *(f"{n:,}" for n in (counts[status], *(sure[status, c] for c in CONFIDENCES)))]
        for status, name in STATUSES.items()
        if counts[status]
    ]
    print_table([HEADINGS["status"], *headings], rows, right=headings)
    say()
    for note in notes:
        say(note, style="yellow")
    say(msg("Wrote {target}. Fill in its yellow cells, then run", target=path(target)))
    say(f"  oprisk map --apply {path(target)}", style="cyan")


def _apply(workspace: Workspace, file: Path, as_json: bool) -> None:
    from oprisk_lib.cli.terminal import path, say
    from oprisk_lib.onboarding.mapping.applying import apply

    applied = apply(workspace, file)
    if as_json:
        print_json(_document(applied))
        return
    _show_changes(applied)
    _show_effect(applied)
    for note in applied.notes:
        say(note, style="yellow")
    for heading, accounts in (
        (msg("Still undecided ({count:,}): ", count=len(applied.undecided)), applied.undecided),
        (msg("Not in gross income, since the workbook does not say: "), applied.outside_gross_income),
        (msg("Now excluded from the BI, but still in gross income: "), applied.inside_gross_income),
    ):
        if accounts:
            say(heading, ", ".join(accounts[:_MOST_ROWS]), " …" if len(accounts) > _MOST_ROWS else "", style="yellow")
    if not applied.kept_in:
        say(msg("The workbook decides nothing new. The map is unchanged."), style="bold")
        return
    files, kept = ", ".join(map(path, applied.files)), path(applied.kept_in)
    say(msg("Changed {files}. The old map is in {kept}.", files=files, kept=kept), style="bold")


def _mapping_name(bi_item: str | None, account_class: str | None) -> str:
    from oprisk_lib.taxonomy import names

    codes = (("bi_item", bi_item), ("account_class", account_class))
    return " / ".join(spoken(names(vocabulary).get(code, code)) for vocabulary, code in codes if code) or "–"


def _show_changes(applied: Applied) -> None:
    """List the changed accounts. If there are many, list those that were already mapped, and count the others."""
    from oprisk_lib.cli.terminal import print_table, say

    is_many = len(applied.changes) > _MOST_ROWS
    rows_only = [c for c in applied.changes if is_many and c.row.is_decided and c.decided == {"corep_row"}]
    listed = [c for c in applied.changes if not is_many or (c.row.is_decided and c.decided != {"corep_row"})]
    if listed:
        headings = msg_in("an account's code", "Account"), msg_in("an account's name", "Name"), msg("Was"), msg("Is")
        rows = []
        for change in listed:
            was, flags = change.row.first, ("operational_loss", "gross_income", "corep_row")
            also = "".join(f", {flag} = {change.values[flag] or '–'}" for flag in flags if flag in change.values)
            now = _mapping_name(change.bi_item, change.account_class) + also
            rows.append([was.account, change.row.name, _mapping_name(was.bi_item, was.account_class), now])
        print_table(headings, rows)
        say()
    if rows_only:
        say(msg("Given only a COREP row: {count:,}", count=len(rows_only)))
        say()
    new = Counter(_mapping_name(c.bi_item, c.account_class) for c in applied.changes if not c.row.is_decided)
    if is_many and new:
        count = msg_in("a count", "Accounts")
        print_table([msg("Newly mapped as"), count], [[name, f"{n:,}"] for name, n in new.most_common()], right=[count])
        say()


def _show_effect(applied: Applied) -> None:
    from oprisk_lib.cli.terminal import amount, print_table, say
    from oprisk_lib.disclosure.labels import BASES
    from oprisk_lib.taxonomy import names

    if applied.after:
        figures = msg("BI before"), msg("BI now"), msg("Change")
        rows = [
            [new["entity"], BASES[new["basis"]], *map(amount, (old["bi"], new["bi"], new["bi"] - old["bi"]))]
            for old, new in zip(applied.before, applied.after, strict=True)
        ]
        print_table([msg_in("short heading", "Scope"), "", *figures], rows, right=figures)
        say()
    if lines := sorted({(entity, code) for code, entity, _ in applied.totals}):
        totals, years = applied.totals, applied.years
        rows = [
            [entity, names("control_total")[code], *(amount(totals.get((code, entity, year))) for year in years)]
            for entity, code in lines
        ]
        print_table([msg("Entity"), msg("As mapped"), *years.values()], rows, right=years.values())
        say()


def _document(applied: Applied) -> dict[str, Any]:
    return {
        "changes": [
            {
                "account": change.row.account,
                "was": {"bi_item": change.row.first.bi_item, "class": change.row.first.account_class},
                "is": {"bi_item": change.bi_item, "class": change.account_class},
            }
            for change in applied.changes
        ],
        "scopes": [
            {"entity": new["entity"], "basis": new["basis"], "bi_before": f"{old['bi']:.2f}", "bi": f"{new['bi']:.2f}"}
            for old, new in zip(applied.before, applied.after, strict=True)
        ],
        "totals": [
            {"entity": entity, "year": applied.years[year], "bi_item": code, "amount": f"{total:.2f}"}
            for (code, entity, year), total in sorted(applied.totals.items())
        ],
        "notes": list(applied.notes),
        "undecided": applied.undecided,
        "outside_gross_income": applied.outside_gross_income,
        "inside_gross_income": applied.inside_gross_income,
        "files": list(map(str, applied.files)),
        "kept_in": applied.kept_in and str(applied.kept_in),
    }
