"""The tasks of `oprisk_close` call these functions, and hand each other a name such as runs/2025-12-31/<run id>."""

import logging
import re
from collections.abc import Callable, Mapping
from dataclasses import replace
from datetime import date, datetime
from pathlib import Path
from typing import Any, Protocol

from oprisk_lib.errors import DataError, UsageError
from oprisk_lib.extracts.pulling import is_ready
from oprisk_lib.extracts.records import PulledFile
from oprisk_lib.findings import WHOLE_LIST, Finding, count_of
from oprisk_lib.messages import Message, joined, msg
from oprisk_lib.periods import parse_period
from oprisk_lib.pipeline import closing
from oprisk_lib.pipeline.stages import CHECK_STAGES, STAGES, explained, run_stage
from oprisk_lib.runs.people import described
from oprisk_lib.runs.run import Run
from oprisk_lib.scheduling.calendar import Calendar
from oprisk_lib.scheduling.preparers import preparer_of
from oprisk_lib.workspace.folder import Workspace

_DONE = ".work/stages_done.json"
_EXAMPLE = '{"period": "2025Q4"}'
_PULLED_STATE = ".work/pulled_state.json"
_START_AGAIN = msg("Clear the whole DAG run, or trigger another, to start a new close.")

Connections = Callable[[str], str]

log = logging.getLogger(__name__)


class DagRun(Protocol):
    """These are the attributes of Airflow's DAG run that choose the period and the wait."""

    run_type: str
    logical_date: datetime | None
    run_after: datetime
    triggering_user_name: str | None


def choose_period(workspace: Workspace, dag_run: DagRun, params: Mapping[str, Any]) -> date:
    """Return the period asked for, or else the last quarter that had ended at the DAG run's date."""
    if unknown := sorted(set(params) - {"period"}):
        raise UsageError(
            msg("{name} is not a parameter. Give the period as {example}.", name=unknown[0], example=_EXAMPLE)
        )
    settings, moment = workspace.settings, dag_run.logical_date or dag_run.run_after
    last = Calendar(settings.schedule, settings.financial_year_end).last_quarter_end(moment)
    if not (period := (params.get("period") or "").strip()):
        log.info("Closing %s: the last quarter that had ended in %s at %s.", last, settings.schedule.timezone, moment)
        return last
    asked = parse_period(period)
    if dag_run.run_type == "backfill" and asked != last:
        raise UsageError(
            msg(
                "This run of the backfill is for {day}, not {period}. Leave the period out of a backfill.",
                day=last,
                period=period,
            )
        )
    log.info("Closing %s, as asked.", asked)
    return asked


def extracts_are_in(workspace: Workspace, dag_run: DagRun, day: date, connections: Connections) -> bool:
    """Say whether the close can start. A backfill and `airflow dags test` do not wait for late extracts."""
    is_hurried = dag_run.run_type == "backfill" or dag_run.triggering_user_name == "dag_test"
    if is_hurried or not workspace.settings.schedule.wait_hours:
        return True
    late = []
    for table in workspace.settings.tables:
        if table == "ledger" and _only_spark_sees_the_ledger(workspace):
            continue
        try:
            sources = workspace.settings.sources_of(table)
            if not all(is_ready(workspace.root, table, source, day, connections=connections) for source in sources):
                late.append(table)
        except DataError as error:  # waiting cannot mend it, and the pull will make it a finding
            log.warning("%s", error)
    if late:
        log.info("Waiting for %s.", ", ".join(late))
    return not late


def _only_spark_sees_the_ledger(workspace: Workspace) -> bool:
    settings = workspace.settings
    path = settings.sources_of("ledger")[0].path or ""
    return settings.engine == "spark" and bool(settings.spark.table or "://" in path)


def start(workspace: Workspace, dag_run: DagRun, day: date, api: Any = None) -> str:
    """Start a new run and return its name. A DAG run that is cleared leaves its earlier close as it was."""
    preparer = preparer_of(workspace, dag_run, day, api)
    [run] = closing.start(workspace, [day], "close", preparer)
    log.info("Started %s, prepared by %s.", run.name, described(preparer.name, preparer.source))
    return run.name


def open_run(workspace: Workspace, name: object) -> Run:
    """Open a run by its name, which is checked first because people can edit it in Airflow's database."""
    is_name = isinstance(name, str) and re.fullmatch(r"runs/\d{4}-\d\d-\d\d/\w[\w.-]*", name)
    if not (is_name and (workspace.root / str(name) / "run.json").is_file()):
        raise UsageError(
            msg(
                "{workspace} has no run {name!r}. Check that every worker sees the same workspace. If the run was"
                " removed, close the period again.",
                workspace=workspace.root,
                name=name,
            )
        )
    return Run(workspace, workspace.root / str(name))


