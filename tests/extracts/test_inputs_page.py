"""docs/inputs.md is true to the code."""

import re
import tomllib
from pathlib import Path

from oprisk_lib.extracts.read_settings import ReadSettings
from oprisk_lib.extracts.tables import TABLES

PAGE = (Path(__file__).parents[2] / "docs" / "inputs.md").read_text(encoding="utf-8")


def test_every_column_and_setting_is_listed():
    for table in TABLES.values():
        columns = ", ".join(column.name if column.required else f"[{column.name}]" for column in table.columns)
        assert f"| `{table.name}` | {columns} |" in PAGE
    assert [key for key in ReadSettings.model_fields if f"\n| `{key}` |" not in PAGE] == []


def test_the_worked_example(land):
    export, toml = (re.search(f"```{kind}\n(.*?)```", PAGE, re.DOTALL)[1] for kind in ("text", "toml"))
    settings = tomllib.loads(toml)["sources"]["ledger"]
    del settings["path"]
    file = land(export.encode("cp1252"), **settings).file
    assert (file.rows, file.totals) == (2, {"debit": "1250.40", "credit": "1250.40", "amount": "0.00"})
