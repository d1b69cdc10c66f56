"""Each of the EBA's modules is one file in `data/`, or in a workspace's `filing_modules/`."""

import re
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from pathlib import Path
from typing import Annotated, Literal

from pydantic import BaseModel, ConfigDict, Field

from oprisk_lib.errors import UsageError
from oprisk_lib.messages import CHINESE, Message, joined, msg, translatable
from oprisk_lib.toml_files import read_toml, validate

DATA = Path(__file__).parent / "data"
OWN_FOLDER = "filing_modules"

Code = Annotated[str, Field(pattern=r"^\w[\w.]*$")]  # it becomes part of a file's name


@dataclass(frozen=True)
class Datapoint:
    table: str
    id: str
    type: str  # monetary, integer, date, enumeration or text
    limits: tuple[str, ...]  # an enumeration's codes, or "positive"


class _Table(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True)

    key: str | None = None  # the column that tells the rows apart, where the template does not list them
    cells: list[Annotated[list[str], Field(min_length=4)]]  # row, column, datapoint, type, then its limits


class Module(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True)

    name: str
    format_version: Literal[1]
    source: str
    caution: str | None = None  # what is not verified; each filing repeats it
    caution_zh: str | None = None  # a bank's own module may bring its Chinese; ours have it in the catalogue
    form: Literal["pillar3", "corep"]
    entry_point: str
    name_part: Code
    first_date: date
    last_date: date | None = None
    templates: list[Code]
    tables: dict[Code, _Table]

    @cached_property
    def datapoints(self) -> dict[tuple[str, str, str], Datapoint]:
        """Return the datapoints by template, row and column, since a release may move a cell to another table."""
        return {
            (template_of(name), row, column): Datapoint(name, datapoint, kind, tuple(limits))
            for name, table in self.tables.items()
            for row, column, datapoint, kind, *limits in table.cells
        }

    @property
    def caution_text(self) -> Message:
        if self.caution_zh:
            return Message.given(self.caution or "", {CHINESE: self.caution_zh})
        return translatable(self.caution or "", "caution")

    def covers(self, day: date) -> bool:
        return self.first_date <= day <= (self.last_date or date.max)


def template_of(table: str) -> str:
    """Return the template that a table is a part of, such as `C_16.01` for `c_16.01.a`."""
    return re.sub(r"\.[A-Z]$", "", table.upper())


def modules_of(form: str, root: Path | None = None) -> list[Module]:
    """Return a form's modules, oldest first. A workspace's file replaces our file of the same name."""
    folders = [DATA, *([root / OWN_FOLDER] if root else [])]
    paths = {path.stem: path for folder in folders for path in sorted(folder.glob("*.toml"))}
    modules = (validate(Module, read_toml(path) | {"name": name}, path.name) for name, path in paths.items())
    return sorted((each for each in modules if each.form == form), key=lambda each: each.first_date)


def module_for(form: str, day: date, root: Path | None = None) -> Module:
    """Return the module that covers the day. A new release ends an earlier one that has no last date."""
    modules = modules_of(form, root)
    started = [each for each in modules if each.first_date <= day]
    if started and started[-1].covers(day):
        return started[-1]
    known = [f"{each.name} ({each.first_date} – {each.last_date or '…'})" for each in modules]
    raise UsageError(
        msg(
            "No {form} module covers the reference date {day}. The modules are {known}. File a date that one covers,"
            " or put the EBA's release for this date in {folder}/, as the manual's page on filing shows.",
            form=form,
            day=day,
            known=joined(known, ", "),
            folder=OWN_FOLDER,
        )
    )
