"""Read one file, or one member of a zip, as one table or as a table for each sheet."""

from functools import cached_property
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING

from oprisk_lib.extracts.advice import as_toml
from oprisk_lib.extracts.reading import containers, decoding
from oprisk_lib.extracts.reading.conversion import Result, convert
from oprisk_lib.extracts.reading.delimited import open_text
from oprisk_lib.extracts.reading.grid import Grid, Job
from oprisk_lib.extracts.reading.layout import filled
from oprisk_lib.extracts.reading.parquet import open_parquet
from oprisk_lib.extracts.reading.problems import Refusal
from oprisk_lib.extracts.reading.transform import transformed

if TYPE_CHECKING:
    from oprisk_lib.extracts.reading.sheets import Sheets

_LONGEST_TITLE = 200
_REPORTED_SETTINGS = {"sign", "negative_credits", "scale", "round_to", "include", "exclude", "time_zone", "fill_down"}
_REPORTED_SETTINGS |= {"invert", "transform", "basis"}


class Extract:
    """An extract is unpacked only when it is asked for something, so a file that the store holds is not unpacked."""

    def __init__(self, job: Job, path: Path, member: str | None) -> None:
        self._job, self._path, self.member = job, path, member

    @cached_property
    def _unpacked(self) -> tuple[Path, list[str]]:
        return containers.unpack(self._path, self.member, self._job.folder)

    @cached_property
    def _sheets(self) -> "Sheets":
        from oprisk_lib.extracts.reading.sheets import Sheets
        from oprisk_lib.extracts.reading.workbook import Workbook

        path, formats = self._unpacked
        return Sheets(self._job, Workbook(path, formats[-1]))

    def sheets(self) -> list[str | None]:
        """Return the sheets that a pattern in `sheet` matches. None stands for a file that is one table."""
        if "*" in (self._job.settings.sheet or "") and self._unpacked[1][-1] not in ("text", "parquet"):
            return [*self._sheets.selected]
        return [None]

    def read(self, job: Job, sheet: str | None) -> Result | None:
        """Read the file or one sheet. Return None for a sheet that holds nothing to read, such as a cover."""
        path, formats = self._unpacked
        if formats[-1] == "text":
            result = _read_text(job, path)
        elif formats[-1] == "parquet":
            result = _read(job, open_parquet(job, path))
        elif grid := self._sheets.open(job, sheet):
            result = _read(job, grid)
        else:
            return None
        given = job.settings.model_dump(mode="json", include=_REPORTED_SETTINGS, exclude_defaults=True)
        settings = {key: _described(value) for key, value in given.items()}
        result.reading = {"format": " in ".join(reversed(formats)), **result.reading, **settings}
        return result


def glance(path: Path, folder: Path) -> list[tuple[int, str]]:
    """Return a file's first lines for a person to look at, or nothing if it has no lines or cannot be opened."""
    try:
        member = containers.members(path)[0] if containers.format_of(path) == "zip" else None
        path, formats = containers.unpack(path, member, folder)
        if formats[-1] == "parquet":
            return []
        if formats[-1] != "text":
            from oprisk_lib.extracts.reading.workbook import Workbook

            book = Workbook(path, formats[-1])
            return [(line, " | ".join(cells)) for name in book.visible[:1] for line, cells in book.first_rows(name)]
        try:
            blocks = [*islice(decoding.blocks(path, decoding.declared(path, None) or "utf-8"), 1)]
        except decoding.Undecodable as failure:
            blocks = [*islice(decoding.blocks(path, decoding.legacy_encoding(path, failure)), 1)]
        return [line for _, _, text in blocks for line in enumerate(text.decode().split("\n")[:-1], 1)]
    except Refusal:
        return []


def _read(job: Job, grid: Grid) -> Result:
    if job.settings.transform:
        grid = transformed(job, grid)
        if not grid.layout.table.columns:  # the file's own rows are at fault
            return Result(grid.problems)
    result = convert(job, grid)
    if title := " / ".join(" ".join(filled(cells)) for _, cells in grid.surroundings.above):
        result.reading["title"] = title[:_LONGEST_TITLE]
    if grid.layout.constants:
        result.reading["constants"] = _described(grid.layout.constants)
    return result


def _read_text(job: Job, path: Path) -> Result:
    encoding = decoding.declared(path, job.settings.encoding)
    try:
        return _read(job, open_text(job, path, encoding or "utf-8"))
    except decoding.Undecodable as failure:
        if encoding:
            raise
        return _read(job, open_text(job, path, decoding.legacy_encoding(path, failure)))


def _described(value: object) -> str:
    if isinstance(value, dict):
        return ", ".join(f"{key} = {_described(item)}" for key, item in sorted(value.items()))
    return " or ".join(value) if isinstance(value, list) else value if isinstance(value, str) else as_toml(value)
