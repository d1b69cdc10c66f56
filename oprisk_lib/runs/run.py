"""A run is one close's folder. Stages write it until it has a manifest. docs/runs.md lists its files."""

import json
import secrets
import shutil
from collections.abc import Hashable, Iterable
from dataclasses import asdict, astuple, dataclass, replace
from datetime import UTC, date, datetime
from functools import cache, cached_property, lru_cache
from pathlib import Path
from typing import Any, Literal, TypeVar, cast

from pydantic import TypeAdapter
from pydantic_core import to_json

from oprisk_lib.capital.assessment import Assessment
from oprisk_lib.errors import UsageError
from oprisk_lib.extracts.records import LandedTable
from oprisk_lib.files import make_private, read_json, write_atomically
from oprisk_lib.findings import Control, Finding, abridged, blocks
from oprisk_lib.messages import msg
from oprisk_lib.periods import last_year_end
from oprisk_lib.results import CloseResult, plain
from oprisk_lib.rules.resolving import RulesInForce
from oprisk_lib.runs import locks, whole_list
from oprisk_lib.runs.people import Preparer, preparer_of
from oprisk_lib.workspace.folder import Workspace
from oprisk_lib.workspace.settings import Settings

FORMAT_VERSION = 1

# What a run copies from the workspace at its start, so that later edits change neither it nor its replay.
ARCHIVED = ("ora.toml", "expectations")

MOST_FINDINGS = 1000  # of one kind and control, in controls.json

Stored = TypeVar("Stored")


@dataclass(frozen=True)
class Request:
    """A request is stored as `run.json`. It is written last when a run starts, so a folder without it is no run."""

    format_version: int
    kind: Literal["close", "check"]
    reporting_date: date
    started_at: datetime
    preparer: str
    preparer_source: str | None = None  # how that name was established; None in a run that did not record it
    other_preparers: tuple[str, ...] = ()
    dag_run: str | None = None

    @property
    def preparers(self) -> tuple[str, ...]:
        """Return everyone who had a hand in the run, and so may not approve it."""
        return self.preparer, *self.other_preparers


def current_user() -> str:
    return preparer_of(None).name


@cache
def _adapter(kind: Any) -> TypeAdapter[Any]:
    return TypeAdapter(kind)


@lru_cache(maxsize=2)
def _assessments_in(document: bytes) -> list[Assessment]:
    """Parse `capital.json` once, since a close reads it several times and it can run to megabytes."""
    return _adapter(list[Assessment]).validate_python(json.loads(document))


