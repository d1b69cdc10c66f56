"""This package brings a table's extracts onto this machine's disk, whole or not at all."""

import logging
import shutil
import tempfile
from collections.abc import Callable
from datetime import date
from pathlib import Path
from typing import TypeVar

from oprisk_lib.extracts.pulling import period
from oprisk_lib.extracts.pulling.delivery import local_delivery, pull_local
from oprisk_lib.extracts.pulling.failures import NotDeliveredError, TransientError, without_secrets
from oprisk_lib.extracts.pulling.request import Request
from oprisk_lib.extracts.records import PulledFile
from oprisk_lib.extracts.source_settings import SourceSettings
from oprisk_lib.extracts.tables import TABLES
from oprisk_lib.messages import msg

__all__ = ["TransientError", "depends_on_period", "is_ready", "pull_table"]

T = TypeVar("T")

log = logging.getLogger(__name__)


def pull_table(
    root: Path,
    table: str,
    source: SourceSettings,
    reporting_date: date,
    scratch: Path,
    *,
    connections: Callable[[str], str] | None = None,
) -> list[PulledFile]:
    """Return a table's files in order of name. Files from a server or a query are copies in `scratch`.

    The list is empty only for a table that has no source in the settings and no file in `extracts/`. Raises DataError
    for an extract that is not there, UsageError for a wrong setting or login, and TransientError for what may pass.
    `connections` turns the id of an Airflow connection into its URL.
    """
    request = Request(root, table, source, reporting_date, connections)
    return _without_secrets(request, lambda: _pull(request, scratch))


def is_ready(
    root: Path,
    table: str,
    source: SourceSettings,
    reporting_date: date,
    *,
    connections: Callable[[str], str] | None = None,
) -> bool:
    """Say whether a table can be pulled. Log the reason if waiting may help, and raise it if waiting cannot."""
    request = Request(root, table, source, reporting_date, connections)
    try:
        _without_secrets(request, lambda: _require_ready(request))
    except (NotDeliveredError, TransientError) as reason:
        log.info("%s", reason)
        return False
    return True


def depends_on_period(source: SourceSettings) -> bool:
    """Say whether the source names the period. If it does not, one pull serves every quarter of a backfill."""
    in_paths = any(period.placeholders(path or "") for path in (source.path, source.ready_file))
    return in_paths or any(period.parameters(query or "") for query in (source.query, source.ready_query))


def _pull(request: Request, scratch: Path) -> list[PulledFile]:
    pattern = _pattern(request)
    if not request.source.query and not _is_remote(request, pattern):
        return pull_local(request, pattern)
    scratch.mkdir(parents=True, exist_ok=True)
    folder = Path(tempfile.mkdtemp(prefix=f"{request.table}-", dir=scratch))
    try:
        if request.source.query:
            from oprisk_lib.extracts.pulling.database import pull_query

            return pull_query(request, folder)
        from oprisk_lib.extracts.pulling.remote import pull_remote

        return pull_remote(request, str(pattern), folder)
    except BaseException:
        shutil.rmtree(folder, ignore_errors=True)
        raise


def _require_ready(request: Request) -> None:
    pattern = _pattern(request)
    if request.source.query:
        from oprisk_lib.extracts.pulling.database import query_is_ready

        if not query_is_ready(request):
            raise NotDeliveredError(msg("The query gives no rows yet."))
        return
    if _is_remote(request, pattern):
        from oprisk_lib.extracts.pulling.remote import remote_delivery

        with remote_delivery(request, str(pattern)) as (delivery, _):
            pass
    else:
        delivery = local_delivery(request, pattern)
    if delivery.is_arriving():
        raise TransientError(msg("A file is still arriving."))
    if request.table in TABLES and TABLES[request.table].required:
        delivery.require(f"extracts/{request.table}.*")


def _pattern(request: Request) -> str | None:
    return period.fill(request.source.path, request.reporting_date, request.secrets) if request.source.path else None


def _is_remote(request: Request, pattern: str | None) -> bool:
    return bool(request.source.connection or (pattern and "://" in pattern and not pattern.startswith("file://")))


def _without_secrets(request: Request, action: Callable[[], T]) -> T:
    return without_secrets(request.secrets, f"[sources.{request.table}]", action)