def advance(run: Run, stage: str, connections: Connections) -> None:
    """Run the next stage, or the last one again.

    Airflow lets anyone clear one task or mark it as a success. Neither may skip a gate, nor leave figures that come
    from other inputs than the manifest names.
    """
    if run.is_sealed and stage != "seal":
        raise _start_again(msg("{run} is sealed, and cannot change.", run=run.name))
    if stage == "seal" and (run.folder / "result.json").exists():  # an earlier try may have cleared the record below
        run_stage(stage, [run])
        return
    order = list(STAGES)
    before = order[: order.index(stage)]
    done = run.read(_DONE, list[str]) if (run.folder / _DONE).exists() else []
    if len(done) < len(before):
        raise _start_again(
            msg("The stage {earlier} has not finished, so {stage} cannot run.", earlier=order[len(done)], stage=stage)
        )
    if done not in (before, [*before, stage]):
        raise _start_again(msg("The stage {later} has already used what {stage} made.", later=done[-1], stage=stage))
    with explained(msg("The stage {stage}", stage=stage)):
        run.write(_DONE, before)
        if stage == "land" and run.read(_PULLED_STATE, list[str]) != _pulled_state(run):
            log.info("An extract changed since the pull. Pulling again.")
            _run(run, "pull", connections)
        _run(run, stage, connections)
        if stage != "seal":
            run.write(_DONE, [*before, stage])


def _start_again(why: Message) -> UsageError:
    return UsageError(joined((why, _START_AGAIN)))


def _run(run: Run, stage: str, connections: Connections) -> None:
    run_stage(stage, [run], connections)
    if stage == "pull":
        run.write(_PULLED_STATE, _pulled_state(run))
    for control in run.controls:
        if control.stage == stage and control.status == "failed":
            log.warning("Failed (%s): %s: %s", control.severity, control.suite, control.title)


def _pulled_state(run: Run) -> list[str]:
    """Return each pulled file's size and time, so that a change between the pull and the landing is noticed.

    Local files are landed where they lie, and a task may be queued for long after the pull found them whole.
    """
    pulled = run.read(".work/pulled.json", dict[str, list[PulledFile]])
    return [_state(file.path) for files in pulled.values() for file in files]


def _state(path: Path) -> str:
    try:
        status = path.stat()
    except FileNotFoundError:
        return "gone"
    return f"{status.st_size} {status.st_mtime_ns}"


def verdict(run: Run) -> dict[str, str]:
    """Log the findings, and raise unless the close passed. Return what the asset event carries."""
    if not run.is_sealed:
        raise UsageError(msg("{run} is not sealed. Clear the task that did not finish.", run=run.name))
    result = run.result
    # From the build on, a message may quote a figure, and more people read Airflow's logs than may see one.
    late = {f.check for control in run.controls if control.stage not in CHECK_STAGES for f in control.findings}
    withheld = f"See {run.name}/{WHOLE_LIST}."
    for finding in dict.fromkeys(replace(f, message=withheld) if f.check in late else f for f in result.findings):
        log.log(logging.ERROR if finding.severity == "block" else logging.WARNING, "%s", describe(finding))
    if result.status != "passed":
        blocking = [finding for finding in result.findings if finding.severity == "block"]
        checks = dict.fromkeys(finding.check for finding in blocking)
        blocked = msg(
            "The close of {day} is blocked, with {count} to mend ({checks}). This task's log has examples, and {file}"
            " all. Mend the extracts.",
            day=result.reporting_date,
            count=count_of(blocking),
            checks=joined(checks, ", "),
            file=f"{run.name}/{WHOLE_LIST}",
        )
        raise DataError(joined((blocked, _START_AGAIN)))
    log.info("The close of %s passed. Its files are in %s.", result.reporting_date, run.folder)
    return {"run": run.name, "reporting_date": str(result.reporting_date)}


def describe(finding: Finding) -> Message:
    """Return a finding in one line, with its check, its place and its waiver."""
    said = joined((msg("Blocks") if finding.severity == "block" else msg("Warning"), finding.check))
    if finding.file:
        place = msg("{file}, line {line}", file=finding.file, line=finding.line) if finding.line else finding.file
        said = msg("{label} ({name})", label=said, name=place)
    said = joined((said, finding.text), ": ")
    if waiver := finding.waiver:
        return joined((said, msg("Waived by {name}: {reason}", name=waiver.approved_by, reason=waiver.reason)))
    return said
