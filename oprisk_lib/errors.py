"""Failures that a user can cause or mend. Each message says what to do; the command line shows no traceback."""


class OpriskError(Exception):
    """Something outside the data and the settings went wrong, such as a server or a disk."""

    exit_status = 3


class UsageError(OpriskError):
    """Wrong usage or configuration."""

    exit_status = 2


class DataError(OpriskError):
    """The data, or the state of a run, forbids what was asked."""

    exit_status = 1
