"""Puts each close that passed to an approver, under Required Actions, publishes it if approved, and delivers it.

To offer a run that was closed elsewhere, trigger this DAG with its id as `run`. If a publication is refused, clear
`approve` with the tasks after it, to ask again.
"""

from datetime import timedelta
from pathlib import Path
from typing import Any

from airflow.providers.standard.exceptions import HITLTimeoutError
from airflow.providers.standard.operators.hitl import HITLOperator
from airflow.sdk import (
    DAG,
    Asset,
    BaseNotifier,
    Connection,
    ExceptionRetryPolicy,
    Param,
    RetryAction,
    RetryRule,
    conf,
    task,
    task_group,
)
from airflow.sdk.exceptions import AirflowNotFoundException, AirflowSkipException

from oprisk_lib.errors import DataError, UsageError
from oprisk_lib.messages import msg
from oprisk_lib.scheduling import notifying
from oprisk_lib.scheduling.deployment import (
    APPROVE,
    PASSED_CLOSE,
    PUBLISHED,
    REJECT,
    open_workspace,
    read_deployment,
    task_defaults,
)

deployment = read_deployment()
schedule = deployment.schedule
passed_close, published = Asset(PASSED_CLOSE), Asset(PUBLISHED)

form = {"reason": Param(None, type=["null", "string"], description=deployment.hint(msg("Needed to restate.")))}
if deployment.is_strict:  # only then, since Airflow refuses an answer that leaves a field out
    form["accept"] = Param(
        None,
        type=["null", "string"],
        format="multiline",
        description=deployment.hint(msg("CHECK=REASON, a line for each check that warns.")),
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


def notify_approvers(context: Any) -> None:
    notifying.notify(schedule.on_approval_request, BaseNotifier, context)


@task(inlets=[passed_close])
def find_runs(dag_run: Any = None, params: Any = None, inlet_events: Any = None) -> list[str]:
    from oprisk_lib.scheduling import approvals

    if dag_run.run_type != "asset_triggered":
        return [approvals.run_asked_for(open_workspace(), params["run"])]
    later = inlet_events[passed_close].after(dag_run.run_after.isoformat())
    return approvals.claim(open_workspace(), dag_run.run_id, [*dag_run.consumed_asset_events, *later])


def key_of(ti: Any) -> str:
    """Return a key that the tasks of one request share, and that no user can edit."""
    return f"{ti.run_id} [{ti.map_index}]"


class ApprovalOperator(HITLOperator):
    """This operator writes its own page, since an XCom or a rendered field would copy the figures in Airflow."""

    template_fields = ("run",)

    def __init__(self, *, run: str, **kwargs: Any) -> None:
        super().__init__(subject="", options=[APPROVE, REJECT], **kwargs)
        self.run = run

    def execute(self, context: Any) -> None:
        from oprisk_lib.scheduling import approvals, closes

        run = closes.open_run(open_workspace(), self.run)
        ids_are_names = conf.get("core", "auth_manager").endswith(".SimpleAuthManager")
        self.assigned_users = approvals.assignees(run, ids_are_names=ids_are_names)
        page = approvals.request(run, key_of(context["ti"]))
        self.subject, self.body = page["subject"], page["body"]
        try:
            super().execute(context)
        finally:
            self.body = ""  # or listeners, such as OpenLineage's, would be handed it

    def execute_complete(self, context: Any, event: dict[str, Any]) -> Any:
        from oprisk_lib.scheduling import approvals

        try:
            response = super().execute_complete(context, event)
        except HITLTimeoutError:
            approvals.expire(open_workspace(), key_of(context["ti"]))
        approvals.record_answer(open_workspace(), key_of(context["ti"]), response)
        return response


@task(outlets=[published])
def publish(ti: Any = None, outlet_events: Any = None) -> str:
    from oprisk_lib.scheduling import approvals

    workspace = open_workspace()
    if not (version := approvals.conclude(workspace, key_of(ti))):
        raise AirflowSkipException("Rejected, so nothing is published.")
    outlet_events[published].extra = version
    return str(workspace.root / version["folder"])


@task
def deliver(folder: str) -> None:
    from oprisk_lib.publishing import delivery

    if not (workspace := open_workspace()).settings.destinations:
        raise AirflowSkipException("oprisk.toml has no [[destinations]].")
    for done in delivery.deliver(workspace, Path(folder).parent.name, connections=connection_url, by="Airflow"):
        print(f"{done.destination} has v{done.version} of {done.reporting_date}.")


@task_group
def sign_off(run: str) -> None:
    approve = ApprovalOperator(
        task_id="approve",
        run=run,
        params=form,
        notifiers=[notify_approvers],
        response_timeout=timedelta(days=schedule.approval_days) or None,
        # Without a limit on the answer, Airflow would take the task's for one.
        execution_timeout=task_defaults(schedule)["execution_timeout"] if schedule.approval_days else None,
    )
    folder = publish()
    approve >> folder >> deliver(folder)


with DAG(
    "oprisk_publish",
    description="Approve and publish operational-risk capital",
    doc_md=__doc__,
    tags=["oprisk"],
    schedule=[passed_close],
    is_paused_upon_creation=False,  # a paused DAG would miss the first close, and this one only ever asks
    max_active_runs=256,  # a request that nobody answers must not hold up the later ones
    params={"run": Param(None, type=["null", "string"], description="The id of a run that passed")},
    default_args={
        **task_defaults(schedule),
        "retry_policy": ExceptionRetryPolicy([RetryRule([UsageError, DataError], RetryAction.FAIL)]),
        "on_failure_callback": notify_failure,
    },
) as dag:
    # Events that arrive together share one DAG run, so each of their closes gets its own approval.
    sign_off.expand(run=find_runs())
