"""This module establishes who prepared a close that Airflow starts.

A DAG run keeps the user who first triggered it, even when someone else clears it or reprocesses it in a backfill.
Only Airflow's audit log knows them, and a task can reach that only through the REST API.
"""

import json
import os
from collections.abc import Mapping
from contextlib import suppress
from datetime import date, datetime
from typing import Any

from oprisk_lib.errors import OpriskError, UsageError
from oprisk_lib.messages import joined, msg
from oprisk_lib.runs.people import Preparer
from oprisk_lib.runs.run import runs_of
from oprisk_lib.scheduling.deployment import AUDIT_CONNECTION
from oprisk_lib.workspace.folder import Workspace

SCHEDULER = "airflow-scheduler"  # the preparer of a close that nobody started
UNKNOWN = "unknown"

_BACKFILLS = ("create_backfill", "cli_create_backfill")
# Marking a task as a success clears the failed tasks after it.
_CLEARINGS = (
    *("clear_dag_run", "clear_dag_runs", "post_clear_task_instances", "patch_task_instance", "bulk_task_instances"),
    *("cli_dag_clear", "cli_task_clear"),
)


def preparer_of(workspace: Workspace, dag_run: Any, day: date, api: Any = None) -> Preparer:
    """Return the close's preparer. `api` is the connection to Airflow's own REST API, if there is one."""
    user, run_id = dag_run.triggering_user_name, getattr(dag_run, "run_id", None)
    owner = os.environ.get("OPRISK_PREPARER", "").strip()
    if not getattr(dag_run, "clear_number", 0):
        if user:
            return Preparer(user, "airflow_trigger", dag_run=run_id)
        return Preparer(owner or SCHEDULER, "environment" if owner else "airflow_schedule", dag_run=run_id)
    entries = _audit_log(api, _last_started(workspace, dag_run, day)) if api else []
    names = list(dict.fromkeys(entry["owner"] for entry in entries if _may_have_cleared(entry, dag_run)))
    others = tuple(dict.fromkeys(filter(None, (user or owner, *names))))
    if len(names) == 1:
        return Preparer(names[0], "airflow_audit_log", tuple(name for name in others if name != names[0]), run_id)
    return Preparer(UNKNOWN, "airflow_unknown", others, run_id)


def _last_started(workspace: Workspace, dag_run: Any, day: date) -> datetime:
    """Return when the DAG run last started a close. Whoever cleared it before then prepared an earlier close."""
    for run in reversed(runs_of(workspace, day)):
        with suppress(ValueError, KeyError, OSError):  # a damaged run
            if run.request.dag_run == dag_run.run_id:
                return run.request.started_at
    return dag_run.run_after


def _may_have_cleared(entry: Mapping[str, Any], dag_run: Any) -> bool:
    """Say whether an entry of the audit log may have cleared the DAG run.

    Airflow logs a request even if it then fails, and some entries name no DAG run. A doubtful entry counts.
    """
    try:
        asked = dict(json.loads(entry["extra"]))
    except (ValueError, TypeError):
        asked = {}
    if not entry["owner"] or entry["dag_id"] not in (dag_run.dag_id, "~", None) or asked.get("dry_run") is True:
        return False
    if entry["event"] in _BACKFILLS:
        return dag_run.run_type == "backfill" and asked.get("reprocess_behavior") != "none"
    reaches_others = asked.get("include_past") or asked.get("include_future")
    return bool(reaches_others) or entry["run_id"] in (dag_run.run_id, "~", None)


def _audit_log(api: Any, since: datetime) -> list[dict[str, Any]]:
    import httpx

    if not (api.host or "").startswith(("http://", "https://")):
        raise UsageError(
            msg(
                "The host of the connection {name} must be Airflow's URL, with http:// or https://.",
                name=AUDIT_CONNECTION,
            )
        )
    entries: list[dict[str, Any]] = []
    query = {"after": since.isoformat(), "included_events": [*_BACKFILLS, *_CLEARINGS], "order_by": "when"}
    try:
        with httpx.Client(base_url=api.host, timeout=120) as client:
            login = client.post("auth/token", json={"username": api.login, "password": api.password})
            client.headers["Authorization"] = f"Bearer {login.raise_for_status().json()['access_token']}"
            while True:
                page = (
                    client.get("api/v2/eventLogs", params={**query, "offset": len(entries)}).raise_for_status().json()
                )
                entries += page["event_logs"]
                if not page["event_logs"] or len(entries) >= page["total_entries"]:
                    return entries
    except httpx.HTTPError as error:
        status = error.response.status_code if isinstance(error, httpx.HTTPStatusError) else None
        said = msg(
            "Airflow's audit log, which says who cleared this run, cannot be read through {name}: {reason}.",
            name=AUDIT_CONNECTION,
            reason=f"HTTP {status}" if status else error,
        )
        if status in (400, 401, 403, 404):
            raise UsageError(joined((said, msg("Correct its host and login, or remove the connection.")))) from None
        raise OpriskError(said) from None
