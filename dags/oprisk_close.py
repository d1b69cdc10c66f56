"""Closes a quarter: waits for the extracts, runs the stages of `oprisk close`, and announces a close that passed.

Give `period` (`2025Q4` or `2025-12-31`), or leave it blank for the last quarter that had ended at the run's date.
A blocked close fails at `verdict`, whose log lists the findings. To close again, clear the whole DAG run.
"""

from datetime import date
from typing import Any

from airflow.sdk import (
    DAG,
    Asset,
    BaseNotifier,
    Connection,
    ExceptionRetryPolicy,
    MultipleCronTriggerTimetable,
    Param,
    RetryAction,
    RetryRule,
    chain,
    task,
)
from airflow.sdk.exceptions import AirflowNotFoundException

from oprisk_lib.errors import DataError, UsageError
from oprisk_lib.messages import msg
from oprisk_lib.scheduling import notifying
from oprisk_lib.scheduling.deployment import (
    AUDIT_CONNECTION,
    PASSED_CLOSE,
    STAGE_NAMES,
    open_workspace,
    read_deployment,
    task_defaults,
)

deployment = read_deployment()
schedule = deployment.schedule
passed_close = Asset(PASSED_CLOSE)
# Without run_immediately, whether the first unpausing closes the last quarter would depend on how long ago it was due.
timetable = (
    MultipleCronTriggerTimetable(*deployment.crons, timezone=schedule.timezone, run_immediately=True)
    if deployment.crons
    else None
)


def connection_url(name: str) -> str:
    from oprisk_lib.scheduling.connections import with_hook

    try:
        return with_hook(Connection.get(name))
    except AirflowNotFoundException:
        raise UsageError(
            msg("Airflow has no connection {name!r}. Add it, or correct oprisk.toml.", name=name)
        ) from None


def notify_failure(context: Any) -> None:
    notifying.notify(schedule.on_failure, BaseNotifier, context)


@task
def choose_period(dag_run: Any = None, params: Any = None) -> str:
    from oprisk_lib.scheduling import closes

    for notifier in (*schedule.on_failure, *schedule.on_approval_request):
        notifying.build(notifier, BaseNotifier)  # or a wrong notifier would show only on the day it is needed
    return str(closes.choose_period(open_workspace(), dag_run, params))


@task.sensor(mode="reschedule", poke_interval=schedule.poll_minutes * 60, timeout=schedule.wait_hours * 3600)
def wait_for_extracts(period: str, dag_run: Any = None) -> bool:
    from oprisk_lib.scheduling import closes

    return closes.extracts_are_in(open_workspace(), dag_run, date.fromisoformat(period), connection_url)


@task
def start(period: str, dag_run: Any = None) -> str:
    from oprisk_lib.scheduling import closes

    try:
        api = Connection.get(AUDIT_CONNECTION) if dag_run.clear_number else None
    except AirflowNotFoundException:
        api = None
    return closes.start(open_workspace(), dag_run, date.fromisoformat(period), api)


@task
def stage(name: str, run: str) -> None:
    from oprisk_lib.scheduling import closes

    closes.advance(closes.open_run(open_workspace(), run), name, connection_url)


@task(outlets=[passed_close])
def verdict(run: str, outlet_events: Any = None) -> None:
    from oprisk_lib.scheduling import closes

    outlet_events[passed_close].extra = closes.verdict(closes.open_run(open_workspace(), run))


with DAG(
    "oprisk_close",
    description=f"Not scheduled: {deployment.problem}" if deployment.problem else "Close operational-risk capital",
    doc_md=__doc__,
    tags=["oprisk", "workspace problem"] if deployment.problem else ["oprisk"],
    schedule=timetable,
    catchup=False,
    params={"period": Param(None, type=["null", "string"], description="2025Q4 or 2025-12-31; blank for the last")},
    default_args={
        **task_defaults(schedule),
        "retry_policy": ExceptionRetryPolicy([RetryRule([UsageError, DataError], RetryAction.FAIL)]),
        "on_failure_callback": notify_failure,
    },
) as dag:
    period = choose_period()
    run = start(period)
    stages = [stage.override(task_id=name)(name, run) for name in STAGE_NAMES]
    chain(wait_for_extracts(period), run, *stages, verdict(run))
