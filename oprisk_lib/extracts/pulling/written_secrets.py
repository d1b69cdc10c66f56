"""Find a secret that is written in today's oprisk.toml, wherever it stands.

The settings' models refuse only what `literal_secret` finds, since they also open the settings of stored runs.
"""

import re
from collections.abc import Iterator, Mapping
from typing import Any

from oprisk_lib.errors import UsageError
from oprisk_lib.extracts.pulling.credentials import (
    ORACLE_LOGIN,
    VARIABLE,
    is_secret_setting,
    literal_secret,
    secret_parameters,
)
from oprisk_lib.messages import msg

_QUERIES = ("query", "ready_query")
_IS_LOGIN = re.compile(r"(^|\.)(url|connection|dsn|connect\w*)$")
_WORD = r"\w*(?:password|passwd|passphrase|pwd)"
_IN_SQL = re.compile(
    rf"\b{_WORD}\s*(?:=>?|:=)?\s*[en]?'[^']"  # password 'x', pwd => 'x'
    r"|\bidentified\s+by\s+\S"
    r"|\bopenrowset\s*\([^)]*'\s*;\s*n?'[^']*'\s*;\s*n?'[^']"  # 'server'; 'user'; 'password'
    r"|\bdecryptbypassphrase\s*\(\s*n?'"
    r"|\b(?:pgp_sym_decrypt\w*|aes_decrypt|decrypt)\s*\((?:[^(),]|\([^()]*\))*,\s*'",
    re.IGNORECASE,
)
_TEXTS = re.compile(r"'(?:[^']|'')*'|\$(\w*)\$.*?\$\1\$|--[^\n]*|/\*.*?\*/", re.DOTALL)
_IN_TEXT = re.compile(rf"\b(?:{_WORD}|\w*secret|\w*token|(?:api|access|account)[-_]?key)\s*=\s*(?:''|[^\s';%])", re.I)
# A few plain words may stand beside a variable, as in "Bearer ${TOKEN}" and "session=${ID}; theme=${THEME}".
_ONLY_VARIABLES = re.compile(rf"(?:[A-Za-z][\w-]* )?(?:(?:[\w.-]+[=:])?{VARIABLE.pattern}[;,: ]*)+")


def refuse_secrets(section: str, settings: Mapping[str, Any]) -> None:
    """Raise UsageError for a written secret. Pydantic would report a ValueError together with the secret."""
    for key, value in (leaf for each in settings.items() for leaf in _leaves(*each)):
        if key in _QUERIES and _is_in_query(value):
            advice = msg("Keep it in the database, as in a user mapping, a database link or a view.")
        elif key not in _QUERIES and _is_secret(key, value):
            advice = msg(
                "Put it in an environment variable and name that, as in {url} or {option}; or use an Airflow "
                "connection.",
                url='url = "postgresql://user:${GL_PASSWORD}@host/database"',
                option='options.password = "${GL_PASSWORD}"',
            )
        else:
            continue
        raise UsageError(
            msg(
                "In oprisk.toml, {section}'s {key} holds a password or another secret, and settings are copied and "
                "kept. {advice}",
                section=section,
                key=key,
                advice=advice,
            )
        )


def _leaves(key: str, value: Any) -> Iterator[tuple[str, str]]:
    if isinstance(value, Mapping):
        for name, inner in value.items():
            yield from _leaves(f"{key}.{name}", inner)
    elif isinstance(value, list | tuple):
        if len(value) == 2 and key.endswith(("headers", "cookies")) and isinstance(value[0], str):
            yield from _leaves(f"{key}.{value[0]}", value[1])
        else:
            for inner in value[1:] if key.endswith("auth") else value:  # a user's name, then the password
                yield from _leaves(key, inner)
    elif value is not None and not isinstance(value, bool):
        yield key, str(value)


def _is_secret(key: str, text: str) -> bool:
    if text and is_secret_setting(key) and not _ONLY_VARIABLES.fullmatch(text):
        return True
    is_login = bool(_IS_LOGIN.search(key)) or text.startswith(("oracle", "jdbc:"))
    if is_login and any(not VARIABLE.fullmatch(match["password"]) for match in ORACLE_LOGIN.finditer(text)):
        return True
    parameters = secret_parameters(f" {text}") if is_login or "://" in text else ()
    return bool(literal_secret(key, text)) or any(not VARIABLE.search(secret) for secret in parameters)


def _is_in_query(query: str) -> bool:
    """Say whether a query holds a secret. A column named `password` is no secret, but a value given for it is."""
    texts = [match[0] for match in _TEXTS.finditer(query)]
    code = _TEXTS.sub(lambda match: "'x'" if match[0][0] in "'$" and match[0] != "''" else " ", query)
    is_in_text = any(_IN_TEXT.search(text) or ORACLE_LOGIN.search(text) for text in texts)
    return is_in_text or bool(_IN_SQL.search(code) or literal_secret("query", query))
