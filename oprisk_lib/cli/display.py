"""Print the outcome of a close, a check or a backfill."""

from __future__ import annotations

import time
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, nullcontext
from typing import TYPE_CHECKING

from rich.cells import set_cell_size
from rich.text import Text

from oprisk_lib.cli import readings
from oprisk_lib.cli.language import spoken
from oprisk_lib.cli.outlook import show_outlook
from oprisk_lib.cli.terminal import amount, console, path, print_table, say, text
from oprisk_lib.cli.words import word_for
from oprisk_lib.findings import WHOLE_LIST, Finding, Kind, count_of, kinds_of
from oprisk_lib.messages import Message, joined, msg, plural

if TYPE_CHECKING:
    from oprisk_lib.results import CloseResult
    from oprisk_lib.runs.run import Run
    from oprisk_lib.workspace.folder import Workspace

MOST_EXAMPLES = 5  # of one kind of finding

_STAGES = {
    "pull": msg("Pull the extracts"),
    "land": msg("Land them"),
    "prepare": msg("Map and total them (dbt)"),
    "gate_inputs": msg("Gate the inputs"),
    "build": msg("Build the marts (dbt)"),
    "gate_results": msg("Gate the results"),
    "capital": msg("Compute the capital"),
    "disclose": msg("Write the tables and reports"),
    "seal": msg("Seal the run"),
}

_TO_RECONCILE = msg(
    "A scope that is not reconciled has no proof that its extracts are whole. Give each entity's net_profit "
    "and total_assets for the BI's years in extracts/control_totals.csv."
)

_FILES = {
    "report.html": msg("Close report"),
    "disclosure": msg("Pillar 3 tables"),
    "auditor.xlsx": msg("Auditor's workbook"),
    WHOLE_LIST: msg("Every finding"),
    "gates/inputs.html": msg("Gate results"),
    "manifest.json": msg("Manifest"),
}


@contextmanager
def stage_progress(stage: str) -> Iterator[None]:
    errors, started = console(stderr=True), time.monotonic()
    with errors.status(spoken(_STAGES[stage])) if errors.is_terminal else nullcontext():
        yield
    errors.print(f"{_padded(_STAGES[stage], 30)}{time.monotonic() - started:5.1f} s", style="dim")


def _padded(label: Message, width: int) -> str:
    """Pad a label to a width in terminal cells, of which a Chinese character takes two."""
    return set_cell_size(spoken(label), width)


def show_close(workspace: Workspace, result: CloseResult) -> None:
    show_findings(result.findings)
    _show_verdict(workspace, result)
    if result.scopes:
        say()
        # Whole units would hide the figures of a small entity, or of a ledger kept in millions.
        places = 0 if min(scope.bi for scope in result.scopes) >= 1_000_000 else 2
        approaches = list(dict.fromkeys(name for scope in result.scopes for name in scope.approaches))
        print_table(
            [msg("Entity"), msg("Basis"), "BI", "BIC", "ILM", msg("Why"), "ORC", "RWA", msg("Reconciled")],
            [
                (
                    *(scope.entity, word_for(scope.basis), amount(scope.bi, places), amount(scope.bic, places)),
                    *(amount(scope.ilm, 4), word_for(scope.ilm_reason)),
                    *(text(amount(scope.orc, places), "bold"), amount(scope.rwa, places)),
                    text(msg("yes"), "green") if scope.reconciled else text(msg("no"), "bold yellow"),
                )
                for scope in result.scopes
            ],
            right=["BI", "BIC", "ILM", "ORC", "RWA"],
        )
        if not all(scope.reconciled for scope in result.scopes):
            say()
            say(_TO_RECONCILE, style="yellow")
        if approaches:
            say()
            headings = [name.upper() for name in approaches]
            rows = [
                (
                    scope.entity,
                    word_for(scope.basis),
                    *(amount(scope.approaches.get(name), places) for name in approaches),
                )
                for scope in result.scopes
            ]
            print_table([msg("Entity"), msg("Basis"), *headings], rows, right=headings)
        show_outlook(workspace, result, places)
    _show_files(workspace, result)


def show_check(run: Run) -> None:
    say()
    for table, landed in run.inputs.items():
        for file in landed.files:
            totals = readings.totals(file.totals)
            say(
                text(table, "bold"),
                "  ",
                msg("{file}: {rows:,} rows{totals}", file=file.name, rows=file.rows, totals=totals),
            )
            if file.reading:
                say("    ", readings.described(file.reading), style="dim")
    show_findings(run.result.findings)
    _show_verdict(run.workspace, run.result, is_check=True)
    counts = Counter(control.status for control in run.controls if control.stage != "gate_results")
    say(
        msg(
            "Controls: {passed} passed, {failed} failed, {did_not_run} did not run.",
            passed=counts["passed"],
            failed=counts["failed"],
            did_not_run=counts["did_not_run"],
        )
    )
    _show_files(run.workspace, run.result)


