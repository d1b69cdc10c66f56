"""Land a table's extracts as typed Parquet, parsing only those that the store does not hold."""

import os
import re
import secrets
import shutil
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field, replace
from decimal import Decimal
from functools import cache, cached_property
from pathlib import Path

import duckdb

from oprisk_lib import duck
from oprisk_lib.errors import OpriskError
from oprisk_lib.extracts import across_files
from oprisk_lib.extracts.advice import Question
from oprisk_lib.extracts.read_settings import ReadSettings
from oprisk_lib.extracts.reading import containers, delimited
from oprisk_lib.extracts.reading.file import Extract
from oprisk_lib.extracts.reading.grid import Job
from oprisk_lib.extracts.reading.problems import Problems, Refusal
from oprisk_lib.extracts.records import LandedFile, LandedTable, PulledFile
from oprisk_lib.extracts.store import Entry, Store, key_of, reader_digest
from oprisk_lib.extracts.tables import Table
from oprisk_lib.files import sha256_of
from oprisk_lib.findings import Finding, blocks
from oprisk_lib.messages import msg

# Landing streams, so more memory than this would only hold rows that wait to be written.
DEFAULT_MEMORY_LIMIT = "768MB"


@dataclass(frozen=True)
class Context:
    """A context holds what the rest of the workspace says about how a table is read."""

    year_end: int = 12
    currency: str | None = None
    memory_limit: str | None = None
    transforms: Mapping[str, str] = field(default_factory=dict)  # the SQL, by its file's name
    sheets_of_other_tables: tuple[str, ...] = ()


def land_table(
    table: Table,
    files: Sequence[PulledFile],
    sources: Sequence[ReadSettings],
    store: Path,
    *,
    scratch: Path,
    context: Context | None = None,
    questions: list[Question] | None = None,
) -> LandedTable:
    """Put each file, or each sheet, in the store as `<key>.parquet`.

    A file with a blocking finding is left out whole. Each file is read on its own evidence, so the result never depends
    on what the store held. `questions` receives the findings that a setting would settle. Raises UsageError for a
    setting that does not suit the table, and OpriskError when the machine is at fault.
    """
    for settings in sources:
        settings.check_for(table)
    try:
        store.mkdir(parents=True, exist_ok=True)
        with ExitStack() as resources:
            landing = _Landing(table, sources, context or Context(), Store(store), scratch, resources)
            for file in files:
                landing.land(file, {other.source for other in files if other.name == file.name})
            findings = landing.findings + landing.compared()
    except duckdb.OutOfMemoryException as error:
        raise OpriskError(
            msg(
                "Landing {table} ran out of memory or disk. Raise `memory_limit`. {error}",
                table=table.name,
                error=_first_line(error),
            )
        ) from error
    except (OSError, duckdb.IOException) as error:
        raise OpriskError(
            msg(
                "Cannot land {table}: {error}. Check the free space and the permissions of {store} and {scratch}, "
                "then run again.",
                table=table.name,
                error=_first_line(error),
                store=store,
                scratch=scratch,
            )
        ) from error
    if questions is not None:
        questions += landing.questions
    return LandedTable(landing.files, across_files.said_once(findings), whole=not blocks(findings))


def _first_line(error: Exception) -> str:
    line = re.sub(r"^\[Errno \d+\] ", "", str(error).partition("\n")[0])
    wrapped = re.search(r'"exception_message":.*?\\": ([^"]+)"', line)  # DuckDB nests a failed write in JSON
    return wrapped[1] if wrapped else line


@cache
def _database_for_small_files(process: int) -> duckdb.DuckDBPyConnection:
    """Return the process's single-threaded database, since opening one takes longer than landing a small file."""
    return duckdb.connect(config={**duck.OFFLINE, "threads": 1, "temp_directory": ""})


