"""The last stage writes the result, and then the manifest that vouches for every file of the run."""

import hashlib
import platform
import shutil
from collections.abc import Sequence
from dataclasses import asdict, fields
from datetime import UTC, datetime
from decimal import Decimal
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

from oprisk_lib import duck
from oprisk_lib.capital.assessment import Assessment
from oprisk_lib.capital.exact import rounded
from oprisk_lib.files import sha256_of, sync
from oprisk_lib.findings import abridged
from oprisk_lib.hooks.approaches import stored_approaches
from oprisk_lib.pipeline.gating import record_gates_not_reached
from oprisk_lib.resources import resource
from oprisk_lib.results import CloseResult, ScopeResult
from oprisk_lib.runs import event_log
from oprisk_lib.runs.people import login
from oprisk_lib.runs.run import Run

MOST_FINDINGS = 20  # of one kind, in the result


def seal(runs: Sequence[Run]) -> None:
    for run in runs:
        if run.is_sealed:
            continue
        record_gates_not_reached(run)
        result = result_of(run)
        run.write("result.json", result.to_json())
        shutil.rmtree(run.work, ignore_errors=True)
        _log(run, result)
        run.write("manifest.json", _manifest(run, result))
        for folder in (run.folder, run.folder.parent):
            sync(folder)


def _log(run: Run, result: CloseResult) -> None:
    """Log the close. This comes before the manifest, so that no sealed close is missing from the log."""
    request = run.request
    if request.kind == "close" and not event_log.read(run.workspace).of("close", run=run.id):
        details = {"run": run.id, "status": result.status, "source": request.preparer_source, "login": login()}
        event_log.append(run.workspace, "close", run.reporting_date, request.preparer, **details)


def result_of(run: Run) -> CloseResult:
    is_blocked = run.is_blocked
    assessments = [] if is_blocked or run.request.kind == "check" else run.assessments
    beside = {key: scope.figures for key, scope in stored_approaches(run).items()}
    proved = _reconciled(run) if assessments else set()
    scopes = [
        _scope_result(one, beside.get(key := (one.scope.entity, one.scope.basis), {}), key in proved)
        for one in assessments
    ]
    findings = abridged(run.findings, MOST_FINDINGS)
    return CloseResult(run.reporting_date, "blocked" if is_blocked else "passed", run.name, scopes, findings)


def _reconciled(run: Run) -> set[tuple[str, str]]:
    with duck.connect() as db:
        return set(db.execute(f"select entity, basis from {duck.parquet(run.mart('reconciled_scopes'))}").fetchall())


def _scope_result(assessment: Assessment, approaches: dict[str, Decimal | None], reconciled: bool) -> ScopeResult:
    figures: dict[str, Any] = {"entity": assessment.scope.entity, "basis": assessment.scope.basis}
    for field in fields(ScopeResult):
        if hasattr(assessment, field.name):
            value = getattr(assessment, field.name)
            figures[field.name] = (
                rounded(value, 10 if field.name == "ilm" else 2) if isinstance(value, Decimal) else value
            )
    if assessment.scope.asa_charge is not None:
        approaches = approaches | {"partial_asa": assessment.scope.asa_charge}
    charges = {name: None if amount is None else rounded(amount) for name, amount in approaches.items()}
    return ScopeResult(**figures, approaches=charges, reconciled=reconciled)


def _manifest(run: Run, result: CloseResult) -> dict[str, Any]:
    for partial in list(run.folder.rglob(".*.partial")):  # left by a stage that was killed and tried again
        partial.unlink()
    # Windows may still hold a scratch file open, and the manifest must not vouch for what is removed later.
    paths = sorted(path for path in run.folder.rglob("*") if not path.is_relative_to(run.work))
    for path in paths:
        sync(path)
    return {
        **asdict(run.request),
        "run": run.id,
        "status": result.status,
        "sealed_at": datetime.now(UTC),
        "versions": versions(),
        "rules": run.rules.model_dump(),
        "inputs": {
            table: [
                {key: getattr(file, key) for key in ("name", "sha256", "rows", "key", "parquet_sha256")}
                for file in landed.files
            ]
            for table, landed in run.inputs.items()
        },
        "findings": [asdict(finding) for finding in result.findings],
        "outputs": {path.relative_to(run.folder).as_posix(): sha256_of(path) for path in paths if path.is_file()},
    }


@cache
def versions() -> dict[str, str]:
    packages = ("oprisk", "dbt-core", "dbt-duckdb", "duckdb", "great-expectations")
    return {
        "python": platform.python_version(),
        **{package: version(package) for package in packages},
        "models_sha256": _sha256_of_sources(resource("dbt_project")),
        "expectations_sha256": _sha256_of_sources(resource("expectations")),
    }


def _sha256_of_sources(folder: Path) -> str:
    paths = sorted(path for path in folder.rglob("[!.]*") if path.suffix in (".sql", ".yml"))
    listing = "".join(f"{sha256_of(path)}  {path.relative_to(folder).as_posix()}\n" for path in paths)
    return hashlib.sha256(listing.encode()).hexdigest()
