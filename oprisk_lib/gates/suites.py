"""The YAML suites: ours in `expectations/`, and a bank's own in its workspace. docs/controls.md has the format."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any, Literal, Self

import yaml
from pydantic import BaseModel, ConfigDict, Field, field_validator, model_validator

from oprisk_lib.errors import OpriskError, UsageError
from oprisk_lib.extracts.tables import TABLES
from oprisk_lib.findings import Control, Severity
from oprisk_lib.messages import Message
from oprisk_lib.resources import resource
from oprisk_lib.toml_files import read_text, suggest, validate

Stage = Literal["inputs", "results"]

WHOLE_FRAME = "from frame"


class _Strict(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True)


class _Conditional(_Strict):
    """With `otherwise`, a control that finds nothing has passed only if `runs_if` gives a row."""

    runs_if: str = WHOLE_FRAME
    otherwise: tuple[str, str] | None = None  # why it had nothing to test, in English and Chinese

    @field_validator("otherwise", mode="before")
    @classmethod
    def _in_both_languages(cls, given: Any) -> Any:
        return (given, given) if isinstance(given, str) else given

    @model_validator(mode="after")
    def _has_a_reason(self) -> Self:
        if self.runs_if != WHOLE_FRAME and not self.otherwise:
            raise ValueError("runs_if needs otherwise, which says why there was nothing to test")
        return self


class ControlSpec(_Conditional):
    check: str
    title: str
    title_zh: str | None = None
    severity: Severity
    waivable: bool = False  # it rests on a pattern, which true figures may also have
    expectation: str
    kwargs: dict[str, Any] = {}
    message: str
    message_zh: str | None = None  # of a bank's own control; ours are in the catalogue


class Frame(_Conditional):
    needs: list[str] = []  # suites may name these, though no gate runs until every table has landed
    query: str | None = None
    query_file: str | None = None
    controls: list[ControlSpec] = Field(min_length=1)

    @field_validator("needs")
    @classmethod
    def _are_tables(cls, names: list[str]) -> list[str]:
        for name in names:
            if name not in TABLES:
                raise ValueError(f"{name} is not an input table. {suggest(name, TABLES)}")
        return names

    @model_validator(mode="after")
    def _has_one_query(self) -> "Frame":
        if (self.query is None) == (self.query_file is None):
            raise ValueError("give either query or query_file")
        return self


class _SuiteFile(_Strict):
    stage: Stage = "inputs"
    frames: list[Frame] = Field(min_length=1)


@dataclass(frozen=True)
class Suite:
    name: str
    origin: str
    is_ours: bool
    stage: Stage
    frames: tuple[Frame, ...]  # each with its query read in

    def fault(self, message: str) -> OpriskError:
        """A suite that cannot be evaluated is never a pass, nor a finding about the data."""
        return (OpriskError if self.is_ours else UsageError)(f"{self.origin}: {message}")

    def control(self, spec: ControlSpec, **outcome: Any) -> Control:
        titles = spec.title, spec.title_zh or spec.title
        return Control(f"gate_{self.stage}", self.name, spec.check, *titles, spec.severity, **outcome)

    def not_run(self, spec: ControlSpec, why: Message | tuple[str, str]) -> Control:
        why = (str(why), why.zh) if isinstance(why, Message) else why
        return self.control(spec, status="did_not_run", reason=why[0], reason_zh=why[1])


def load_suites(own_folder: Path) -> list[Suite]:
    """Ours, then the bank's. A bank's suite adds to ours and cannot replace one."""
    return [*_ours(), *_read_folder(own_folder, is_ours=False)]


@cache
def _ours() -> list[Suite]:
    return list(_read_folder(resource("expectations"), is_ours=True))


def _read_folder(folder: Path, *, is_ours: bool) -> Iterator[Suite]:
    for path in sorted(folder.glob("[!.]*")):
        if path.suffix.lower() not in (".yml", ".yaml"):
            continue
        origin = f"expectations/{path.name}"
        try:
            document = yaml.load(read_text(path), getattr(yaml, "CSafeLoader", yaml.SafeLoader))
        except yaml.YAMLError as error:
            raise UsageError(f"{origin} is not valid YAML: {error}") from None
        parsed = validate(_SuiteFile, document or {}, origin)
        frames = tuple(_with_query(frame, folder, origin) for frame in parsed.frames)
        yield Suite(path.stem if is_ours else f"workspace/{path.stem}", origin, is_ours, parsed.stage, frames)


def _with_query(frame: Frame, folder: Path, origin: str) -> Frame:
    if frame.query_file is None:
        return frame
    path = (folder / frame.query_file).resolve()
    if not path.is_relative_to(folder.resolve()):
        raise UsageError(f"{origin}: {frame.query_file} is outside expectations/, which a run archives. Move it there.")
    return frame.model_copy(update={"query": read_text(path)})
