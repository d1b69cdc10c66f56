"""Close a run's archived inputs again with the installed release's dbt models, gates and formulas."""

import secrets
import shutil
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace
from datetime import date
from itertools import groupby

from oprisk_lib.errors import OpriskError, UsageError
from oprisk_lib.files import make_private
from oprisk_lib.findings import Finding
from oprisk_lib.messages import msg
from oprisk_lib.pipeline import dbt, earlier_bi
from oprisk_lib.pipeline.stages import STAGES, explained, run_stage
from oprisk_lib.publishing import changes, integrity
from oprisk_lib.publishing.replaying import Tables, examples, other_release
from oprisk_lib.publishing.tables import tables_in
from oprisk_lib.rules.resolving import RulesInForce
from oprisk_lib.runs import locks
from oprisk_lib.runs.run import ARCHIVED, Run
from oprisk_lib.runs.versions import Version
from oprisk_lib.workspace.folder import Workspace
from oprisk_lib.workspace.settings import Settings

_GATES = ("gate_inputs", "gate_results")


@dataclass(frozen=True)
class Reclose:
    tables: Tables | None  # None if it did not get that far
    findings: list[Finding]  # they block only if this is the release of the close, which must agree with itself


@dataclass(frozen=True)
class _AsArchived(Workspace):
    """This workspace has the settings and the rules of a run, so that no stage can read today's oprisk.toml."""

    original: Run

    @property
    def settings(self) -> Settings:
        return self.original.settings

    def rules_on(self, reporting_date: date) -> RulesInForce:
        return self.original.rules


def reclose(run: Run) -> Reclose:
    """Close the run again in a scratch folder. The run and its inputs must have passed their checksums."""
    try:
        with explained(msg("The replay")), _scratch_copy(run) as again:
            return _run_stages(again, run)
    except Exception as error:
        if other_release(run):  # whatever a later release makes of an old run, the version stands
            message = msg(
                "could not be closed again by this release, so what it would give is unknown. {error}", error=error
            )
            return Reclose(None, [integrity.remark("today_unknown", run.name, message)])
        if isinstance(error, OpriskError):
            raise OpriskError(msg("{run} could not be replayed. {error}", run=run.name, error=error)) from error
        raise


def what_differs(version: Version, published: Tables, today: Tables) -> Iterator[Finding]:
    """Yield a remark for each table that this release would give differently, starting with the capital."""
    differences = sorted(changes.between(published, today), key=lambda change: (change.table != "or3", change.table))
    for table, grouped in groupby(differences, key=lambda change: change.table):
        found = sorted(grouped, key=lambda change: (change.table, change.row) != ("or3", "3"))
        message = msg("would differ under this release in {found}.", found=examples(found, msg("today")))
        yield integrity.remark("today_differs", f"{version.name}/{table}.csv", message)


def _run_stages(again: Run, run: Run) -> Reclose:
    is_later, order = bool(other_release(run)), list(STAGES)
    report = integrity.remark if is_later else integrity.problem
    findings: list[Finding] = []
    landing = order[: order.index("prepare")]
    again.write("controls.json", [c for c in run.read("controls.json", list[dict]) if c["stage"] in landing])
    for stage in order[len(landing) : order.index("seal")]:
        try:
            run_stage(stage, [again])
        except UsageError as error:
            # A bank's archived suite may name a model that a later release no longer has.
            if not (is_later and stage in _GATES):
                raise
            findings.append(
                report(
                    "gate_not_replayed",
                    run.name,
                    msg("was closed again without {stage}: {error}", stage=stage, error=error),
                )
            )
        if stage in _GATES:
            findings += _waive_blocks(again, run, stage, is_later)
        elif again.is_blocked:
            message = msg("is blocked when closed again: {text}", text=again.findings[0].text)
            return Reclose(None, [*findings, report("replay_blocked", run.name, message)])
    public = again.folder / "disclosure"
    return Reclose(tables_in(public, integrity.files_in(public)), findings)


@contextmanager
def _scratch_copy(run: Run) -> Iterator[Run]:
    """Copy a run's inputs to a folder outside runs/ that is never sealed, so that nothing takes it for a close."""
    workspace, name = run.workspace, f"replay-{secrets.token_hex(4)}"
    scratch = workspace.root / locks.REPLAYS / name
    with ExitStack() as stack:
        with locks.workspace_lock(workspace):
            locks.clear_scratch_of_the_dead(workspace)
            stack.enter_context(locks.owning(workspace, name))
        stack.callback(shutil.rmtree, scratch, ignore_errors=True)
        for folder in (scratch.parent, scratch):
            make_private(folder)
        again = Run(_AsArchived(workspace.root, run), scratch / run.id)
        again.work.mkdir(parents=True)
        dbt.warm_up(again.work)
        again.copy_in(
            run.folder, ("settings.json", "rules.json", "inputs.json", earlier_bi.FILE, *ARCHIVED, "run.json")
        )
        yield again


def _waive_blocks(again: Run, original: Run, stage: str, is_later: bool) -> list[Finding]:
    """Let the close go on past a gate that now blocks, since a gate changes no figure, and report each such gate."""
    known = {(control.suite, control.check) for control in original.controls}
    controls, findings = [control for control in again.controls if control.stage == stage], []
    for index, control in enumerate(controls):
        if control.severity != "block" or not control.findings:
            continue
        is_new = (control.suite, control.check) not in known
        message = msg("would now be blocked by {check}: {text}", check=control.check, text=control.findings[0].text)
        why = msg("That control did not exist at the close.") if is_new else msg("That control passed at the close.")
        report = integrity.remark if is_new or is_later else integrity.problem
        findings.append(report("control_now_blocks", original.name, msg("{message} {why}", message=message, why=why)))
        controls[index] = replace(control, findings=tuple(replace(f, severity="warn") for f in control.findings))
    again.record(stage, controls)
    return findings
