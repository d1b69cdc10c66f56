"""An approver reads this request in Airflow. It is the only place in Airflow that holds unpublished capital.

Its headings are in English and a second language, and its sentences are in the workspace's language.
"""

import re
from collections.abc import Iterable, Sequence
from datetime import UTC, datetime

from oprisk_lib.findings import abridged, count_of
from oprisk_lib.messages import Message, in_language, joined, msg, msg_in, plural
from oprisk_lib.publishing import changes, integrity, versions_of
from oprisk_lib.publishing.open_points import open_points
from oprisk_lib.publishing.signing import outcome_of
from oprisk_lib.reports.comparison import compare
from oprisk_lib.results import ScopeResult
from oprisk_lib.runs import event_log, input_times
from oprisk_lib.runs.people import described
from oprisk_lib.runs.run import Run, runs_of
from oprisk_lib.scheduling.bilingual import bilingual
from oprisk_lib.scheduling.closes import describe

MOST_ROWS = 100  # of scopes
MOST_EXAMPLES = 10  # of one kind of finding
MOST_CHANGES = 10

_SCOPE = msg_in("a column of the approver's page", "Entity"), msg_in("a column of the approver's page", "Basis")
_FIGURES = (
    *_SCOPE,
    msg_in("a column of the approver's page", "BI"),
    msg_in("a column of the approver's page", "BIC"),
    msg_in("a column of the approver's page", "ILM"),
    msg_in("a column of the approver's page", "ORC"),
    msg_in("a column of the approver's page", "RWA"),
    msg_in("a column of the approver's page", "Reconciled"),
)
_CHANGES = (
    *_SCOPE,
    msg_in("a column of the approver's page", "ORC then"),
    msg_in("a column of the approver's page", "Change"),
    "%",
    msg_in("a column of the approver's page", "Largest driver"),
)
_INPUTS = (
    msg_in("a column of the approver's page", "Table"),
    msg_in("a column of the approver's page", "Files"),
    msg_in("a column of the approver's page", "Rows"),
    msg_in("a column of the approver's page", "Oldest file"),
    msg_in("a column of the approver's page", "Newest file"),
)
_BASES = {"solo": msg("solo"), "consolidated": msg("consolidated")}
_LATER_CLOSES = {
    "passed": msg("A later close of this date is passed: {run}."),
    "blocked": msg("A later close of this date is blocked: {run}."),
    "unfinished": msg("A later close of this date is unfinished: {run}."),
    "damaged": msg("A later close of this date is damaged: {run}."),
}


def subject_of(run: Run) -> str:
    """Return the request's subject. It has no figure, because notifiers send it outside Airflow."""
    question = msg_in(
        "follows the English, so {day} may be left out",
        "Publish operational-risk capital at {day}?",
        day=run.reporting_date,
    )
    return f"{bilingual(question, run.workspace.settings.reports.language)} ({run.id})"


def body_of(run: Run) -> str:
    """Return the request's body, in Markdown."""
    return _Page(run).body()


