"""Run the close's dbt models on a workspace's extracts, without the gates that an unfinished map would fail."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from datetime import date

from oprisk_lib import duck
from oprisk_lib.errors import DataError, UsageError
from oprisk_lib.extracts.pulling import depends_on_period
from oprisk_lib.extracts.tables import TABLES
from oprisk_lib.findings import Finding
from oprisk_lib.messages import joined, msg
from oprisk_lib.periods import month_end
from oprisk_lib.pipeline import closing, dbt
from oprisk_lib.pipeline.stages import run_stage
from oprisk_lib.runs import locks
from oprisk_lib.runs.marts import landed_rows
from oprisk_lib.runs.recorded_models import Models
from oprisk_lib.runs.run import Run
from oprisk_lib.workspace.folder import Workspace

_ANY_PERIOD = date(2999, 12, 31)
_MOST_FINDINGS = 5


@contextmanager
def open_books(workspace: Workspace, day: date | None) -> Iterator[Models]:
    """Open the models at a day, which defaults to the end of the ledger's last month. No run is left behind."""
    dbt.warm_up()
    with _landed(workspace, day or _last_month(workspace)) as run:
        needed = "+business_indicator", "+int_account_totals"
        described = dbt.invoke(run.work, ["compile", "--select", *needed], run.settings.memory_limit)
        models = {model["name"]: model | {"keep": None} for model in described}
        _require_read(run, {name for model in described for name in model["reads"]})
        run.write("models.json", models)
        with Models.open(run) as opened:
            yield opened


def with_map(models: Models, rows: str) -> Models:
    """Return the models on another account map. It must bring no new dates, since the ledger is not summed again."""
    return models.changed(account_map=rows, int_ledger_months="from int_ledger_months")


@contextmanager
def _landed(workspace: Workspace, day: date) -> Iterator[Run]:
    with ExitStack() as owned:
        with locks.workspace_lock(workspace):
            run = Run.start(workspace, day, "check", "map")
            owned.enter_context(locks.owning(workspace, run.id))
        try:
            run.work.mkdir()
            for stage in ("pull", "land"):
                run_stage(stage, [run])
            yield run
        finally:
            closing.discard(run.folder)
            with suppress(OSError), locks.workspace_lock(workspace):
                run.folder.parent.rmdir()
                workspace.checks.rmdir()


def _require_read(run: Run, tables: set[str]) -> None:
    """Refuse a table that was read only in part. An absent table, as the map is at first, counts as empty."""
    findings: list[Finding] = [f for control in run.controls if control.stage == "pull" for f in control.findings]
    findings += [finding for table, landed in run.inputs.items() if table in tables for finding in landed.findings]
    if blocking := [finding for finding in findings if finding.severity == "block"]:
        lines = [
            joined([fault.file or "", msg("line {line}", line=fault.line) if fault.line else "", fault.text], ": ")
            for fault in blocking[:_MOST_FINDINGS]
        ]
        heading = msg("The extracts cannot be read. `oprisk preview TABLE` lists every fault.")
        raise DataError(joined([heading, *lines], "\n"))


def _last_month(workspace: Workspace) -> date:
    settings = workspace.settings
    if settings.engine == "spark" or any(depends_on_period(s) for each in settings.sources.values() for s in each):
        raise UsageError(msg("What the sources hold depends on the period. Name one: oprisk map 2025Q4"))
    with _landed(workspace, _ANY_PERIOD) as run, duck.connect() as db:
        _require_read(run, {"ledger", "balances"})
        for table in ("ledger", "balances"):
            rows = landed_rows(run, TABLES[table], run.inputs[table])
            if last := db.execute(f"select max(date) from ({rows})").fetchall()[0][0]:
                return month_end(last.year, last.month)
    raise DataError(
        msg("The ledger and the balances have no rows, so there is nothing to map. Run `oprisk connect` first.")
    )
