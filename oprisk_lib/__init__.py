"""oprisk closes a bank's operational-risk capital each quarter. docs/interface.md lists the public names."""

import os
from datetime import date

from oprisk_lib.errors import DataError, OpriskError, UsageError
from oprisk_lib.findings import Finding
from oprisk_lib.results import CloseResult, ScopeResult

__all__ = ["CloseResult", "DataError", "Finding", "OpriskError", "ScopeResult", "UsageError", "close"]


def close(workspace: str | os.PathLike[str], period: str | date) -> CloseResult:
    """Run the whole close. Data that block it give a result whose status is `blocked`, not an exception."""
    from oprisk_lib.pipeline import closing

    return closing.close(workspace, period)
