"""These are the failures that a user can mend. Each message says what to do, and no traceback is printed."""


class OpriskError(Exception):
    """Something outside the data and the settings went wrong, such as a server or a disk."""

    exit_status = 3


class UsageError(OpriskError):
    """A command was used wrongly, or a setting is wrong."""

    exit_status = 2


class DataError(OpriskError):
    """The data, or the state of a run, forbids what was asked."""

    exit_status = 1
