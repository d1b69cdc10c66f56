"""A source or a destination is reached by its settings, and by the Airflow connection that they may name."""

import json
import os
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any
from urllib.parse import parse_qsl, quote, unquote, urlencode, urlsplit

from oprisk_lib.errors import UsageError
from oprisk_lib.extracts.pulling.credentials import Secrets
from oprisk_lib.messages import msg

TIMEOUT_SECONDS = 60


class HookedUrl(str):
    """This URL of an Airflow connection can also make its provider's hook, which is None without a provider."""

    make_hook: Callable[[], Any]


@dataclass(frozen=True)
class Access:
    root: Path
    url: str | None = field(repr=False)  # of a database
    connection: str | None
    options: dict[str, Any] = field(repr=False)  # for a file server
    connections: Callable[[str], str] | None
    secrets: Secrets = field(default_factory=Secrets)

    @cached_property
    def _given(self) -> str:
        """Return the connection's URL, from Airflow or else from the variable that Airflow itself would read."""
        name = str(self.connection)
        variable = f"AIRFLOW_CONN_{name.upper()}"
        if self.connections:
            url = self.connections(name)
        elif not (url := os.environ.get(variable, "").strip()):
            raise UsageError(
                msg(
                    "The connection {name!r} is Airflow's. Run this there, or set {variable} to its URL.",
                    name=name,
                    variable=variable,
                )
            )
        return _url_from_json(url, variable) if url.startswith("{") else url

    def hook(self) -> Any:
        return self._given.make_hook() if isinstance(self._given, HookedUrl) else None

    def connection_url(self) -> str:
        url = self._given
        self.secrets.note("url", url)
        address, _, query = url.partition("?")
        extras = dict(parse_qsl(query))
        extras.update(json.loads(extras.pop("__extra__", "{}")))  # where Airflow puts extras that are not all text
        for key, value in extras.items():
            self.secrets.note(key, value)
        return f"{address}?{urlencode(extras)}" if extras else address


@dataclass(frozen=True, repr=False)
class Address:
    """An address holds the parts of a file server's URL. It has no repr, since it holds a password."""

    scheme: str
    host: str
    port: int | None
    username: str | None
    password: str | None
    path: str
    extras: dict[str, Any]

    @classmethod
    def parse(cls, url: str, *, has_query: bool) -> "Address":
        """Split a URL. Unless it may have a query, `?` in its path is a wildcard and `#` is text."""
        scheme, _, rest = url.partition("://")
        rest, _, query = rest.partition("?") if has_query else (rest, "", "")
        authority, slash, path = rest.partition("/")
        try:
            parts = urlsplit(f"//{authority}")
            port = parts.port
        except ValueError:
            raise UsageError(
                msg(
                    "The server's address does not parse. Write it as {example}; inside a whole URL, a password's "
                    "punctuation must be percent-encoded.",
                    example="scheme://user:${PASSWORD}@host:port/path",
                )
            ) from None
        username, password = (unquote(part) if part else None for part in (parts.username, parts.password))
        return cls(scheme.lower(), parts.hostname or "", port, username, password, slash + path, dict(parse_qsl(query)))

    @property
    def server(self) -> str:
        host = f"[{self.host}]" if ":" in self.host else self.host
        return f"{self.scheme}://{host}" + (f":{self.port}" if self.port else "")


def _url_from_json(text: str, variable: str) -> str:
    try:
        fields = json.loads(text)
        extra = fields.get("extra") or {}
        login, password, schema = (quote(fields.get(key) or "", safe="") for key in ("login", "password", "schema"))
        return (
            f"{fields['conn_type']}://"
            + (f"{login}:{password}@" if login or password else "")
            + (fields.get("host") or "")
            + (f":{fields['port']}" if fields.get("port") else "")
            + f"/{schema}?{urlencode(json.loads(extra) if isinstance(extra, str) else extra)}"
        )
    except (ValueError, KeyError, TypeError):
        raise UsageError(
            msg("{variable} is not a connection in Airflow's JSON form, with a conn_type.", variable=variable)
        ) from None
