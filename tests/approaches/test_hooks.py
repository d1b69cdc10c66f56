"""The hooks load the code of the Basel II methods only for a run that uses it."""

import subprocess
import sys

import pytest

from tests.approaches.banks import LinedBank

CLOSE = """
import sys
from oprisk_lib import close
assert close(workspace=sys.argv[1], period="2025Q4").status == "passed"
print(*(name for name in sys.modules if name.startswith(("oprisk_lib.optional.basel2.", "oprisk_lib.optional.ama."))))
"""


@pytest.mark.parametrize("settings", ["", '[basel2]\npartial_asa = [{ business_line = "retail_banking" }]\n'])
def test_a_close_loads_the_methods_only_if_it_needs_them(tmp_path, settings):
    bank = LinedBank(settings)
    bank.simple("A", 100)
    bank.earn("A", "retail_banking", 10)
    bank.post("balances", "A", "retail", 1000)
    root = bank.write(tmp_path / "bank")
    printed = subprocess.run([sys.executable, "-c", CLOSE, root], check=True, capture_output=True, text=True).stdout
    loaded = {name.removeprefix("oprisk_lib.optional.") for name in printed.split()}
    if settings:
        assert "basel2.running" in loaded and "ama.capital" not in loaded
    else:
        assert loaded == {"ama.settings"}
    assert len(list(root.glob("runs/*/*/approaches.json"))) == (1 if settings else 0)
