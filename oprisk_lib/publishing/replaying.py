"""Compute a run's public tables again from its archived inputs, with the SQL and the rules that it recorded."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import groupby
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import cast

import duckdb

from oprisk_lib.capital.assessment import assess
from oprisk_lib.disclosure import csv_files
from oprisk_lib.disclosure.cells import cells_of
from oprisk_lib.disclosure.narratives import narratives_of
from oprisk_lib.findings import Finding
from oprisk_lib.hooks.approaches import run_approaches
from oprisk_lib.messages import BLANK, Message, joined, msg, plural
from oprisk_lib.pipeline import earlier_bi, sealing
from oprisk_lib.pipeline.stages import explained
from oprisk_lib.publishing import changes, integrity
from oprisk_lib.publishing.tables import Table, tables_in
from oprisk_lib.runs.recorded_models import Models
from oprisk_lib.runs.run import Run
from oprisk_lib.runs.scopes import read_scopes, with_acquisitions
from oprisk_lib.runs.versions import Version

Tables = Mapping[str, Table]


class _Rebuilt(Models):
    """These models are all run again. The marts that the run kept give only the types of their columns."""

    def _define(self, name: str) -> str:
        return self._derived(name) if name in self.recorded else super()._define(name)


def replay(run: Run) -> Tables:
    """Return the tables without writing in the workspace. The run and its inputs must have passed their checksums."""
    rules = run.rules.values
    with explained(msg("The replay of {run}", run=run.name)), Models.open(run) as kept, TemporaryDirectory() as scratch:
        models, folder = _Rebuilt(kept.db, run), Path(scratch)
        charges = run_approaches(models, methods=()).asa_charges
        scopes = with_acquisitions(models, read_scopes(models, charges))
        scopes = earlier_bi.with_highest(scopes, earlier_bi.look_back(models, scopes))
        assessments = [assess(scope, rules) for scope in scopes]
        files = csv_files.of_figures([cell for each in assessments for cell in cells_of(each, rules)], assessments)
        files |= csv_files.of_narratives(narratives_of(cast(duckdb.DuckDBPyConnection, models), assessments))
        for name, text in files.items():
            (folder / name).write_bytes(text.encode())
        return tables_in(folder, integrity.files_in(folder))


def compare(version: Version, published: Tables, replayed: Tables) -> Iterator[Finding]:
    """Yield the differences from a replay. Another release may add cells or reword a label, but not touch a figure."""
    release = other_release(version.run)
    differences = sorted(changes.between(published, replayed), key=lambda change: change.table)
    for table, grouped in groupby(differences, key=lambda change: change.table):
        file, found = f"{version.name}/{table}.csv", list(grouped)
        if serious := [c for c in found if not release or (c.before is not None and c.is_figure)]:
            yield integrity.problem(
                "replay_differs", file, msg("differs from its replay in {serious}.", serious=examples(serious))
            )
        else:
            message = msg("has every figure confirmed, but the replay adds or rewords {found}.", found=examples(found))
            yield integrity.remark("replay_adds", file, msg("{message} {release}", message=message, release=release))


_REPLAYED = msg("replayed")


def examples(differences: Sequence[changes.Change], now: Message = _REPLAYED) -> Message:
    first = [
        msg(
            "{place}: published {before}, {now} {after}",
            place=c.place,
            before=changes.brief(c.before),
            now=now,
            after=changes.brief(c.after),
        )
        for c in differences[:3]
    ]
    return msg(
        "{count:,} cell{s} ({examples})",
        count=len(differences),
        s=plural(len(differences)),
        examples=joined([*first, "…" if len(differences) > 3 else ""], "; "),
    )


def other_release(run: Run) -> Message:
    """Say how the software that closed the run differs from this software. Return a blank if it does not."""
    then, now = (integrity.read_manifest(run) or {}).get("versions", {}), sealing.versions()
    # Neither Python's version nor the engines' decides which cells and controls there are.
    if all(then.get(key) == now[key] for key in ("oprisk", "models_sha256", "expectations_sha256")):
        return BLANK
    digests = {"models_sha256": msg("other dbt models"), "expectations_sha256": msg("other suites")}
    others = [
        digests.get(key) or msg("{key} {then} (now {value})", key=key, then=then.get(key), value=value)
        for key, value in now.items()
        if then.get(key) != value
    ]
    return msg("The close ran on {others}.", others=joined(others, ", "))
