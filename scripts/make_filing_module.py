"""Make a module's file from an extract of the EBA's DPM database. docs/filing.md lists the extract's columns.

    python scripts/make_filing_module.py EXTRACT_FOLDER codis-4.4 > oprisk_lib/optional/eu_filings/data/codis-4.4.toml

Only codes and ids are taken: the EBA's labels and the text of its rules stay out.
"""

import argparse
import csv
import json
import re
import sys
from collections.abc import Iterator
from itertools import groupby
from pathlib import Path
from textwrap import fill

FORMS = {"codis": "pillar3", "corep_of": "corep"}
TYPES = {"string (non empty)": "text"}


def rows(folder: Path, name: str, module: str) -> list[dict[str, str]]:
    with (folder / f"{name}.csv").open(encoding="utf-8-sig", newline="") as file:
        found = [row for row in csv.DictReader(file) if row["module"] == module]
    if not found:
        raise SystemExit(f"{folder / name}.csv has no row for {module}.")
    return found


def lines(folder: Path, module: str, source: str, **cautions: str | None) -> Iterator[str]:
    [about] = rows(folder, "modules", module)
    yield "# Made by scripts/make_filing_module.py."
    yield "format_version = 1"
    yield f"source = {json.dumps(source)}"
    yield from (f"{key} = {json.dumps(text, ensure_ascii=False)}" for key, text in cautions.items() if text)
    yield f'form = "{FORMS[module.rpartition("-")[0]]}"'
    yield f'entry_point = "{about["entry_point"]}"'
    yield f'name_part = "{about["file_name_part"]}"'
    yield f"first_date = {about['first_reference_date']}"
    if about["last_reference_date"]:
        yield f"last_date = {about['last_reference_date']}"
    templates = " ".join(f'"{row["templateID"]}",' for row in rows(folder, "filing_indicators", module))
    yield f"templates = [\n{fill(templates, 120, initial_indent='    ', subsequent_indent='    ')}\n]"
    keys = {row["table"]: row["open_key"] for row in rows(folder, "headers", module) if row["open_key"]}
    cells = sorted(rows(folder, "datapoints", module), key=lambda row: (row["table"], row["row"], row["column"]))
    for table, of_table in groupby(cells, key=lambda row: row["table"]):
        yield f'\n[tables."{table}"]'
        if table in keys:
            yield f'key = "{keys[table]}"'
        yield "cells = ["
        for cell in of_table:
            limits = re.findall(r"(eba_\w+:\w+)=", cell["allowed_values"]) or (
                ["positive"] if cell["sign"] == "positive" else []
            )
            kind = TYPES.get(cell["type"], cell["type"])
            yield f"    {json.dumps([cell['row'], cell['column'], cell['datapoint'], kind, *limits])},"
        yield "]"


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("module", help="such as codis-4.4")
    parser.add_argument("--source", default="The EBA's DPM database", help="where the extract came from")
    parser.add_argument("--caution", help="what is not verified; each filing in this module repeats it")
    parser.add_argument("--caution-zh", help="the same in Traditional Chinese")
    given = parser.parse_args()
    made = lines(given.folder, given.module, given.source, caution=given.caution, caution_zh=given.caution_zh)
    sys.stdout.buffer.write("".join(f"{line}\n" for line in made).encode())
