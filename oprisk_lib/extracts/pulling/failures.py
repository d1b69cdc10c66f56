"""The failures of a pull or a delivery are told apart by whether another attempt may help."""

import errno
from collections.abc import Callable
from typing import TypeVar

from oprisk_lib.errors import DataError, OpriskError
from oprisk_lib.extracts.pulling.credentials import Secrets
from oprisk_lib.messages import Message, joined, msg

T = TypeVar("T")


class TransientError(OpriskError):
    """This failure is worth another attempt."""


class NotDeliveredError(DataError):
    """An extract that the settings name is not there, or its sender has not marked it complete."""


def causes(error: BaseException | None) -> list[BaseException]:
    """Return an error and all that led to it, stopping where a cause that was raised again makes a loop."""
    chain: list[BaseException] = []
    while error is not None and error not in chain:
        chain.append(error)
        error = error.__cause__ or error.__context__
    return chain


def is_disk_full(error: BaseException) -> bool:
    full = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
    return getattr(error, "errno", None) in full or "No space left on device" in str(error)


def summary(error: BaseException) -> str:
    return " ".join(str(error).split()) or type(error).__name__


def without_secrets(secrets: Secrets, label: str, action: Callable[[], T]) -> T:
    """Run the action, and raise any failure as a new, unchained error that has the label and no secret."""
    try:
        return action()
    except OpriskError as error:
        kind, message = type(error), Message.of(error)
    except Exception as error:
        advice = msg("Free some space and try again.") if is_disk_full(error) else msg("Nothing half-written was kept.")
        failure = msg("It failed with {kind}: {error}.", kind=type(error).__name__, error=summary(error))
        kind, message = OpriskError, joined((failure, advice))
    raise kind(joined((label, message.changed(secrets.hide))))