class _Page:
    def __init__(self, run: Run) -> None:
        self._run, self._language = run, run.workspace.settings.reports.language

    def body(self) -> str:
        run = self._run
        bank, currency = f"**{_escaped(run.settings.bank)}**", run.settings.currency
        parts = [
            msg("{bank} at {day}, in {currency}.", bank=bank, day=run.reporting_date, currency=currency),
            self._preparer(),
            *self._cautions(),
            *self._figures(),
            *self._since_last_quarter(),
            *self._open_points(),
            *self._inputs(),
            self._headed(msg_in("on the approver's page", "The report"), _escaped(run.folder / "report.html")),
            msg(
                "Beside it are auditor.xlsx, findings.csv if there is a finding, and the files to publish,"
                " in disclosure/."
            ),
        ]
        return "\n\n".join(self._said(part) for part in parts if part)

    def _said(self, text: object) -> str:
        return in_language(text, self._language)

    def _both(self, text: str) -> str:
        return bilingual(text, self._language)

    def _headed(self, heading: Message, text: str) -> str:
        return joined((_bold(f"{self._both(heading)}:"), text))

    def _table(self, head: Sequence[str], alignment: str, rows: Iterable[Sequence[str]]) -> str:
        heading, *lines = (f"| {' | '.join(map(self._said, row))} |" for row in (map(self._both, head), *rows))
        return "\n".join([heading, alignment, *lines])

    def _preparer(self) -> str:
        request = self._run.request
        if request.preparer_source == "airflow_unknown":
            unknown = msg(
                "Airflow cannot say who prepared this close, since its DAG run was cleared or reprocessed, and the"
                " sign-off will say so."
            )
            said = [_bold(self._both(unknown)), msg("If it was you, you may not approve it.")]
        else:
            preparer = _escaped(described(request.preparer, request.preparer_source))
            said = [msg("Prepared by {preparer}, who may not approve it.", preparer=preparer)]
        if request.other_preparers:
            said.append(msg("Nor may {names}.", names=_escaped(joined(request.other_preparers, ", "))))
        return joined(said)

    def _cautions(self) -> list[str]:
        run, cautions = self._run, list[str]()
        for later in [other for other in runs_of(run.workspace, run.reporting_date) if other.id > run.id][-1:]:
            warning = _LATER_CLOSES[outcome_of(later)].format(run=later.id)
            cautions.append(joined((_bold(warning), msg("Approving publishes this one."))))
        for rejection in event_log.read(run.workspace).of("rejection", run=run.id)[-1:]:
            who = msg("{name} rejected this close on {day:%Y-%m-%d}:", name=_escaped(rejection.by), day=rejection.at)
            why = rejection.details.get("reason") or msg("no reason was given")
            cautions.append(joined((_bold(who), _escaped(why))))
        for version in versions_of(run.workspace, run.reporting_date)[-1:]:
            name = version.name
            integrity.require_sound(
                integrity.check_version(version), msg("{version} is not as it was published.", version=name)
            )
            if not (differences := changes.since(version, run)):
                cautions.append(msg("{version} already says the same, so approving changes nothing.", version=name))
                continue
            cells = changes.cells(len(differences))
            warning = msg(
                "This differs from {version} in {cells}, so approving needs a reason.", version=name, cells=cells
            )
            first = sorted(differences, key=lambda change: change.table != "or3")[:MOST_CHANGES]
            cautions += [_bold(warning), self._list(change.text for change in first)]
        return cautions

    def _list(self, items: Iterable[Message]) -> str:
        return "\n".join(f"- {self._said(_escaped(item))}" for item in items)

    def _figures(self) -> list[str]:
        scopes, rows = self._run.result.scopes, []
        for scope in _largest(scopes):
            figures = (f"{value:,f}" for value in (scope.bi, scope.bic, scope.ilm, scope.orc, scope.rwa))
            rows.append([*_names(scope), *figures, msg("yes") if scope.reconciled else _bold(msg("no"))])
        parts = [self._table(_FIGURES, "|---|---|--:|--:|--:|--:|--:|---|", rows)]
        if len(scopes) > MOST_ROWS:
            parts.append(msg("{count} more are in the run's result.json.", count=len(scopes) - MOST_ROWS))
        return parts

    def _since_last_quarter(self) -> list[str]:
        comparison, title = compare(self._run), msg_in("on the approver's page", "Change since the last period")
        if not comparison.day:
            return [self._headed(title, _escaped(comparison.why_none))]
        rows = []
        for scope in _largest(self._run.result.scopes):
            cells = [self._both(msg_in("on the approver's page", "new")), "", "", ""]
            if bridge := comparison.bridges.get((scope.entity, scope.basis)):
                change = bridge.after - bridge.before
                step = (max if change >= 0 else min)(bridge.steps, key=lambda step: step.amount, default=None)
                cells = [
                    f"{bridge.before:,f}",
                    f"{change:+,f}",
                    f"{change / bridge.before:+.1%}" if bridge.before else "",
                    _escaped(f"{self._both(step.label)} ({step.amount:+,f})") if step and step.amount else "",
                ]
            rows.append([*_names(scope), *cells])
        source = msg("{day}, as in {source}.", day=comparison.day, source=_escaped(comparison.source))
        return [self._headed(title, source), self._table(_CHANGES, "|---|---|--:|--:|--:|---|", rows)]

    def _open_points(self) -> list[str]:
        points = open_points(self._run, {})
        if points.unreconciled:
            title = msg_in("on the approver's page", "Not reconciled")
            parts = [self._headed(title, _escaped(points.unreconciled_names))]
        else:
            title = msg_in("on the approver's page", "Every scope is reconciled to the financial statements.")
            parts = [_bold(self._both(title))]
        titles = {False: msg_in("on the approver's page", "Warnings"), True: msg_in("on the approver's page", "Waived")}
        for is_waived, title in titles.items():
            findings = [finding for finding in points.findings if bool(finding.waiver) == is_waived]
            count = count_of(findings) or msg_in("a count of findings", "none")
            parts.append(_bold(f"{self._both(title)}: {self._said(count)}"))
            parts.append(self._list(map(describe, abridged(findings, MOST_EXAMPLES))))
        if self._run.workspace.settings.sign_off.strict:
            demand = msg(
                "Each scope must be reconciled, and each check that warns needs a line CHECK=REASON in the field"
                " `accept`. The reasons are published."
            )
            parts.append(joined((_bold(msg("The sign-off is strict.")), demand)))
        return parts

    def _inputs(self) -> list[str]:
        run, rows = self._run, []
        times, started = input_times.written_at(run), run.request.started_at
        for table, landed in run.inputs.items():
            if not landed.files:
                continue
            known = sorted(times[file.name] for file in landed.files if file.name in times)
            oldest = newest = msg_in("a file's age", "not known")
            if known:
                oldest, newest = _age(known[0], started), _age(known[-1], started)
                if table in ("ledger", "balances") and known[-1].astimezone(UTC).date() < run.reporting_date:
                    early = self._both(msg_in("on the approver's page", "before the reporting date"))
                    newest = _bold(joined((newest, early), ": "))
            counts = f"{len(landed.files):,}", f"{sum(file.rows for file in landed.files):,}"
            rows.append([_escaped(table), *counts, oldest, newest])
        note = msg(
            "as they were when the close started, at {started:%Y-%m-%d %H:%M} UTC."
            " The age of a query's rows, or of a file on a server, is not known.",
            started=started,
        )
        title = msg_in("on the approver's page", "Inputs")
        return [self._headed(title, note), self._table(_INPUTS, "|---|--:|--:|---|---|", rows)]


def _age(written: datetime, started: datetime) -> Message:
    days = max((started - written).days, 0)
    return msg("{day:%Y-%m-%d}, {days:,} day{s} old", day=written.astimezone(UTC), days=days, s=plural(days))


def _largest(scopes: Sequence[ScopeResult]) -> list[ScopeResult]:
    return sorted(scopes, key=lambda scope: -scope.bi)[:MOST_ROWS]


def _names(scope: ScopeResult) -> tuple[str, str]:
    return _escaped(scope.entity), _BASES[scope.basis]


def _bold(text: str) -> Message:
    return Message.of(text).changed("**{}**".format)


def _escaped(said: object) -> Message:
    """Escape a user's text, so that no link, image, tag or table cell comes of it."""
    return Message.of(said).changed(lambda text: re.sub(r"([\\`*_\[\]<>|~&$])", r"\\\1", " ".join(text.split())))
