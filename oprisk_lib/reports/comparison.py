"""Find the close of the last period, and explain the change in capital since then."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date

from oprisk_lib.analysis.bridge import Bridge, bridges_of, by_scope
from oprisk_lib.capital.assessment import Assessment
from oprisk_lib.disclosure.narratives import Key
from oprisk_lib.messages import Message, msg
from oprisk_lib.runs.lookup import find_run
from oprisk_lib.runs.run import Run, latest_passed
from oprisk_lib.runs.scopes import key_of
from oprisk_lib.runs.versions import date_named, versions_of
from oprisk_lib.wording.calendars import Calendar

_FIRST = msg("No earlier period has been closed.")
_NEW_SCOPE = msg("This scope did not exist at {day}.")
_OTHER_CURRENCY = msg("The close of {day} was in another currency.")
_UNREADABLE = msg("The close of {day} cannot be used for comparison: {why}")


@dataclass(frozen=True)
class Comparison:
    why_none: Message  # for a scope that has no bridge
    day: date | None = None
    source: str = ""  # the published version or the run
    before: dict[Key, Assessment] = field(default_factory=dict)
    bridges: dict[Key, Bridge] = field(default_factory=dict)


def compare(run: Run, batch: Sequence[Run] = (), detailed: Sequence[Assessment] | None = None) -> Comparison:
    """Compare a run with the latest earlier period. A backfill's runs are not sealed yet, so they come as `batch`.

    With `detailed`, only those scopes get a bridge.
    """
    for day, in_batch in earlier_days(run, batch):
        named = Calendar(run.settings.reports.calendar).day(day)
        try:
            if found := close_of(run, day, in_batch):
                earlier, source = found
                if earlier is not in_batch:
                    earlier = find_run(earlier.name, run.workspace.root)  # which checks its seal
                return _compared(earlier, source, run, run.assessments if detailed is None else detailed, named)
        except Exception as error:  # whatever has befallen an old folder, this close stands
            why = Message.of(error).changed(lambda text: text.partition("\n")[0])
            return Comparison(_UNREADABLE.format(day=named, why=why))
    return Comparison(_FIRST)


def earlier_days(run: Run, batch: Sequence[Run]) -> Iterator[tuple[date, Run | None]]:
    """Return the earlier reporting dates, latest first. Each comes with its run in the batch, if it has one."""
    unsealed = {each.reporting_date: each for each in batch}
    folders = (*run.workspace.runs.glob("*"), *run.workspace.published.glob("*"))
    days = {*unsealed, *filter(None, map(date_named, folders))}
    return ((day, unsealed.get(day)) for day in sorted(days, reverse=True) if day < run.reporting_date)


def close_of(run: Run, day: date, in_batch: Run | None) -> tuple[Run, str] | None:
    """Return the close that stands for a day, with the name of its published version or of its run."""
    if in_batch and not in_batch.is_blocked:
        return in_batch, in_batch.name
    if versions := versions_of(run.workspace, day):
        earlier, source = versions[-1].run, versions[-1].name
    elif passed := latest_passed(run.workspace, day):
        earlier, source = passed, passed.name
    else:
        return None
    if not earlier.folder.is_dir():
        raise FileNotFoundError(msg("{run} is gone.", run=earlier.name))
    return earlier, source


def _compared(before: Run, source: str, after: Run, detailed: Sequence[Assessment], named: Message) -> Comparison:
    day = before.reporting_date
    if before.settings.currency != after.settings.currency:
        return Comparison(_OTHER_CURRENCY.format(day=named))
    earlier = by_scope(before)
    pairs = [(earlier[key], each) for each in detailed if (key := key_of(each.scope)) in earlier]
    bridges = {(each.entity, each.basis): each for each in bridges_of(pairs, before, after)}
    return Comparison(_NEW_SCOPE.format(day=named), day, source, earlier, bridges)