def show_backfill(workspace: Workspace, results: Sequence[CloseResult]) -> None:
    dates_of: dict[Finding, list[str]] = {}
    for result in results:
        for finding in result.findings:
            dates_of.setdefault(finding, []).append(str(result.reporting_date))
    by_dates: dict[str, list[Finding]] = {}
    for finding, dates in dates_of.items():
        by_dates.setdefault(msg("every quarter") if len(dates) == len(results) > 1 else ", ".join(dates), []).append(
            finding
        )
    kinds = [(kind, when) for when, found in by_dates.items() for kind in kinds_of(found, MOST_EXAMPLES)]
    for kind, when in sorted(kinds, key=lambda pair: pair[0].severity == "block"):
        _show_kind(kind, when)
    say()
    rows = []
    for result in results:
        largest = max(result.scopes, key=lambda scope: scope.bi, default=None)
        proved = msg(
            "{proved} of {count}", proved=sum(scope.reconciled for scope in result.scopes), count=len(result.scopes)
        )
        figure = (
            (joined((largest.entity, word_for(largest.basis))), amount(largest.orc), proved)
            if largest
            else ("", "", "")
        )
        rows.append((result.reporting_date, _status(result), *figure, path(workspace.root / result.run)))
    headings = [msg("Date"), msg("Status"), msg("Largest scope"), "ORC", msg("Reconciled"), msg("Run")]
    print_table(headings, rows, right=["ORC"])
    if results and results[-1].scopes:
        show_outlook(workspace, results[-1])


def _status(result: CloseResult) -> object:
    return text(word_for(result.status), "bold green" if result.status == "passed" else "bold red")


def _show_verdict(workspace: Workspace, result: CloseResult, *, is_check: bool = False) -> None:
    counts = {
        severity: count_of(f for f in result.findings if f.severity == severity) for severity in ("block", "warn")
    }
    notes = [msg("{block:,} to mend", block=counts["block"])] if counts["block"] else []
    notes += [msg("{warn:,} warning{s}", warn=counts["warn"], s=plural(counts["warn"]))] if counts["warn"] else []
    notes += [msg("amounts in {currency}", currency=workspace.settings.currency)] if result.scopes else []
    say()
    what = msg("{bank} at {day}", bank=workspace.settings.bank, day=result.reporting_date)
    heading = msg("The inputs of {what}: ", what=what) if is_check else msg("{what}: ", what=what)
    say(text(heading, "bold"), _status(result), msg(" ({notes})", notes=joined(notes, "; ")) if notes else "")


def show_findings(findings: Iterable[Finding], *, stderr: bool = False) -> None:
    """Print a few examples of each kind of finding. Warnings come first, so that what blocks stays on the screen."""
    for kind in sorted(kinds_of(findings, MOST_EXAMPLES), key=lambda kind: kind.severity == "block"):
        _show_kind(kind, stderr=stderr)


def _show_kind(kind: Kind, when: str = "", *, stderr: bool = False) -> None:
    if kind.severity == "block":
        label = text(msg("Blocks"), "bold red")
    else:
        label = text(msg("Waived"), "bold cyan") if kind.waiver else text(msg("Warning"), "bold yellow")
    is_lone = kind.count == len(kind.examples) == 1
    aside = _place(kind.examples[0]) if is_lone else msg("{count:,} findings", count=kind.count)
    lines = [Text(), Text.assemble(label, *(text(f"  {spoken(part)}") for part in (kind.check, aside, when) if part))]
    for finding in kind.examples:
        has_place = not is_lone and finding.file
        if has_place:
            lines.append(text(f"  {spoken(_place(finding))}", "dim"))
        lines.append(text(("    " if has_place else "  ") + spoken(finding.text)))
    if kind.more:
        lines.append(text("  " + msg("And {count:,} more.", count=kind.more), "dim"))
    if kind.waiver:
        lines.append(
            text(
                "  " + msg("Waived by {name}: {reason}", name=kind.waiver.approved_by, reason=kind.waiver.reason),
                "cyan",
            )
        )
    console(stderr=stderr).print(*lines, sep="\n")


def _place(finding: Finding) -> str | None:
    return (
        msg("{file}, line {line}", file=finding.file, line=finding.line)
        if finding.file and finding.line
        else finding.file
    )


def _show_files(workspace: Workspace, result: CloseResult) -> None:
    say()
    for name, label in _FILES.items():
        if (target := workspace.root / result.run / name).exists():
            say(text(_padded(label, 20), "dim"), path(target))
