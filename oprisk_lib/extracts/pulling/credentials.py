"""Secrets are refused in the settings, taken from the environment, and hidden in every message."""

import os
import re
from collections.abc import Callable, Iterator
from decimal import Decimal
from typing import Any
from urllib.parse import quote, quote_plus, unquote, unquote_plus

from oprisk_lib.errors import UsageError
from oprisk_lib.messages import msg

VARIABLE = re.compile(r"\$\{(\w+)\}")

_SECRET_NAME = re.compile(
    r"pass(word|wd|phrase)?$|pwd|(^|_)pw$|secret|token|signature|^sig$|credential$|authorization"
    r"|(account|api|access|private|customer)[-_]?key$|connection_string",
    re.IGNORECASE,
)
# A password stands between `user:` and the host. Typed as it is, it may hold any character, `@` and `/` included.
_PASSWORD = re.compile(r"://([^/:\[]*):(.+)@", re.DOTALL)
_PARAMETER = re.compile(r"[?&;\s]([\w-]+)=([^&;?]+)")
# This matches user/password@db, alone, or after oracle:// or jdbc:oracle:thin:
ORACLE_LOGIN = re.compile(
    r"""(?:^|(?<=['"\s=])|\boracle[\w+]*://|:(?:thin|oci):)[\w$#{}]+/(?P<password>"[^"]+"|[^\s/'@]+)@[\w/($\[]"""
)
_OTHER_SECRET_NAME = re.compile(
    r"cookies?$|(^|[-_])(auth|bearer|jwt|sas|pkey|session_?id)$|(subscription|client|encryption|sse|shared)[-_]?key$",
    re.I,
)
_PLAIN_HEADER = re.compile(r"accept(-.*)?|content-type|user-agent|host|origin|referer|cache-control", re.IGNORECASE)


def is_secret_setting(key: str) -> bool:
    """Say whether a dotted name is a secret's. Servers name their own headers, so an unknown header counts as one."""
    *parents, name = key.lower().split(".")
    if any(parent.endswith(("headers", "cookies")) for parent in parents):
        return not _PLAIN_HEADER.fullmatch(name)
    return bool(_SECRET_NAME.search(name) or _OTHER_SECRET_NAME.search(name))


def literal_secret(key: str, value: Any) -> str | None:
    """Return the name of the setting that has a secret written out, in its value or in its URL, if any has."""
    if isinstance(value, dict):
        return next(filter(None, (literal_secret(f"{key}.{name}", inner) for name, inner in value.items())), None)
    text = str(value)
    if _SECRET_NAME.search(key.rpartition(".")[2]) and not isinstance(value, bool) and not VARIABLE.search(text):
        return key
    if "://" not in text and key != "url":
        return None
    for user, password in _PASSWORD.findall(text):
        is_variable = re.match(r"\$\{\w+\}(@|$)", password)
        is_port = (key != "url" or "@" in user) and re.match(
            r"(\d+|\$\{\w+\})/", password
        )  # sftp://host:22/gl@2025.csv
        if not (is_variable or is_port):
            return key
    return key if any(not VARIABLE.search(secret) for secret in _parameters(text, _SECRET_NAME.search)) else None


def secret_parameters(url: str) -> Iterator[str]:
    return _parameters(url, lambda name: is_secret_setting(name) or name.lower() == "key")


def _parameters(url: str, is_wanted: Callable[[str], object]) -> Iterator[str]:
    for text in (url, unquote_plus(url)):  # an ODBC string is a query inside a query
        yield from (value for name, value in _PARAMETER.findall(text) if is_wanted(name))


class Secrets:
    """This remembers the secrets that one pull or delivery has handled, so that it can hide them."""

    def __init__(self) -> None:
        self._values: set[str] = set()

    def from_environment(self, variable: re.Match[str]) -> str:
        """Return the value of `${NAME}`, encoded if it stands where a URL has its login or its parameters."""
        name, before, after = variable[1], variable.string[: variable.start()], variable.string[variable.end() :]
        value = os.environ.get(name)
        if not value:
            raise UsageError(msg("The environment variable {name} is not set. Set it where oprisk runs.", name=name))
        self.note(name, value)
        is_login = re.search(r"://[^/@]*$", before) and re.match(r"[^/]*@", after)
        is_parameter = "://" in before and re.search(r"[?&][\w-]+=[^&]*$", before)
        return quote(value, safe="") if is_login or is_parameter else value

    def expand(self, value: Any, name: str = "") -> Any:
        """Return a setting with its variables filled in, at any depth."""
        if isinstance(value, dict):
            return {key: self.expand(inner, f"{name}.{key}") for key, inner in value.items()}
        if isinstance(value, list):
            return [self.expand(inner, f"{name}.item" if name.endswith("headers") else name) for inner in value]
        if not isinstance(value, str):
            return float(value) if isinstance(value, Decimal) else value  # libraries take no Decimal for a timeout
        expanded = VARIABLE.sub(self.from_environment, value)
        for part in (expanded, *(os.environ[variable] for variable in VARIABLE.findall(value))):
            self.note(name, part)  # a server may repeat the token of "Bearer ${TOKEN}" alone
        return expanded

    def note(self, name: str, value: Any) -> None:
        """Remember a value if its name says that it is secret, and the secret parts of any URL."""
        if not isinstance(value, str):
            return
        if is_secret_setting(name):
            self._values.add(value)
        if name != "path":
            self._values.update(match["password"] for match in ORACLE_LOGIN.finditer(value))
        for secret in (*(password for _, password in _PASSWORD.findall(value)), *secret_parameters(value)):
            self._values.update((secret, unquote(secret)))
            if "@" in secret:  # not encoded, so a driver takes its tail for the host, and names that
                self._values.update(part for part in re.split(r"[@/:?#]", secret) if len(part) > 2)

    def hide(self, text: str) -> str:
        forms = {
            form
            for value in self._values
            for form in (value, quote(value, safe=""), quote_plus(value), repr(value)[1:-1], " ".join(value.split()))
        }
        for form in sorted(filter(None, forms), key=len, reverse=True):
            # Hiding a short secret inside other words would garble the message, and so spell the secret out.
            pattern = re.escape(form) if len(form) > 5 else rf"(?<![^\W_]){re.escape(form)}(?![^\W_])"
            text = re.sub(pattern, "***", text)
        return text
