"""These functions build and call the notifiers that oprisk.toml names. The DAG hands in Airflow's base class."""

import importlib
import logging
from collections.abc import Iterable
from decimal import Decimal
from typing import Any

from oprisk_lib.errors import UsageError
from oprisk_lib.messages import msg
from oprisk_lib.workspace.schedule_settings import NotifierSettings

log = logging.getLogger(__name__)


def build(settings: NotifierSettings, base: type) -> Any:
    module, _, name = settings.notifier.rpartition(".")
    try:
        kind = getattr(importlib.import_module(module), name)
    except (ImportError, AttributeError) as error:
        raise UsageError(
            msg(
                "oprisk.toml: the notifier {notifier} cannot be loaded: {error}."
                " Correct the name, or install its Airflow provider.",
                notifier=settings.notifier,
                error=error,
            )
        ) from None
    if not (isinstance(kind, type) and issubclass(kind, base)):
        raise UsageError(
            msg(
                "oprisk.toml: {notifier} is not an Airflow notifier. Name a kind of BaseNotifier.",
                notifier=settings.notifier,
            )
        )
    try:
        return kind(**_without_decimals(settings.options))
    except (TypeError, ValueError) as error:
        raise UsageError(
            msg(
                "oprisk.toml: the options of {notifier} are wrong: {error}. Correct them.",
                notifier=settings.notifier,
                error=error,
            )
        ) from None


def notify(notifiers: Iterable[NotifierSettings], base: type, context: Any) -> None:
    """Call each notifier. A notifier that fails stops neither the others nor the task."""
    for settings in notifiers:
        try:
            build(settings, base)(dict(context))  # a notifier adds its own fields to the context
        except Exception as error:
            log.error("%s sent nothing: %s", settings.notifier, error)


def _without_decimals(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _without_decimals(inner) for key, inner in value.items()}
    if isinstance(value, list):
        return [_without_decimals(inner) for inner in value]
    return float(value) if isinstance(value, Decimal) else value
