"""Opening each kind of file server, with the login from its URL, its options or an Airflow connection."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any
from urllib.parse import quote

import fsspec

from oprisk_lib.errors import UsageError
from oprisk_lib.extracts.pulling.request import TIMEOUT_SECONDS, Address, Request

# fsspec would otherwise keep the login and the listings for the life of the process.
_UNCACHED = {"skip_instance_cache": True, "use_listings_cache": False}
# From the extras of Airflow's connections to our options.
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
def connect(request: Request, pattern: str) -> Iterator[Server]:
    options = request.secrets.expand(request.source.options)
    login = Address.parse(request.connection_url(), has_query=True) if request.source.connection else None
    if login and login.scheme in ("sftp", "ssh") and "://" not in pattern:
        pattern = f"{login.server}/{pattern.lstrip('/')}"
    if "://" not in pattern:
        raise UsageError("With this connection, path must be a whole URL, such as s3://bucket/gl/*.csv.")
    is_web = pattern.lower().startswith(("http://", "https://"))
    address = Address.parse(pattern, has_query=is_web)
    if address.scheme in ("sftp", "ssh"):
        from oprisk_lib.extracts.pulling.sftp import open_sftp

        if login and (login.host, login.port or 22) != (address.host, address.port or 22):
            raise UsageError("path names another server than the connection does. Give only the path on the server.")
        options = {**_from_login(login or address, "username", "password", _SFTP_EXTRAS), **options}
        with open_sftp(request.root, address, options) as files:
            yield Server(files, address.server, address.path, lambda path: path)
    elif address.scheme in ("s3", "s3a"):
        options = {**_from_login(login or address, "key", "secret", _S3_EXTRAS), **options}
        if region := options.pop("region_name", None):
            options["client_kwargs"] = {"region_name": region, **options.get("client_kwargs", {})}
        files = fsspec.filesystem("s3", **options, **_UNCACHED)
        yield Server(files, address.server, address.path, lambda path: address.host + path.rstrip("/"))
    elif login:
        raise UsageError("A connection serves SFTP, S3 and databases. For this server, give the login in options.")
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
    """The URL up to its path, with the login."""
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
        raise UsageError(f"{address.scheme}:// is no kind of file server. For a database, use url and query.")
    login = _from_login(address, "username", "password", {})
    files, top = fsspec.core.url_to_fs(f"{address.server}/", **{**login, **options, **_UNCACHED})
    return Server(files, address.server, address.path, lambda path: top.rstrip("/") + path)
