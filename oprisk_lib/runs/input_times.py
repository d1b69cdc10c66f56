"""`input_times.json` records when each extract was last written, so that an approver can spot a stale extract."""

from collections.abc import Sequence
from contextlib import suppress
from datetime import UTC, datetime

from oprisk_lib.extracts.records import PulledFile
from oprisk_lib.runs.run import Run

_FILE = "input_times.json"


def record(runs: Sequence[Run]) -> None:
    """Record when each pulled file was written. A download or a query's result has no such time, and is left out."""
    pulled, times = runs[0].read(".work/pulled.json", dict[str, list[PulledFile]]), {}
    for file in (file for files in pulled.values() for file in files if not file.path.is_relative_to(runs[0].work)):
        with suppress(OSError, ValueError, OverflowError):  # landing reports a file that is gone
            times[file.name] = datetime.fromtimestamp(file.path.stat().st_mtime, UTC)
    for run in runs:
        run.write(_FILE, times)


def written_at(run: Run) -> dict[str, datetime]:
    """Return when each extract was written, by the file's name, if the run recorded that."""
    return run.read(_FILE, dict[str, datetime]) if (run.folder / _FILE).exists() else {}