class _Landing:
    def __init__(
        self,
        table: Table,
        sources: Sequence[ReadSettings],
        context: Context,
        store: Store,
        scratch: Path,
        resources: ExitStack,
    ) -> None:
        self.table, self.sources, self.context, self.store = table, sources, context, store
        self.scratch, self.resources = scratch, resources
        self.memory_limit = context.memory_limit or DEFAULT_MEMORY_LIMIT
        self.readers = [reader_digest(table, settings) for settings in sources]
        self.files: list[LandedFile] = []
        self.findings: list[Finding] = []
        self.questions: list[Question] = []
        self.shared: dict[str, list[LandedFile]] = {}  # what several sources read, by file and sheet

    @contextmanager
    def _folder(self) -> Iterator[Path]:
        """Make a scratch folder. On Windows, a TemporaryDirectory's files would stay private even in the store."""
        folder = self.scratch.absolute() / f"landing-{secrets.token_hex(4)}"
        folder.mkdir(parents=True)
        try:
            yield folder
        finally:
            shutil.rmtree(folder, ignore_errors=True)

    @cached_property
    def db(self) -> duckdb.DuckDBPyConnection:
        spill = self.resources.enter_context(self._folder())
        db = self.resources.enter_context(duck.connect(spill=spill, memory_limit=self.memory_limit))
        # That optimizer makes a long IN list a join, after which the same file could land in different orders.
        db.execute("set disabled_optimizers = 'in_clause'")
        return db

    def land(self, file: PulledFile, readers: set[int]) -> None:
        """Land a file, or each member of a zip. `readers` are the numbers of all the sources that match the file."""
        try:
            state = _state(file.path)
            sha256 = sha256_of(file.path)
            kind = containers.format_of(file.path)
            members: list[str | None] = [*containers.members(file.path)] if kind == "zip" else [None]
        except OSError as error:
            raise OpriskError(
                msg(
                    "Cannot read {file}: {strerror}. Check the file, then run again.",
                    file=file.name,
                    strerror=error.strerror,
                )
            ) from error
        except Refusal as refusal:
            self._report(file.name, Problems.of(refusal), self.sources[file.source])
            return
        is_small = state[0] < delimited.LARGE_BYTES and kind == "text"
        database = _database_for_small_files(os.getpid()) if is_small else self.db
        for member in members:
            with self._folder() as folder, database.cursor() as db:
                db.execute("set enable_progress_bar = false")
                job = self._job(file, member, readers, db, folder)
                try:
                    self._land_sheets(job, Extract(job, file.path, member), file, sha256, state)
                except Refusal as refusal:
                    self._report(job.name, Problems.of(refusal), job.settings)

    def _job(
        self, file: PulledFile, member: str | None, readers: set[int], db: duckdb.DuckDBPyConnection, folder: Path
    ) -> Job:
        settings, context = self.sources[file.source], self.context
        return Job(
            *(self.table, settings, db, folder),
            name=file.name if member is None else f"{file.name}!{member}",
            is_member=member is not None,
            year_end=context.year_end,
            transform=context.transforms[settings.transform] if settings.transform else "",
            memory_limit=self.memory_limit,
            sheets_of_other_sources=tuple(
                filter(None, (self.sources[n].sheet for n in sorted(readers - {file.source})))
            ),
            sheets_of_other_tables=tuple(s for s in context.sheets_of_other_tables if s not in ("*", settings.sheet)),
        )

    def _land_sheets(self, job: Job, extract: Extract, file: PulledFile, sha256: str, state: object) -> None:
        settings, carried = job.settings, dict[str, Decimal]()
        is_name_read = settings.transform or "file" in settings.captures
        bearing = (job.year_end, job.transform, job.sheets_of_other_sources, job.sheets_of_other_tables)
        for sheet in extract.sheets():
            name = job.name if sheet is None else f"{job.name}!{sheet}"
            key = key_of(self.readers[file.source], sha256, extract.member, sheet, is_name_read and job.name, *bearing)
            # This is asked first, because another close may add the entry at any moment.
            was_stored = self.store.has_record(key)
            entry = self.store.find(key)
            reused = entry is not None
            entry = entry or self._parse(replace(job, carried=carried), extract, sheet, name, key, file, state)
            if entry is None:
                continue
            before = carried if "continues" in entry.reading else {}
            carried = {what: Decimal(total) + before.get(what, 0) for what, total in entry.totals.items()}
            self.findings += [replace(warning, file=name) for warning in entry.warnings]
            if was_stored and not reused:
                message = msg("The stored copy of this file was damaged, so the file was read again. Check the disk.")
                self.findings.append(Finding.of("unusual_form", "warn", message, name))
            landed = LandedFile(
                *(name, sha256, key, entry.parquet_sha256, entry.rows, entry.totals, entry.reading, reused, file.source)
            )
            self._add(landed, f"{job.name}!{entry.reading['sheet']}" if "sheet" in entry.reading else name)

    def _add(self, file: LandedFile, place: str) -> None:
        """Record a landed file under a unique name, since the name leads from a row to its source's settings."""
        self.shared.setdefault(place, []).append(file)
        taken = {other.name for other in self.files} if len(self.sources) > 1 else set()
        names = (file.name, place, f"{place} (source {file.source + 1})")
        self.files.append(replace(file, name=next(name for name in names if name not in taken)))

    def _parse(
        self, job: Job, extract: Extract, sheet: str | None, name: str, key: str, file: PulledFile, state: object
    ) -> Entry | None:
        try:
            result = extract.read(job, sheet)
        except Refusal as refusal:
            self._report(name, Problems.of(refusal), job.settings)
            return None
        finally:
            if _state(file.path) != state:
                raise OpriskError(
                    msg("{file} changed while it was being read. Run again once it is complete.", file=file.name)
                )
        if result is None:
            return None
        if result.parquet is None:
            self._report(name, result.problems, job.settings)
            return None
        self.questions += result.problems.questions
        warnings = result.problems.findings(job.settings)
        entry = Entry(sha256_of(result.parquet), result.rows, result.totals, result.reading, warnings)
        return self.store.add(key, result.parquet, entry)

    def _report(self, name: str, problems: Problems, settings: ReadSettings) -> None:
        self.findings += [replace(finding, file=name) for finding in problems.findings(settings)]
        self.questions += problems.questions

    def compared(self) -> list[Finding]:
        """Return the findings that only the table's files together can show."""
        findings: list[Finding] = []
        for number, settings in enumerate(self.sources):
            files = [file for file in self.files if file.source == number]
            findings += across_files.of_one_source(self.table, settings, files, is_whole=not blocks(self.findings))
        if shared := {place: files for place, files in self.shared.items() if len(files) > 1}:
            findings += across_files.read_twice(self.db, self.store, self.table, shared)
        if self.context.currency and any(column.kind == "currency" for column in self.table.columns):
            findings += across_files.unread_currency_signs(self.store, self.table, self.files, self.context.currency)
        if self.table.name == "fx_rates" and self.files and self.context.currency:
            with _database_for_small_files(os.getpid()).cursor() as db:
                rows = self.store.rows(self.table, self.files)
                findings += across_files.inverted_rates(db, rows, self.context.currency)
        return findings


def _state(path: Path) -> tuple[int, ...]:
    status = path.stat()
    return status.st_size, status.st_mtime_ns, status.st_ino
