"""`oprisk connect` works out a source's settings by reading its files and taking the findings' own advice."""

import json
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

from oprisk_lib.extracts.advice import Question, applied
from oprisk_lib.extracts.source_settings import SourceSettings
from oprisk_lib.extracts.tables import TABLES, Table
from oprisk_lib.findings import Finding
from oprisk_lib.messages import Message, msg
from oprisk_lib.onboarding import source_paths
from oprisk_lib.onboarding.amount_questions import about_the_amounts
from oprisk_lib.onboarding.preview import previewed
from oprisk_lib.toml_files import validate
from oprisk_lib.workspace.folder import Workspace

Source = dict[str, Any]  # as oprisk.toml has it
Ask = Callable[[str, Question], Source | None]  # given a file's name; None leaves the question open

# Files that differ only in these can share a source, since a file that did not need one reads the same with it.
_SHAREABLE = ("date_format", "decimal_mark", "encoding", "unread", "sheet")
_LOSS_TABLES = ("loss_events", "loss_postings")


@dataclass
class Connection:
    table: Table
    sources: list[Source] = field(default_factory=list)
    replaces: int | None = None  # the position of the table's source that read these files before
    kept: list[Source] = field(default_factory=list)  # for files that were read without a source, and still must be
    notes: list[Message] = field(default_factory=list)  # what was proved, and what was assumed
    open_questions: list[tuple[str, Question]] = field(default_factory=list)
    findings: list[Finding] = field(default_factory=list)  # those that no setting mends

    @property
    def is_settled(self) -> bool:
        return not (self.open_questions or self.findings)


def as_settings(table: Table, sources: Sequence[Source]) -> list[SourceSettings]:
    settings = [validate(SourceSettings, source, f"[sources.{table.name}]") for source in sources]
    for each in settings:
        each.check_for(table)
    return settings


def connect(
    workspace: Workspace, table: Table, names: Sequence[str], entity: str | None, ask: Ask | None
) -> Connection:
    """Work out each file's settings from its own evidence. Files whose settings agree share a source."""
    files = source_paths.files_named(workspace, table, names)
    connection = Connection(table)
    connection.replaces, start = source_paths.source_of(workspace, table, files)
    if entity is not None and any(column.name == "entity" for column in table.columns):
        start = applied(start, {"constants": {"entity": entity}})
    interview = _Interview(workspace, connection, ask)
    groups: list[tuple[Source, list[str]]] = []
    for file in files:
        source = interview.settle(file, start)
        if not connection.is_settled:
            return connection
        for shared, members in groups:
            if all(shared.get(key) == source.get(key) or _is_shareable(key, shared, source) for key in shared | source):
                shared |= applied(shared, source)
                members.append(file)
                break
        else:
            groups.append((source, [file]))
    for source, members in groups:
        paths = source_paths.paths_for(workspace, table, members, names, is_series=bool(source.get("captures")))
        connection.sources += [{"path": path} | source for path in paths]
    connection.kept = [{"path": path} for path in source_paths.read_by_default(workspace, table, but=files)]
    return connection


def _is_shareable(key: str, one: Source, other: Source) -> bool:
    return key == "unread" or (key in _SHAREABLE and not (key in one and key in other))


def other_loss_table(workspace: Workspace, table: Table, names: Sequence[str], entity: str | None) -> Connection | None:
    """Connect the same files as the other loss table too, if that has no rows yet and the files can serve as both."""
    if table.name not in _LOSS_TABLES:
        return None
    other = TABLES[_LOSS_TABLES[table.name == "loss_events"]]
    files = source_paths.files_named(workspace, table, names)
    if other.name in workspace.settings.sources or source_paths.read_by_default(workspace, other, but=files):
        return None
    connection = connect(workspace, other, names, entity, None)
    return connection if connection.is_settled else None


class _Interview:
    def __init__(self, workspace: Workspace, connection: Connection, ask: Ask | None) -> None:
        self.workspace, self.connection, self.table, self.ask = workspace, connection, connection.table, ask
        self.answers: dict[str, Source | None] = {}  # so that thirty-six files ask a thing once

    def settle(self, file: str, start: Source) -> Source:
        source, tried = start, list[Source]()
        while True:
            tried.append(source)
            settings = as_settings(self.table, [source | {"path": source_paths.exactly(file)}])
            with previewed(self.workspace, self.table, sources=settings) as seen:
                questions = [question for question in seen.questions if question.blocks]
                if seen.landed.whole:
                    questions = [
                        *about_the_amounts(seen, source, self.workspace.settings.financial_year_end),
                        *seen.questions,
                    ]
                blocking = [finding for finding in seen.landed.findings if finding.severity == "block"]
            # Lazily, so that one question is put at a time: its answer may settle the others.
            changed = (applied(source, change) for change in self._changes(file, questions))
            if (further := next((each for each in changed if each not in tried), None)) is None:
                self.connection.open_questions = [(file, question) for question in questions if question.blocks]
                for question in (question for question in questions if question.assumed and not self.ask):
                    self._note(
                        msg("Not proved, but assumed: {assumed}.", assumed=question.assumed),
                        once_for={"assumed": question.assumed},
                    )
                self.connection.findings = [] if self.connection.open_questions else blocking
                return source
            source = further

    def _changes(self, file: str, questions: list[Question]) -> Iterator[Source]:
        for question in questions:
            for remedy in (remedy for remedy in question.remedies if remedy.is_proved):
                self._note(msg("From the file: {when}.", when=remedy.when), once_for=remedy.settings)
                yield remedy.settings
        for question in questions if self.ask else ():
            key = json.dumps([remedy.settings for remedy in question.remedies], sort_keys=True)
            if key not in self.answers and self.ask:
                self.answers[key] = self.ask(file, question)
            if (answer := self.answers[key]) is not None:
                yield answer
            elif question.blocks:
                return

    def _note(self, note: Message, once_for: Source) -> None:
        if (key := f"noted {json.dumps(once_for, sort_keys=True)}") not in self.answers:
            self.answers[key] = None
            self.connection.notes.append(note)
