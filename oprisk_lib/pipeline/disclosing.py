"""The disclose stage: the Pillar 3 tables and the reports."""

from collections.abc import Sequence

from oprisk_lib.disclosure.cells import cells_of
from oprisk_lib.disclosure.csv_files import write_tables
from oprisk_lib.pipeline.run import Run


def disclose(runs: Sequence[Run]) -> None:
    for run in runs:
        if not run.is_blocked:
            cells = [cell for assessment in run.assessments for cell in cells_of(assessment, run.rules.values)]
            write_tables(run.folder / "disclosure", cells)
