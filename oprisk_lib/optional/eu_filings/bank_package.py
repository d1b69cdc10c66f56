"""The package that the bank's own reporting tool made is read here."""

import csv
import io
import json
import zipfile
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from oprisk_lib.errors import UsageError
from oprisk_lib.messages import Message, joined, msg
from oprisk_lib.optional.eu_filings.modules import template_of
from oprisk_lib.optional.eu_filings.package import INDICATORS, PARAMETERS, REPORT, Files

_FLAGS = {"true": True, "1": True, "false": False, "0": False}
_LONGEST_CELL = 2**31 - 1  # a narrative may pass the csv module's limit of 128 kB


@dataclass(frozen=True)
class Record:
    """A record is one line of a CSV file, or several lines if a cell has line breaks."""

    line: int
    values: dict[str, str]
    written: str


@dataclass(frozen=True)
class BankPackage:
    path: Path
    files: Files

    @classmethod
    def read(cls, path: Path) -> "BankPackage":
        try:
            with zipfile.ZipFile(path) as archive:
                entries = [entry for entry in archive.infolist() if not entry.is_dir()]
                found = {entry.filename.replace("\\", "/"): archive.read(entry) for entry in entries}
        except (OSError, EOFError, RuntimeError, zipfile.BadZipFile, zlib.error) as error:
            raise _refusal(path, msg("it cannot be read as a zip file ({error})", error=error)) from None
        if len(found) < len(entries):
            raise _refusal(path, msg("two of its files have one name"))
        roots = [name.removesuffix(REPORT) for name in found if f"/{name}".endswith(f"/{REPORT}")]
        if len(roots) != 1:
            raise _refusal(
                path, msg("an XBRL-CSV package has one {file}, and it has {count}", file=REPORT, count=len(roots))
            )
        if outside := [name for name in found if not name.startswith(roots[0]) or ".." in name.split("/")]:
            raise _refusal(path, msg("{file} is outside its folder", file=outside[0]))
        return cls(path, {name.removeprefix(roots[0]): content for name, content in found.items()})

    def refusal(self, why: Message) -> UsageError:
        return _refusal(self.path, why)

    @cached_property
    def entry_points(self) -> list[str]:
        try:
            return [str(url) for url in json.loads(self.files[REPORT])["documentInfo"]["extends"]]
        except (ValueError, KeyError, TypeError):
            raise self.refusal(msg("{file} names no module", file=REPORT)) from None

    @cached_property
    def parameters(self) -> dict[str, str]:
        return {each.values["name"]: each.values["value"] for each in self.records(PARAMETERS, "name", "value")}

    @property
    def subject_id(self) -> str:
        return self.parameters.get("entityID", "").removeprefix("rs:")

    @cached_property
    def indicators(self) -> dict[str, bool]:
        """Return whether each template is marked as reported. The file's two columns may be in either order."""
        found: dict[str, bool] = {}
        for record in self.records(INDICATORS, "templateID", "reported"):
            template, flag = record.values["templateID"].upper(), _FLAGS.get(record.values["reported"].lower())
            if flag is None or found.setdefault(template, flag) != flag:
                raise self.refusal(
                    msg(
                        "{file}, line {line}: {template} must be either true or false",
                        file=INDICATORS,
                        line=record.line,
                        template=template,
                    )
                )
        return found

    @cached_property
    def tables(self) -> dict[str, str]:
        """Return the template of each table's file, by the file's path."""
        paths = (Path(name) for name in self.files if name not in (PARAMETERS, INDICATORS))
        return {
            path.as_posix(): template_of(path.stem)
            for path in paths
            if path.parent.as_posix() == "reports" and path.suffix.lower() == ".csv"
        }

    @property
    def filled(self) -> set[str]:
        """Return the templates that are marked as reported and that have a table."""
        return {template for template in self.tables.values() if self.indicators.get(template)}

    def header(self, name: str) -> Record:
        return next(self._records(name), Record(1, {}, ""))

    def records(self, name: str, *columns: str) -> list[Record]:
        header, *records = list(self._records(name)) or [Record(1, {}, "")]
        if not set(columns) <= set(header.values):
            why = msg("{file} needs the columns {columns}", file=name, columns=joined(columns, " and "))
            raise self.refusal(why)
        return records

    def _records(self, name: str) -> Iterator[Record]:
        """Yield a file's records, starting with its header and passing over blank lines."""
        if name not in self.files:
            raise self.refusal(msg("it has no {file}", file=name))
        csv.field_size_limit(_LONGEST_CELL)
        names: list[str] = []
        try:
            lines = io.StringIO(self.files[name].decode("utf-8-sig"), newline="").readlines()
            reader, start = csv.reader(lines, strict=True), 0
            for cells in reader:
                if cells := [cell.strip() for cell in cells]:
                    names = names or cells
                    values = dict.fromkeys(names, "") | dict(zip(names, cells, strict=False))
                    yield Record(start + 1, values, "".join(lines[start : reader.line_num]))
                start = reader.line_num
        except (UnicodeDecodeError, csv.Error) as error:
            raise self.refusal(msg("{file} is not CSV in UTF-8 ({error})", file=name, error=error)) from None


def _refusal(path: Path, why: Message) -> UsageError:
    return UsageError(
        msg("Cannot merge into {path}: {why}. Export the right package from your reporting tool.", path=path, why=why)
    )
