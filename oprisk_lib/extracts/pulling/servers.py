"""Open each kind of file server, with the login from its URL, its options or an Airflow connection."""

import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any
from urllib.parse import quote

import fsspec

from oprisk_lib.errors import OpriskError, UsageError
from oprisk_lib.extracts.pulling.access import TIMEOUT_SECONDS, Access, Address
from oprisk_lib.extracts.pulling.failures import TransientError, causes, is_disk_full, summary
from oprisk_lib.messages import msg

# At debug level these log signed headers and whole URLs, and paramiko logs a traceback for each lost connection.
_LIBRARY_LOGS = ("fsspec", "s3fs", "botocore", "aiobotocore", "paramiko")
# These are listed by name, since each is of a library that may not be installed.
_REFUSALS = ("NoCredentialsError", "PartialCredentialsError", "ParamValidationError", "error_perm")
# fsspec would otherwise keep the login and the listings for the life of the process.
_UNCACHED = {"skip_instance_cache": True, "use_listings_cache": False}
# These map the extras of Airflow's connections to our options.
_SFTP_EXTRAS = {"key_file": "key_filename", "private_key_passphrase": "passphrase", "host_key": "host_key"}
_S3_EXTRAS = {
    "aws_access_key_id": "key",
    "aws_secret_access_key": "secret",
    "aws_session_token": "token",
    "endpoint_url": "endpoint_url",
    "region_name": "region_name",
}


@dataclass(frozen=True)
class Server:
    files: Any = field(repr=False)  # an fsspec file system
    name: str  # its URL, without login or path
    path: str  # the pattern on it
    locate: Callable[[str], str]  # from a path to what the file system calls it
    is_web: bool = False


@contextmanager
def connect(access: Access, pattern: str) -> Iterator[Server]:
    """Open a file server, and report any failure while it is open as a refusal or as an outage."""
    try:
        with _quiet_libraries(), _open(access, pattern) as server:
            yield server
    except OpriskError:
        raise
    except Exception as error:
        if is_disk_full(error):
            raise
        raise _explained(error) from None


@contextmanager
def _open(access: Access, pattern: str) -> Iterator[Server]:
    options = access.secrets.expand(access.options)
    login = Address.parse(access.connection_url(), has_query=True) if access.connection else None
    if login and login.scheme in ("sftp", "ssh") and "://" not in pattern:
        pattern = f"{login.server}/{pattern.lstrip('/')}"
    if "://" not in pattern:
        raise UsageError(msg("With this connection, path must be a whole URL, such as s3://bucket/gl/*.csv."))
    is_web = pattern.lower().startswith(("http://", "https://"))
    address = Address.parse(pattern, has_query=is_web)
    if address.scheme in ("sftp", "ssh"):
        from oprisk_lib.extracts.pulling.sftp import open_sftp

        if login and (login.host, login.port or 22) != (address.host, address.port or 22):
            raise UsageError(
                msg("path names another server than the connection does. Give only the path on the server.")
            )
        options = {**_from_login(login or address, "username", "password", _SFTP_EXTRAS), **options}
        with open_sftp(access.root, address, options) as files:
            yield Server(files, address.server, address.path, lambda path: path)
    elif address.scheme in ("s3", "s3a"):
        options = {**_from_login(login or address, "key", "secret", _S3_EXTRAS), **options}
        if region := options.pop("region_name", None):
            options["client_kwargs"] = {"region_name": region, **options.get("client_kwargs", {})}
        files = fsspec.filesystem("s3", **options, **_UNCACHED)
        yield Server(files, address.server, address.path, lambda path: address.host + path.rstrip("/"))
    elif login:
        raise UsageError(msg("A connection serves SFTP, S3 and databases. For this server, give the login in options."))
    elif is_web:
        yield _web_server(pattern, address, options)
    else:
        yield _other_server(address, options)


def _from_login(login: Address, user: str, password: str, extras: dict[str, str]) -> dict[str, Any]:
    given = [
        *((extras[key], login.extras.get(key)) for key in extras),
        (user, login.username),
        (password, login.password),
    ]
    return {key: value for key, value in given if value}


def _origin(address: Address) -> str:
    """Return the URL up to its path, with the login."""
    login = ":".join(quote(part, safe="") for part in (address.username, address.password) if part)
    return address.server.replace("://", f"://{login}@") if login else address.server


def _web_server(url: str, address: Address, options: dict[str, Any]) -> Server:
    import aiohttp

    timeout = aiohttp.ClientTimeout(sock_connect=TIMEOUT_SECONDS, sock_read=TIMEOUT_SECONDS)
    client = {"timeout": timeout, **options.pop("client_kwargs", {})}
    files = fsspec.filesystem(address.scheme, client_kwargs=client, **options, **_UNCACHED)
    query = "".join(url.partition("?")[1:])
    return Server(files, address.server, address.path, lambda path: _origin(address) + path + query, is_web=True)


def _other_server(address: Address, options: dict[str, Any]) -> Server:
    if address.scheme not in fsspec.available_protocols():
        raise UsageError(
            msg("{scheme}:// is no kind of file server. For a database, use url and query.", scheme=address.scheme)
        )
    login = _from_login(address, "username", "password", {})
    files, top = fsspec.core.url_to_fs(f"{address.server}/", **{**login, **options, **_UNCACHED})
    return Server(files, address.server, address.path, lambda path: top.rstrip("/") + path)


def _explained(error: Exception) -> OpriskError:
    if isinstance(error, ImportError):
        return UsageError(
            msg("A package for this kind of server is missing: {error}. Install it.", error=summary(error))
        )
    status: Any = getattr(error, "status", None)
    kinds = {kind.__name__ for cause in causes(error) for kind in type(cause).__mro__}
    if isinstance(error, PermissionError) or status in (401, 403) or kinds.intersection(_REFUSALS):
        return UsageError(
            msg("The server refused us: {error}. Check the login, and what it may do.", error=summary(error))
        )
    if isinstance(error, TypeError | ValueError) or "SSLCertVerificationError" in kinds:
        return UsageError(msg("Cannot use this server: {error}. Check path and options.", error=summary(error)))
    return TransientError(
        msg("The server could not be reached, or broke off: {error}. Try again.", error=summary(error))
    )


@contextmanager
def _quiet_libraries() -> Iterator[None]:
    levels = {logger: logger.level for logger in map(logging.getLogger, _LIBRARY_LOGS)}
    for logger in levels:
        logger.setLevel(logging.CRITICAL)
    try:
        yield
    finally:
        for logger, level in levels.items():
            logger.setLevel(level)
