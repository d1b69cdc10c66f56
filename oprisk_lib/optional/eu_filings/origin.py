"""A return is made from the published version's run, or else from the latest passed run, as a draft."""

from dataclasses import dataclass
from datetime import date

from oprisk_lib.messages import Message, msg
from oprisk_lib.runs.lookup import find_run
from oprisk_lib.runs.run import Run, latest_passed, runs_of
from oprisk_lib.runs.versions import versions_of
from oprisk_lib.workspace.folder import Workspace

# They hold `lei`, `country` and `corep_row`, which a bank may add after it has published.
_DESCRIBING = ("entities", "account_map")

_DRAFT = msg("DRAFT, from the latest passed run, {run}. Nobody has signed these figures off.")
_PUBLISHED = msg("From the published version {version}.")
_STANDS_IN = msg(
    "The later run {run} was read. Its disclosure is that of {version}, and so are its extracts, apart from entities"
    " and account_map."
)
_UNPUBLISHED = msg("A later run, {run}, has passed on other figures or extracts. Publish it, or file it with --draft.")
_NOT_PASSED = msg("A later run, {run}, was blocked or has not finished, and is not used.")


@dataclass(frozen=True)
class Origin:
    run: Run
    version: int | None  # None for a draft
    notes: tuple[Message, ...]

    @property
    def is_draft(self) -> bool:
        return self.version is None

    @property
    def label(self) -> Message:
        if self.is_draft:
            return _DRAFT.format(run=self.run.name)
        return _PUBLISHED.format(version=f"published/{self.run.reporting_date}/v{self.version}")


def origin_of(workspace: Workspace, day: date, *, as_draft: bool = False) -> Origin:
    versions = [] if as_draft else versions_of(workspace, day)
    run = find_run(f"{day}/v{versions[-1].number}" if versions else str(day), workspace.root)
    notes = []
    passed, last = latest_passed(workspace, day), runs_of(workspace, day)[-1]
    if passed and passed.id != run.id:
        # `publish` makes no new version of the same disclosure, so this is the only way in for a new LEI.
        if _substance(passed) == _substance(run):
            run = find_run(passed.name, workspace.root)
            notes.append(_STANDS_IN.format(run=run.name, version=versions[-1].name))
        else:
            notes.append(_UNPUBLISHED.format(run=passed.name))
    if passed and last.id != passed.id:
        notes.append(_NOT_PASSED.format(run=last.name))
    return Origin(run, versions[-1].number if versions else None, tuple(notes))


def _substance(run: Run) -> object:
    tables = {
        name: checksum
        for name, checksum in run.checksums.items()
        if name.startswith("disclosure/") and name.endswith(".csv")
    }
    extracts = {
        table: sorted(file.sha256 for file in landed.files)
        for table, landed in run.inputs.items()
        if landed.files and table not in _DESCRIBING
    }
    return run.settings.currency, tables, extracts
