"""A bank that uses no optional feature runs none of their code."""

import os
import subprocess
import sys

import pytest

from tests.bank import Bank


def optional_modules_loaded(root):
    """Close in a new process, and list what it and its child processes import from `oprisk_lib.optional`."""
    command = [sys.executable, "-c", "from oprisk_lib.cli import main; main()", "close", "2025Q4", "-w", str(root)]
    done = subprocess.run(command, env=os.environ | {"PYTHONPROFILEIMPORTTIME": "1"}, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout
    modules = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    return {name.removeprefix("oprisk_lib.optional.") for name in modules if name.startswith("oprisk_lib.optional.")}


@pytest.mark.parametrize("approaches", ["[]", '["bia"]'])
def test_a_close_loads_a_feature_only_if_the_bank_uses_it(tmp_path, approaches):
    bank = Bank(f"approaches = {approaches}")
    bank.simple("BANK", 3_000_000_000)
    bank.write(tmp_path)
    beyond_settings = optional_modules_loaded(tmp_path) - {"ama", "ama.settings", "spark", "spark.settings"}
    if approaches == "[]":
        assert beyond_settings == set()
    else:
        assert "basel2.running" in beyond_settings
        assert not [name for name in beyond_settings if name.startswith(("eu_filings", "spark", "suggestions"))]
