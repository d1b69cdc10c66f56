"""The DAG files read the workspace through this module on every parse, so it loads nothing heavy."""

import os
from dataclasses import dataclass
from datetime import timedelta
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from pydantic import BaseModel, Field

from oprisk_lib.errors import UsageError
from oprisk_lib.messages import ENGLISH, Message, msg
from oprisk_lib.scheduling.bilingual import bilingual
from oprisk_lib.scheduling.calendar import Calendar
from oprisk_lib.toml_files import read_toml, validate
from oprisk_lib.workspace.schedule_settings import ScheduleSettings
from oprisk_lib.workspace.sign_off_settings import SignOffSettings

if TYPE_CHECKING:
    from oprisk_lib.workspace.folder import Workspace

PASSED_CLOSE = "oprisk_passed_close"  # the asset that leads from a close to its approval
PUBLISHED = "oprisk_published"  # the asset for other DAGs
AUDIT_CONNECTION = "oprisk_airflow_api"  # to Airflow's own REST API; optional
APPROVE, REJECT = "Approve", "Reject"

# The keys of pipeline.stages.STAGES, whose import loads DuckDB. A test holds the two together.
STAGE_NAMES = ("pull", "land", "prepare", "gate_inputs", "build", "gate_results", "capital", "disclose", "seal")


class _Timing(BaseModel):
    """Only these keys are read, so that a slip elsewhere in the file still gives a run, which fails and notifies."""

    financial_year_end: Annotated[int, Field(ge=1, le=12, strict=True)] = 12
    schedule: ScheduleSettings = ScheduleSettings()
    sign_off: SignOffSettings = SignOffSettings()


@dataclass(frozen=True)
class Deployment:
    schedule: ScheduleSettings
    crons: list[str]  # none if closes start only by hand
    problem: str | None = None
    is_strict: bool = False
    language: str = ENGLISH

    def hint(self, text: Message) -> str:
        """Return a form field's hint in two languages. A faulty catalogue must not make the DAG vanish."""
        try:
            return bilingual(text, self.language)
        except UsageError:  # the tasks report it
            return str(text)


def read_deployment() -> Deployment:
    """Read the schedule from oprisk.toml, and return a mistake in it as the `problem` instead of raising it.

    A DAG that fails to parse vanishes, and nobody would be told that the quarter was not closed.
    """
    try:
        document = read_toml(_root() / "oprisk.toml")
        timing = validate(_Timing, document, "oprisk.toml")
    except UsageError as error:
        return Deployment(ScheduleSettings(), [], str(error))
    schedule = timing.schedule
    crons = Calendar(schedule, timing.financial_year_end).crons() if schedule.automatic else []
    reports = document.get("reports")
    language = str(reports.get("language", ENGLISH)) if isinstance(reports, dict) else ENGLISH
    return Deployment(schedule, crons, is_strict=timing.sign_off.strict, language=language)


def task_defaults(schedule: ScheduleSettings) -> dict[str, Any]:
    return {
        "owner": "oprisk",
        "retries": schedule.retries,
        "retry_delay": timedelta(minutes=schedule.retry_minutes),
        "execution_timeout": timedelta(hours=schedule.task_hours) or None,
    }


def open_workspace() -> "Workspace":
    from oprisk_lib.workspace.folder import Workspace

    if not ((root := _root()) / "oprisk.toml").is_file():
        raise UsageError(
            msg("OPRISK_WORKSPACE is {root}, which has no oprisk.toml. Correct it, or mount the workspace.", root=root)
        )
    return Workspace.open(root)


def _root() -> Path:
    if not (name := os.environ.get("OPRISK_WORKSPACE")):
        raise UsageError(
            msg("OPRISK_WORKSPACE is not set. Set it to the workspace's folder for every Airflow process.")
        )
    return Path(os.path.expanduser(name))  # noqa: PTH111 (Path.expanduser raises for an unknown user)
