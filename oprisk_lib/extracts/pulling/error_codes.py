"""Tell by its code whether a database's error is temporary.

The wording depends on the server's language, and misleads: FreeTDS says "unavailable or does not exist" of a server
that is down. A code that is not listed is taken for a refusal, because repeating a refused login locks the account.
"""

import os
import re
import ssl
from typing import Any

_STATES = ("08", "40", "53", "55P03", "57", "HYT")  # SQLSTATE: connection, rollback, resources, lock, shutdown, timeout
_SQL_SERVER = {
    *(20002, 20003, 20004, 20006, 20009, 20012, 20013, 20017, 20047),  # FreeTDS: no connection, or it was lost
    *(921, 922, 927, 6005, 17142, 17809, 18401),  # recovering, shutting down, paused, full or upgrading
    *(701, 1204, 1205, 1222, 8645),  # memory and locks
    *(10928, 10929, 40197, 40501, 40613, 49918, 49919, 49920),  # Azure SQL is busy or moving
}
_SQL_SERVER_LOGINS = {4060, 18452, 18456, 18470, 18486, 18487, 18488}
_ORACLE = {
    *("DPY-4011", "DPY-4024", "DPY-6000", "DPY-6001", "DPY-6003", "DPY-6005", "DPI-1067", "DPI-1080"),
    *(f"ORA-{n:05}" for n in (18, 20, 54, 60, 1033, 1034, 1089, 1090, 1109, 1555, 3113, 3114, 3135, 3156)),
    # The listener is down, or does not know the service, as while the database restarts.
    *(f"ORA-{n}" for n in (12170, 12505, 12514, 12516, 12519, 12520, 12528, 12537, 12541, 12543, 12545, 12547)),
}
_MYSQL = {1040, 1053, 1205, 1213, 2002, 2003, 2005, 2006, 2013}
# These patterns serve only for an error that has no code.
_REFUSED = re.compile(
    r"authentication|password|denied|login failed|does not exist|unknown database|pg_hba|invalid|certificate", re.I
)
_PASSING = re.compile(r"deadlock|timeout|timed out|is locked", re.I)
_CROWDED = re.compile(r"too many (clients|connections)|connection slots")


def is_outage(error: BaseException, url: Any) -> bool:
    """Say whether a failure to connect is an outage, and not a refusal."""
    if isinstance(error, OSError | TypeError | ValueError):
        passing = isinstance(error, OSError)
        return passing and not isinstance(error, ssl.SSLCertVerificationError | FileNotFoundError | PermissionError)
    if _driver(error) == "pymssql" and re.search(r"\d, b.DB-Lib", str(error)):
        # With no text from the server, the number may be that of this process's earlier attempt. FreeTDS's own are new.
        return "message 20018," not in str(error)  # which says that the server answered
    if (verdict := _by_code(error)) is not None:
        return verdict
    if _driver(error) == "psycopg":
        return _is_postgres_down(error, url)
    return not _REFUSED.search(str(error))


def may_pass(error: BaseException) -> bool:
    """Say whether a statement's failure is temporary, so that another attempt may succeed."""
    verdict = _by_code(error)
    return bool(_PASSING.search(str(error))) if verdict is None else verdict


def is_full(error: BaseException) -> bool:
    names = (getattr(error, "sqlstate", None), getattr(error, "sqlite_errorname", None))
    return any(name in ("53100", "SQLITE_FULL", "SQLITE_IOERR_WRITE") for name in names)


def oracle_code(error: BaseException) -> str | None:
    return getattr(error.args[0], "full_code", None) if error.args else None


def _driver(error: BaseException) -> str:
    return type(error).__module__.partition(".")[0]


def _by_code(error: BaseException) -> bool | None:
    first = error.args[0] if error.args else None
    first = first[0] if isinstance(first, tuple) and first else first
    state = getattr(error, "sqlstate", None) or getattr(error, "pgcode", None)
    if state and not isinstance(first, int):  # MySQL's drivers give both, and the number says more
        return str(state).startswith(_STATES)
    if name := getattr(error, "sqlite_errorname", None):
        return name.startswith(("SQLITE_BUSY", "SQLITE_LOCKED"))
    if code := oracle_code(error):
        return code in _ORACLE
    if _driver(error) == "pyodbc":
        # The server's own numbers stand in brackets. A refused login may have the state of a failed connection.
        numbers = set(map(int, re.findall(r"\((\d+)\)", str(error))))
        if first == "08004" or numbers & _SQL_SERVER_LOGINS:
            return False
        return str(first).startswith(_STATES) or bool(numbers & _SQL_SERVER)
    if isinstance(first, int):
        return first in (_SQL_SERVER if _driver(error) == "pymssql" else _MYSQL)
    return None


def _is_postgres_down(error: BaseException, url: Any) -> bool:
    """Ask the server as pg_isready does, with no password, since libpq withholds the code of a failed connection."""
    import psycopg
    from psycopg.pq import Ping

    if not isinstance(error, psycopg.OperationalError):
        return False
    if isinstance(error, psycopg.errors.ConnectionTimeout) or _CROWDED.search(str(error)):
        return True
    given = url.get_dialect()().create_connect_args(url)[1]
    place = {
        key: given.get(key) for key in ("host", "hostaddr", "port", "service", "user", "dbname", "connect_timeout")
    }
    question = psycopg.conninfo.make_conninfo(**place, password="", passfile=f"{os.devnull}.none")
    return psycopg.pq.PGconn.ping(question.encode()) in (Ping.REJECT, Ping.NO_RESPONSE)
