"""`oprisk map`: write the mapping workbook, apply it, or suggest items for a bare list."""

from __future__ import annotations

import csv
import io
import os
import sys
from collections import Counter
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from oprisk_lib.cli.language import open_workspace
from oprisk_lib.cli.options import Json, WorkspaceOption, print_json
from oprisk_lib.errors import UsageError
from oprisk_lib.messages import msg

if TYPE_CHECKING:
    from oprisk_lib.onboarding.mapping.applying import Applied
    from oprisk_lib.wording.language import Language
    from oprisk_lib.workspace.folder import Workspace

_ROWS_SHOWN = 25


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
    from oprisk_lib.wording.language import Language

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
    opened = open_workspace(workspace)
    said = Language(opened.settings.reports.language)
    if apply:
        _apply(opened, apply, said, as_json)
    else:
        _write(opened, period, said, as_json)


def _suggest(file: Path, workspace: Workspace | None, language: str | None, as_json: bool) -> None:
    from oprisk_lib.onboarding.mapping.lists import read_list
    from oprisk_lib.optional.suggestions.suggestions import suggest_all
    from oprisk_lib.optional.suggestions.vocabulary import OWN_FILE, Vocabulary
    from oprisk_lib.wording.language import Language
    from oprisk_lib.wording.words import as_text, pick

    code = Language.named(language or (workspace.settings.reports.language if workspace else "en")).code
    own = (workspace.root if workspace else Path()) / OWN_FILE
    accounts = read_list(file)
    rows = [
        {"account": account.code, "bi_item": s.bi_item, "confidence": s.confidence, "why": pick(s.why, code)}
        for account, s in zip(accounts, suggest_all(accounts, Vocabulary(own if own.exists() else None)), strict=True)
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


def _write(workspace: Workspace, period: str | None, said: Language, as_json: bool) -> None:
    from oprisk_lib.cli.terminal import path, print_table, say
    from oprisk_lib.onboarding.mapping.columns import CONFIDENCES, HEADINGS
    from oprisk_lib.onboarding.mapping.review import STATUSES
    from oprisk_lib.onboarding.mapping.writing import write_workbook
    from oprisk_lib.periods import parse_period
    from oprisk_lib.wording.words import pick

    target, review = write_workbook(workspace, None if period is None else parse_period(period))
    counts = Counter(entry.status for entry in review.entries)
    notes = [pick(note, said.code) for note in review.notes]
    if as_json:
        accounts = {status: counts[status] for status in STATUSES if status != "no_corep_row" or review.has_corep_rows}
        print_json({"workbook": str(target), "accounts": accounts, "notes": notes})
        return
    sure = Counter((entry.status, entry.suggestion.confidence) for entry in review.entries)
    headings = [said("Accounts", "科目數"), *(pick(name, said.code) for name in CONFIDENCES.values())]
    rows = [
        [pick(name, said.code), *(f"{n:,}" for n in (counts[status], *(sure[status, c] for c in CONFIDENCES)))]
        for status, name in STATUSES.items()
        if counts[status]
    ]
    print_table([pick(HEADINGS["status"], said.code), *headings], rows, right=headings)
    say()
    for note in notes:
        say(note, style="yellow")
    say(
        said(
            f"Wrote {path(target)}. Fill in its yellow cells, then run",
            f"已產生 {path(target)}。填妥黃色欄位後，請執行",
        )
    )
    say(f"  oprisk map --apply {path(target)}", style="cyan")


def _apply(workspace: Workspace, file: Path, said: Language, as_json: bool) -> None:
    from oprisk_lib.cli.terminal import path, say
    from oprisk_lib.onboarding.mapping.applying import apply

    applied = apply(workspace, file)
    if as_json:
        print_json(_document(applied))
        return
    _show_changes(applied, said)
    _show_effect(applied, said)
    for note in applied.notes:
        say(said(note.en, note.zh), style="yellow")
    if left := applied.undecided:
        say(said(f"Still undecided ({len(left):,}): ", f"尚待決定（{len(left):,}）："), _some(left), style="yellow")
    if outside := applied.outside_gross_income:
        why = (
            "Not in gross income, since the workbook does not say: ",
            "活頁簿未填「計入營業毛利？」，故不計入營業毛利：",
        )
        say(said(*why), _some(outside), style="yellow")
    if inside := applied.inside_gross_income:
        why = "Now excluded from the BI, but still in gross income: ", "已不納入營運指標，但仍計入營業毛利："
        say(said(*why), _some(inside), style="yellow")
    if not applied.kept_in:
        say(
            said("The workbook decides nothing new. The map is unchanged.", "活頁簿沒有新的決定，對應表未變動。"),
            style="bold",
        )
        return
    files, kept = ", ".join(map(path, applied.files)), path(applied.kept_in)
    say(said(f"Changed {files}. The old map is in {kept}.", f"已更新 {files}，原對應表存於 {kept}。"), style="bold")


def _some(codes: list[str]) -> str:
    return ", ".join(codes[:_ROWS_SHOWN]) + " …" * (len(codes) > _ROWS_SHOWN)


def _show_changes(applied: Applied, said: Language) -> None:
    """Each account, or with many, those that were mapped before and a count of the rest."""
    from oprisk_lib.cli.terminal import print_table, say

    def named(bi_item: str | None, account_class: str | None) -> str:
        parts = [said.term(*term) for term in (("bi_item", bi_item or ""), ("account_class", account_class or ""))]
        return " / ".join(filter(None, parts)) or "–"

    is_many = len(applied.changes) > _ROWS_SHOWN
    rows_only = [c for c in applied.changes if is_many and c.row.is_decided and c.decided == {"corep_row"}]
    listed = [c for c in applied.changes if not is_many or (c.row.is_decided and c.decided != {"corep_row"})]
    if listed:
        headings = said("Account", "科目代號"), said("Name", "科目名稱"), said("Was", "原對應"), said("Is", "新對應")
        rows = []
        for change in listed:
            was, flags = change.row.first, ("operational_loss", "gross_income", "corep_row")
            also = "".join(f", {flag} = {change.values[flag] or '–'}" for flag in flags if flag in change.values)
            now = named(change.bi_item, change.account_class) + also
            rows.append([was.account, change.row.name, named(was.bi_item, was.account_class), now])
        print_table(headings, rows)
        say()
    if rows_only:
        say(said(f"Given only a COREP row: {len(rows_only):,}", f"僅填入 COREP 列之科目數：{len(rows_only):,}"))
        say()
    if is_many and (
        rest := Counter(named(c.bi_item, c.account_class) for c in applied.changes if not c.row.is_decided)
    ):
        headings_of_rest = said("Newly mapped as", "新增之對應"), said("Accounts", "科目數")
        print_table(headings_of_rest, [[name, f"{n:,}"] for name, n in rest.most_common()], right=headings_of_rest[1:])
        say()


def _show_effect(applied: Applied, said: Language) -> None:
    from oprisk_lib.cli.terminal import amount, print_table, say
    from oprisk_lib.disclosure.labels import BASES
    from oprisk_lib.wording.words import pick

    if applied.after:
        figures = said("BI before", "原營運指標"), said("BI now", "新營運指標"), said("Change", "變動")
        rows = [
            [
                new["entity"],
                pick(BASES[new["basis"]], said.code),
                *map(amount, (was := old["bi"], new["bi"], new["bi"] - was)),
            ]
            for old, new in zip(applied.before, applied.after, strict=True)
        ]
        print_table([said("Scope", "範圍"), "", *figures], rows, right=figures)
        say()
    if lines := sorted({(entity, code) for code, entity, _ in applied.totals}):
        years = [pick(name, said.code) for name in applied.years.values()]
        rows = [
            [
                entity,
                said.term("control_total", code),
                *(amount(applied.totals.get((code, entity, y))) for y in applied.years),
            ]
            for entity, code in lines
        ]
        print_table([said("Entity", "個體"), said("As mapped", "依對應加總"), *years], rows, right=years)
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
            {"entity": entity, "year": applied.years[year].en, "bi_item": code, "amount": f"{total:.2f}"}
            for (code, entity, year), total in sorted(applied.totals.items())
        ],
        "notes": [note.en for note in applied.notes],
        "undecided": applied.undecided,
        "outside_gross_income": applied.outside_gross_income,
        "inside_gross_income": applied.inside_gross_income,
        "files": list(map(str, applied.files)),
        "kept_in": applied.kept_in and str(applied.kept_in),
    }
