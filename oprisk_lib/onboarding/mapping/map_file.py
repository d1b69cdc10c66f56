"""Edit a file of the account map. Rows and columns that are not changed stay as they are."""

import codecs
import csv
import io
from collections.abc import Mapping
from pathlib import Path

from oprisk_lib.extracts.reading.matching import match_header
from oprisk_lib.extracts.records import LandedFile
from oprisk_lib.extracts.tables import TABLES
from oprisk_lib.onboarding.mapping import sheets
from oprisk_lib.workspace.folder import Workspace

TABLE = TABLES["account_map"]
USUAL = "extracts/account_map.csv"


class NotEditable(Exception):
    """The map is in a database, on a server, in an archive, or in a shape that only its settings can read."""


class MapFile:
    def __init__(self, workspace: Workspace, landed: LandedFile | None = None) -> None:
        """Open the landed file, or if there is none, start a new file in the usual place."""
        self.source = workspace.settings.sources_of(TABLE.name)[landed.source if landed else 0]
        self.origin = self.target = workspace.root / (landed.name if landed else USUAL)
        self._delimiter, self._newline = ",", "\r\n"
        self._header = ["account", "account_name", "bi_item", "class", "reason"]
        self._rows = {1: self._header}
        if landed:
            self._read(landed, workspace.root)
        self._places = dict(match_header(TABLE, self.source, [self._header], 1).roles)
        if not {"account", "bi_item"} <= self._places.keys():
            raise NotEditable

    def _read(self, landed: LandedFile, root: Path) -> None:
        source, line = self.source, landed.reading.get("header_line", "")
        is_plain = line.isdigit() and not (source.transform or source.fill_down or source.query)
        if not is_plain or not self.origin.is_file() or not self.origin.resolve().is_relative_to(root):
            raise NotEditable
        if landed.reading["format"] == "text":
            rows, self._delimiter = sheets.read_text(self.origin, landed.reading["encoding"], source.delimiter)
            self._newline = "\r\n" if b"\r" in self.origin.read_bytes() else "\n"
        else:
            # A workbook cannot be rewritten whole, so one that is just this table becomes a CSV file.
            self.target = self.origin.with_suffix(".csv")
            found = list(sheets.read_sheets(self.origin).values()) if sheets.is_workbook(self.origin) else []
            if (
                source.path
                or source.sheet
                or len(found := [rows for rows in found if rows]) != 1
                or self.target.exists()
            ):
                raise NotEditable
            [rows] = found
        self._rows = dict(rows)
        self._header = self._rows[int(line)]

    def change(self, line: int, values: Mapping[str, str]) -> None:
        self._set(self._rows[line], values)

    def add(self, values: Mapping[str, str], like: int | None = None) -> None:
        """Add a last row, which takes its other cells from the row on the line `like`."""
        row = self._rows[max(self._rows) + 1] = list(self._rows[like]) if like else []
        self._set(row, values)

    def _set(self, row: list[str], values: Mapping[str, str]) -> None:
        for column, value in values.items():
            if column not in self._places:
                if not value:
                    continue
                self._places[column] = len(self._header)
                self._header.append(column)
            row += [""] * (len(self._header) - len(row))
            row[self._places[column]] = value

    def content(self) -> bytes:
        """Return the file as UTF-8 with a byte-order mark, without which Excel in Taiwan takes it for Big5."""
        text = io.StringIO()
        writer = csv.writer(text, delimiter=self._delimiter, lineterminator=self._newline)
        is_title = True
        for row in self._rows.values():
            is_title = is_title and row is not self._header
            writer.writerow(row if is_title or not row else row + [""] * (len(self._header) - len(row)))
        return codecs.BOM_UTF8 + text.getvalue().encode()