@dataclass(frozen=True)
class Run:
    workspace: Workspace
    folder: Path

    @classmethod
    def start(
        cls,
        workspace: Workspace,
        reporting_date: date,
        kind: Literal["close", "check"] = "close",
        preparer: str | Preparer | None = None,
    ) -> "Run":
        rules, who = workspace.rules_on(reporting_date), preparer_of(preparer)
        request = Request(FORMAT_VERSION, kind, reporting_date, datetime.now(UTC), *astuple(who))
        # Ids sort by their start, and two closes that start together still differ.
        name = f"{request.started_at:%Y%m%dT%H%M%S.%f}Z-{secrets.token_hex(2)}"
        run = cls(workspace, (workspace.runs if kind == "close" else workspace.checks) / str(reporting_date) / name)
        for folder in (run.folder.parents[1], workspace.store):
            make_private(folder)
        run.folder.mkdir(parents=True)
        try:
            run.write("settings.json", workspace.settings.recorded())
            run.write("rules.json", rules.model_dump())
            run.copy_in(workspace.root, ARCHIVED)
            run.write("run.json", asdict(request))
        except BaseException:
            shutil.rmtree(run.folder, ignore_errors=True)
            raise
        return run

    def copy_in(self, origin: Path, names: Iterable[str]) -> None:
        """Copy the named files and folders that exist, leaving out hidden files and permissions."""
        for name in names:
            source, target = origin / name, self.folder / name
            if source.is_dir():
                target.mkdir()
                self.copy_in(origin, (f"{name}/{path.name}" for path in source.glob("[!.]*")))
            elif source.is_file():
                shutil.copyfile(source, target)

    def hold(self) -> None:
        """Keep `oprisk prune` off this run while it waits for its next task, or for an approver."""
        with locks.workspace_lock(self.workspace):
            if not (self.folder / "run.json").exists():
                raise UsageError(msg("{run} was removed. Close the period again.", run=self.name))
            locks.lease(self.workspace, self.id)

    def write(self, name: str, document: Any) -> None:
        # Pydantic writes the JSON, since the standard library takes a second to indent a large group's capital.
        write_atomically(self.folder / name, to_json(plain(document), indent=1, fallback=str) + b"\n")

    def read(self, name: str, kind: type[Stored]) -> Stored:
        return _adapter(cast(Hashable, kind)).validate_python(read_json(self.folder / name))

    @property
    def id(self) -> str:
        return self.folder.name

    @property
    def name(self) -> str:
        """Return the folder's path relative to the workspace."""
        return self.folder.relative_to(self.workspace.root).as_posix()

    @property
    def work(self) -> Path:
        """Return the scratch folder, which sealing removes."""
        return self.folder / ".work"

    def mart(self, model: str) -> Path:
        return self.folder / "marts" / f"{model}.parquet"

    @cached_property
    def request(self) -> Request:
        if (version := read_json(self.folder / "run.json")["format_version"]) > FORMAT_VERSION:
            raise UsageError(
                msg(
                    "{run} has format {version}, from a later oprisk. Upgrade to open it.",
                    run=self.name,
                    version=version,
                )
            )
        return self.read("run.json", Request)

    @property
    def reporting_date(self) -> date:
        return self.request.reporting_date

    @cached_property
    def settings(self) -> Settings:
        """Return the settings as they were at the start. Their sources have no secrets, so cannot be used to pull."""
        return self.read("settings.json", Settings)

    @cached_property
    def rules(self) -> RulesInForce:
        return self.read("rules.json", RulesInForce)

    @property
    def last_year_end(self) -> date:
        return last_year_end(self.reporting_date, self.settings.financial_year_end, self.rules.values.years)

    @property
    def inputs(self) -> dict[str, LandedTable]:
        return self.read("inputs.json", dict[str, LandedTable])

    @property
    def checksums(self) -> dict[str, str]:
        """Return the checksum that each file had when the run was sealed."""
        return dict(read_json(self.folder / "manifest.json")["outputs"])

    @property
    def assessments(self) -> list[Assessment]:
        """Return each scope's inputs and unrounded figures."""
        return list(_assessments_in((self.folder / "capital.json").read_bytes()))

    @property
    def controls(self) -> list[Control]:
        return self.read("controls.json", list[Control]) if (self.folder / "controls.json").exists() else []

    def record(self, stage: str, controls: Iterable[Control]) -> None:
        """Replace a stage's controls, so that a stage that is tried again counts once."""
        others = [control for control in self.controls if control.stage != stage]
        whole = list(controls)
        whole_list.replace_stage(self.folder, stage, whole, self.settings.reports.language)
        kept = [replace(control, findings=tuple(abridged(control.findings, MOST_FINDINGS))) for control in whole]
        self.write("controls.json", [*others, *kept])

    @property
    def findings(self) -> list[Finding]:
        """Return every finding once, with those that block first."""
        found = dict.fromkeys(finding for control in self.controls for finding in control.findings)
        return sorted(found, key=lambda finding: finding.severity != "block")

    @property
    def is_blocked(self) -> bool:
        return blocks(self.findings)

    @property
    def has_landed(self) -> bool:
        """Return whether every extract was pulled and read, without which no model or gate can be trusted."""
        return not any(blocks(control.findings) for control in self.controls if control.stage in ("pull", "land"))

    @property
    def is_sealed(self) -> bool:
        return (self.folder / "manifest.json").exists()

    @property
    def result(self) -> CloseResult:
        return self.read("result.json", CloseResult)


def runs_of(workspace: Workspace, reporting_date: date | None = None) -> list[Run]:
    """Return the runs in order of their reporting date, and then of their start."""
    found = workspace.runs.glob(f"{reporting_date or '*'}/*/run.json")
    return [Run(workspace, path.parent) for path in sorted(found)]


def latest_passed(workspace: Workspace, reporting_date: date) -> Run | None:
    runs = reversed(runs_of(workspace, reporting_date))
    return next((run for run in runs if run.is_sealed and run.result.status == "passed"), None)
