"""The request that an approver reads in Airflow: the one place there that has unpublished capital."""

import re
from collections.abc import Sequence
from datetime import UTC, datetime
from decimal import Decimal

from oprisk_lib.findings import abridged, count_of
from oprisk_lib.publishing import changes, integrity, versions_of
from oprisk_lib.publishing.open_points import open_points
from oprisk_lib.publishing.signing import outcome_of
from oprisk_lib.reports.comparison import compare
from oprisk_lib.results import ScopeResult
from oprisk_lib.runs import event_log, input_times
from oprisk_lib.runs.people import described
from oprisk_lib.runs.run import Run, runs_of
from oprisk_lib.scheduling.closes import describe

MOST_ROWS = 100  # of scopes
MOST_EXAMPLES = 10  # of one kind of finding
MOST_CHANGES = 10


def subject_of(run: Run) -> str:
    """Notifiers send it, so it has no figure."""
    return f"Publish operational-risk capital at {run.reporting_date}? 是否發布作業風險資本？ ({run.id})"


def body_of(run: Run) -> str:
    """In Markdown."""
    parts = [
        f"**{_text(run.settings.bank)}** at {run.reporting_date}, in {run.settings.currency}.",
        _preparer(run),
        *_cautions(run),
        _figures(run.result.scopes),
        *_since_last_quarter(run),
        *_open_points(run),
        *_inputs(run),
        f"**The report 結算報告:** {_text(str(run.folder / 'report.html'))}",
        "Beside it are auditor.xlsx, findings.csv if there is a finding, and the files to publish, in disclosure/.",
    ]
    return "\n\n".join(filter(None, parts))


def _preparer(run: Run) -> str:
    request = run.request
    barred = f" Nor may {_text(', '.join(request.other_preparers))}." * bool(request.other_preparers)
    if request.preparer_source == "airflow_unknown":
        return (
            "**Airflow cannot say who prepared this close, since its DAG run was cleared or reprocessed, and the"
            " sign-off will say so. 無法確認編製人。** If it was you, you may not approve it." + barred
        )
    return f"Prepared by {_text(described(request.preparer, request.preparer_source))}, who may not approve it.{barred}"


def _since_last_quarter(run: Run) -> list[str]:
    comparison, title = compare(run), "Change since the last period 與前期比較"
    if not comparison.day:
        return [f"**{title}:** {_text(comparison.why_none)}"]
    lines = [
        "| Entity 機構 | Basis 基礎 | ORC then 前期 | Change 增減 | % | Largest driver 主要原因 |",
        "|---|---|--:|--:|--:|---|",
    ]
    for scope in _largest(run.result.scopes):
        cells = ["new 新增", "", "", ""]
        if bridge := comparison.bridges.get((scope.entity, scope.basis)):
            change = bridge.after - bridge.before
            step = (max if change >= 0 else min)(bridge.steps, key=lambda step: step.amount, default=None)
            cells = [
                f"{bridge.before:,f}",
                f"{change:+,f}",
                f"{change / bridge.before:+.1%}" if bridge.before else "",
                _text(f"{step.label} {step.label_zh} ({step.amount:+,f})") if step and step.amount else "",
            ]
        lines.append(f"| {' | '.join([_text(scope.entity), scope.basis, *cells])} |")
    return [f"**{title}:** {comparison.day}, as in {_text(comparison.source)}.", "\n".join(lines)]


def _inputs(run: Run) -> list[str]:
    times, started = input_times.written_at(run), run.request.started_at
    lines = [
        "| Table 資料表 | Files 檔案數 | Rows 筆數 | Oldest file 最舊檔案 | Newest file 最新檔案 |",
        "|---|--:|--:|---|---|",
    ]

    def age(moment: datetime) -> str:
        days = max((started - moment).days, 0)
        return f"{moment.astimezone(UTC):%Y-%m-%d}, {days:,} day{'s' * (days != 1)} old"

    for table, landed in run.inputs.items():
        if not landed.files:
            continue
        known = sorted(times[file.name] for file in landed.files if file.name in times)
        ages = [age(known[0]), age(known[-1])] if known else ["not known"] * 2
        if known and table in ("ledger", "balances") and known[-1].astimezone(UTC).date() < run.reporting_date:
            ages[1] = f"**{ages[1]}: before the reporting date 早於基準日**"
        counts = f"{len(landed.files):,}", f"{sum(file.rows for file in landed.files):,}"
        lines.append(f"| {' | '.join([_text(table), *counts, *ages])} |")
    title = (
        f"**Inputs 輸入資料:** as they were when the close started, at {started:%Y-%m-%d %H:%M} UTC."
        " The age of a query's rows, or of a file on a server, is not known."
    )
    return [title, "\n".join(lines)]


