"""The failures of a pull, told apart by whether another attempt may help."""

import errno

from oprisk_lib.errors import DataError, OpriskError


class TransientError(OpriskError):
    """A failure that is worth another attempt."""


class NotDeliveredError(DataError):
    """An extract that the settings name is not there, or its sender has not marked it complete."""


def causes(error: BaseException | None) -> list[BaseException]:
    """An error, then what led to it. A cause that was raised again makes the chain a loop."""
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
