"""Read as text the small files that `oprisk map` needs whole: a list of accounts, a map or its own workbook."""

import csv
import io
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from oprisk_lib.errors import DataError, UsageError
from oprisk_lib.extracts.reading import containers, decoding
from oprisk_lib.extracts.reading.layout import Row
from oprisk_lib.extracts.reading.problems import Refusal
from oprisk_lib.extracts.reading.workbook import Workbook
from oprisk_lib.messages import msg

_DELIMITERS = ",\t;|"


@contextmanager
def _reading(path: Path) -> Iterator[None]:
    if not path.is_file():
        raise UsageError(msg("There is no file {path}.", path=path))
    try:
        yield
    except (Refusal, UnicodeError) as error:
        raise DataError(
            msg("{path} cannot be read: {error} If it is text, save it as CSV UTF-8.", path=path, error=error)
        ) from None
    except csv.Error as error:
        raise DataError(
            msg("{path} cannot be read: {error}. Look for a stray quote.", path=path, error=error)
        ) from None


def is_workbook(path: Path) -> bool:
    with _reading(path):
        return containers.format_of(path) in ("xlsx", "xls")


def read_sheets(path: Path) -> dict[str, list[Row]]:
    """Return each sheet's rows, numbered from 1. A whole number keeps the leading zeros that its format shows."""
    with _reading(path):
        book, sheets = Workbook(path, containers.format_of(path)), {}
        for name in book.names:
            rows, remarks = book.cells(name)
            sheets[name] = [
                (line, [_text(value).zfill(remarks.padding.get((line, at), 0)) for at, value in enumerate(row)])
                for line, row in enumerate(rows, 1)
            ]
        return sheets


def read_text(path: Path, encoding: str | None = None, delimiter: str | None = None) -> tuple[list[Row], str]:
    """Return the rows, each with the line that it starts on, and their delimiter."""
    with _reading(path):
        content = path.read_bytes()
        declared = decoding.declared(path, encoding)
        try:
            text = content.decode(declared or "utf-8")
        except UnicodeDecodeError:
            if declared:
                raise
            failure = decoding.Undecodable("unreadable_file", msg("It is not UTF-8."))
            text = content.decode(decoding.legacy_encoding(path, failure))
        lines = text.splitlines()[:50]
        delimiter = delimiter or max(_DELIMITERS, key=lambda mark: sum(mark in line for line in lines))
        reader = csv.reader(io.StringIO(text.removeprefix("\ufeff"), newline=""), delimiter=delimiter, strict=True)
        rows, line = [], 1
        for cells in reader:
            rows.append((line, cells))
            line = reader.line_num + 1
        return rows, delimiter


def _text(value: object) -> str:
    return str(int(value)) if isinstance(value, float) and value.is_integer() else str(value)