def _largest(scopes: Sequence[ScopeResult]) -> list[ScopeResult]:
    return sorted(scopes, key=lambda scope: -scope.bi)[:MOST_ROWS]


def _cautions(run: Run) -> list[str]:
    later = [other for other in runs_of(run.workspace, run.reporting_date) if other.id > run.id]
    cautions = [
        f"**A later close of this date is {outcome_of(other)}: {other.id}.** Approving publishes this one."
        for other in later[-1:]
    ]
    for rejection in event_log.read(run.workspace).of("rejection", run=run.id)[-1:]:
        why = rejection.details.get("reason") or "no reason was given"
        cautions.append(f"**{_text(str(rejection.by))} rejected this close on {rejection.at:%Y-%m-%d}:** {_text(why)}")
    for version in versions_of(run.workspace, run.reporting_date)[-1:]:
        integrity.require_sound(integrity.check_version(version), f"{version.name} is not as it was published.")
        if not (differences := changes.since(version, run)):
            cautions.append(f"{version.name} already says the same, so approving changes nothing.")
            continue
        first = sorted(differences, key=lambda change: change.table != "or3")[:MOST_CHANGES]
        cautions += [
            f"**This differs from {version.name} in {changes.cells(len(differences))}, so approving needs a reason.**",
            "\n".join(f"- {_text(str(change))}" for change in first),
        ]
    return cautions


def _open_points(run: Run) -> list[str]:
    points = open_points(run, {})
    proof = "**Every scope is reconciled to the financial statements. 各計算範圍均已與財務報表核對相符。**"
    if points.unreconciled:
        proof = f"**Not reconciled 尚未與財務報表核對:** {_text(points.unreconciled_names)}"
    parts = [proof]
    for title, is_waived in (("Warnings 警示", False), ("Waived 已豁免", True)):
        findings = [finding for finding in points.findings if bool(finding.waiver) == is_waived]
        listed = "\n".join(f"- {_text(describe(finding))}" for finding in abridged(findings, MOST_EXAMPLES))
        parts += [f"**{title}: {count_of(findings) or 'none'}**", listed]
    if run.workspace.settings.sign_off.strict:
        parts.append(
            "**The sign-off is strict.** Each scope must be reconciled, and each check that warns needs a line"
            " CHECK=REASON in the field `accept`. The reasons are published."
        )
    return parts


def _figures(scopes: Sequence[ScopeResult]) -> str:
    lines = [
        "| Entity 機構 | Basis 基礎 | BI 營運指標 | BIC 營運指標因子 |"
        " ILM 內部損失乘數 | ORC 作業風險資本 | RWA 加權風險性資產 | Reconciled 已核對 |",
        "|---|---|--:|--:|--:|--:|--:|---|",
    ]
    for scope in _largest(scopes):
        figures: list[Decimal] = [scope.bi, scope.bic, scope.ilm, scope.orc, scope.rwa]
        cells = _text(scope.entity), scope.basis, *(f"{value:,f}" for value in figures)
        lines.append(f"| {' | '.join(cells)} | {'yes' if scope.reconciled else '**no**'} |")
    return "\n".join([*lines, "", _more(len(scopes))]).strip()


def _more(count: int) -> str:
    return f"{count - MOST_ROWS} more are in the run's result.json." if count > MOST_ROWS else ""


def _text(text: str) -> str:
    """Users' text stays text: no link, image, tag or table cell comes of it."""
    return re.sub(r"([\\`*_\[\]<>|~&$])", r"\\\1", " ".join(text.split()))
