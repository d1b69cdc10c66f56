"""These are the settings under `[schedule]` in oprisk.toml."""

from datetime import time
from typing import Annotated, Any, Self
from zoneinfo import ZoneInfo, available_timezones

from pydantic import BaseModel, ConfigDict, Field, field_validator, model_validator

from oprisk_lib.messages import msg
from oprisk_lib.toml_files import suggest

SHORTEST_QUARTER_DAYS = 89  # February to April


class NotifierSettings(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True)

    notifier: Annotated[str, Field(pattern=r"^\w+(\.\w+)+$")]  # the import path of an Airflow notifier's class
    options: dict[str, Any] = {}

    @model_validator(mode="after")
    def _has_no_secret(self) -> Self:
        from oprisk_lib.extracts.pulling.credentials import literal_secret

        if key := literal_secret("options", self.options):
            raise ValueError(
                msg("{key} holds a secret, which each run would record. Keep it in an Airflow connection", key=key)
            )
        return self


class ScheduleSettings(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True)

    automatic: Annotated[bool, Field(strict=True)] = True
    days_after_quarter_end: Annotated[int, Field(ge=1, le=SHORTEST_QUARTER_DAYS, strict=True)] = 10
    at: time = time(6)
    timezone: str = "UTC"
    wait_hours: Annotated[float, Field(ge=0, le=24 * 365)] = 72
    poll_minutes: Annotated[float, Field(gt=0, le=24 * 60)] = 15
    retries: Annotated[int, Field(ge=0, le=100, strict=True)] = 3
    retry_minutes: Annotated[float, Field(ge=0, le=24 * 60)] = 5
    # In each of the next five, 0 means never.
    task_hours: Annotated[float, Field(ge=0, le=24 * 365)] = 6
    approval_days: Annotated[float, Field(ge=0, le=365)] = 14
    reminder_hours: Annotated[float, Field(ge=0, le=24 * 365)] = 24
    close_within_days: Annotated[int, Field(ge=0, le=365, strict=True)] = 7  # of when the close is due
    sign_off_within_days: Annotated[int, Field(ge=0, le=365, strict=True)] = 30
    approvers: tuple[str, ...] = ()  # with none, anyone but the preparer
    approver_ids: dict[str, str | int] = {}  # where Airflow's id of a user is not their name
    on_failure: tuple[NotifierSettings, ...] = ()
    on_approval_request: tuple[NotifierSettings, ...] = ()

    @model_validator(mode="after")
    def _ids_are_the_approvers(self) -> Self:
        if self.approver_ids and (odd := sorted({*self.approvers} ^ {*self.approver_ids})):
            raise ValueError(
                msg("approver_ids must have the same names as approvers, but only one of them has {name}", name=odd[0])
            )
        return self

    @field_validator("at", mode="before")
    @classmethod
    def _is_no_number(cls, at: Any) -> Any:
        if not isinstance(at, str | time):  # 6 would be read as six seconds past midnight
            raise ValueError(msg('give a time of day, such as "06:00"'))
        return at

    @field_validator("at")
    @classmethod
    def _is_a_local_minute(cls, at: time) -> time:
        if at != time(at.hour, at.minute):
            raise ValueError(msg('give hours and minutes only, such as "06:00", and the zone as timezone'))
        return at

    @field_validator("timezone")
    @classmethod
    def _is_a_zone(cls, name: str) -> str:
        try:
            ZoneInfo(name)
        except (KeyError, ValueError, OSError):
            known = {zone.lower(): zone for zone in available_timezones()}
            hint = suggest(name, known.values())
            hint = hint if hint.startswith("Did") else msg("Give a name such as Asia/Taipei.")
            raise ValueError(msg("no time zone has this name. {hint}", hint=hint)) from None
        return name
