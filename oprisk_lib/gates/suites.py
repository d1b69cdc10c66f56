"""Read the YAML suites: ours in `expectations/`, and a bank's own in its workspace. docs/controls.md has the format."""

from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Annotated, Any, Literal, Self

import yaml
from pydantic import AfterValidator, BaseModel, ConfigDict, Field, field_validator, model_validator

from oprisk_lib.errors import OpriskError, UsageError
from oprisk_lib.extracts.tables import TABLES
from oprisk_lib.findings import Control, Severity
from oprisk_lib.messages import CHINESE, Message, joined, msg, translatable
from oprisk_lib.resources import resource
from oprisk_lib.toml_files import read_text, suggest, validate

Stage = Literal["inputs", "results"]

WHOLE_FRAME = "from frame"
CONTEXT = "gate"  # in the catalogues, of our controls' titles, messages and reasons for not running

# YAML may fold a template over several lines.
Template = Annotated[str, AfterValidator(lambda text: " ".join(text.split()))]


def wording_context(column: str) -> str:
    """Return the context, in the catalogues, of the wording of a column's codes."""
    return f"{CONTEXT}: {column}"


class _Strict(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True)


class _Conditional(_Strict):
    """With `otherwise`, a control that finds nothing has passed only if `runs_if` gives a row."""

    runs_if: str = WHOLE_FRAME
    otherwise: tuple[str, str] | None = None  # why it had nothing to test; a bank may give the Chinese second

    @field_validator("otherwise", mode="before")
    @classmethod
    def _in_both_languages(cls, given: Any) -> Any:
        return (given, given) if isinstance(given, str) else given

    @model_validator(mode="after")
    def _has_a_reason(self) -> Self:
        if self.runs_if != WHOLE_FRAME and not self.otherwise:
            raise ValueError(msg("runs_if needs otherwise, which says why there was nothing to test"))
        return self


class ControlSpec(_Conditional):
    check: str
    title: str
    title_zh: str | None = None  # of a bank's own control; ours are translated by the catalogues
    severity: Severity
    waivable: bool = False  # it rests on a pattern, which true figures may also have
    expectation: str
    kwargs: dict[str, Any] = {}
    message: Template
    message_zh: Template | None = None  # likewise


class Listing(_Strict):
    """A listing says how a message writes a column that holds a list."""

    each: Template = ""  # for a list of structs, whose fields it may name
    between: str


class Frame(_Conditional):
    needs: list[str] = []  # suites may name these, though no gate runs until every table has landed
    query: str | None = None
    query_file: str | None = None
    controls: list[ControlSpec] = Field(min_length=1)
    wording: dict[str, dict[str, Template]] = {}  # for each column that holds codes, the template of each code
    lists: dict[str, Listing] = {}

    @field_validator("needs")
    @classmethod
    def _are_tables(cls, names: list[str]) -> list[str]:
        for name in names:
            if name not in TABLES:
                raise ValueError(msg("{name} is not an input table. {advice}", name=name, advice=suggest(name, TABLES)))
        return names

    @model_validator(mode="after")
    def _has_one_query(self) -> "Frame":
        if (self.query is None) == (self.query_file is None):
            raise ValueError(msg("give either query or query_file"))
        return self

    @property
    def templates(self) -> list[tuple[str, str]]:
        """Return each template of `wording` and `lists`, after the name of its column."""
        worded = [(column, text) for column, codes in self.wording.items() for text in codes.values()]
        return worded + [
            (name, text) for name, listing in self.lists.items() for text in (listing.each, listing.between)
        ]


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
        """Return the error for a suite that cannot be evaluated, which is neither a pass nor a finding."""
        return (OpriskError if self.is_ours else UsageError)(joined((self.origin, message), ": "))

    def text(self, english: str, chinese: str | None) -> Message:
        """Return one of the suite's texts. The catalogues translate ours, and a bank gives its own Chinese."""
        return translatable(english, CONTEXT) if self.is_ours else Message.given(english, {CHINESE: chinese})

    def control(self, spec: ControlSpec, **outcome: Any) -> Control:
        title = self.text(spec.title, spec.title_zh)
        stage = f"gate_{self.stage}"
        return Control(
            stage, self.name, spec.check, str(title), title.zh, spec.severity, title_others=title.others, **outcome
        )

    def not_run(self, spec: ControlSpec, why: Message) -> Control:
        return self.control(spec, status="did_not_run", reason=str(why), reason_zh=why.zh, reason_others=why.others)


def load_suites(own_folder: Path) -> list[Suite]:
    """Return our suites, and then the bank's. A bank's suite adds to ours and cannot replace one."""
    return [*_ours(), *_read_folder(own_folder, is_ours=False)]


@cache
def _ours() -> list[Suite]:
    return _read_folder(resource("expectations"), is_ours=True)


def _read_folder(folder: Path, *, is_ours: bool) -> list[Suite]:
    paths = sorted(folder.glob("[!.]*"))
    return [read_suite(path, is_ours=is_ours) for path in paths if path.suffix.lower() in (".yml", ".yaml")]


def read_suite(path: Path, *, is_ours: bool) -> Suite:
    origin = f"expectations/{path.name}"
    try:
        document = yaml.load(read_text(path), getattr(yaml, "CSafeLoader", yaml.SafeLoader))
    except yaml.YAMLError as error:
        raise UsageError(msg("{origin} is not valid YAML: {error}", origin=origin, error=error)) from None
    parsed = validate(_SuiteFile, document or {}, origin)
    frames = tuple(_with_query(frame, path.parent, origin) for frame in parsed.frames)
    return Suite(path.stem if is_ours else f"workspace/{path.stem}", origin, is_ours, parsed.stage, frames)


def _with_query(frame: Frame, folder: Path, origin: str) -> Frame:
    if frame.query_file is None:
        return frame
    path = (folder / frame.query_file).resolve()
    if not path.is_relative_to(folder.resolve()):
        raise UsageError(
            msg(
                "{origin}: {file} is outside expectations/, which a run archives. Move it there.",
                origin=origin,
                file=frame.query_file,
            )
        )
    return frame.model_copy(update={"query": read_text(path)})
