"""Limit the time that a database may take, so that a query behind a lock does not hold a close for ever."""

import math
import threading
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from typing import Any, TypeVar

import sqlalchemy

from oprisk_lib.extracts.pulling.failures import TransientError
from oprisk_lib.messages import msg

T = TypeVar("T")


class TimeLimit:
    def __init__(self, minutes: float) -> None:
        self._minutes, self._end = minutes, time.monotonic() + minutes * 60

    def check(self) -> None:
        if time.monotonic() >= self._end:
            raise TransientError(
                msg(
                    "The database took longer than timeout_minutes = {minutes:g}, and was stopped. Nothing was "
                    "kept. Try again, or raise the limit.",
                    minutes=self._minutes,
                )
            ) from None

    def within(self, batches: Iterable[T]) -> Iterator[T]:
        for batch in batches:
            self.check()
            yield batch

    @contextmanager
    def watching(self, connection: sqlalchemy.Connection) -> Iterator[None]:
        """Enforce the limit by the driver's own timeout if it has one, or else by cancelling from another thread."""
        raw: Any = connection.connection.dbapi_connection
        driver, seconds = connection.dialect.driver, math.ceil(self._minutes * 60)
        is_over = threading.Event()
        watch = threading.Thread(target=self._cancel, args=(raw, is_over), daemon=True)
        if driver == "pymssql":
            raw._conn.query_timeout = seconds
        elif driver == "pyodbc":
            raw.timeout = seconds
        elif driver in ("oracledb", "cx_oracle"):
            raw.call_timeout = seconds * 1000
        else:
            watch.start()
        try:
            yield
        finally:
            is_over.set()
            if watch.is_alive():
                watch.join(5)

    def _cancel(self, raw: Any, is_over: threading.Event) -> None:
        """Cancel repeatedly once the time is up, since a cancel that falls between two statements stops neither."""
        cancel = next(
            (getattr(raw, name) for name in ("cancel_safe", "cancel", "interrupt") if hasattr(raw, name)), None
        )
        while cancel and not is_over.wait(max(self._end - time.monotonic(), 0.2)):
            with suppress(Exception):  # the connection may just have been lost
                cancel()
