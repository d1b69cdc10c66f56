"""Loading Great Expectations must neither end a program that has no file, nor hide PySpark from it."""

import subprocess
import sys
from importlib.util import find_spec

import pytest

from tests.bank import Bank

pytestmark = pytest.mark.skipif(not find_spec("pyspark"), reason="needs the spark extra")

# Spark Connect needs this package, so these programs behave alike whether or not it is installed.
WITHOUT_GRPC = "import sys; sys.modules['grpc'] = None"
USE_PYSPARK = """
from pyspark.sql import Row, types
print(Row(amount=3).amount, types.DecimalType(18, 2).simpleString())
"""
USED = "3 decimal(18,2)"


def run_without_a_file(*steps):
    code = "\n".join([WITHOUT_GRPC, *steps])
    return subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)


def test_without_the_guard_the_import_ends_the_program_in_silence():
    """If this fails, PySpark or Great Expectations has mended the fault, and the guard can go."""
    assert run_without_a_file("import great_expectations", "print('survived')").stdout == ""


@pytest.mark.parametrize("before", ["", USE_PYSPARK], ids=["after", "before and after"])
def test_a_program_that_closes_survives_and_can_use_pyspark(tmp_path, before):
    bank = Bank()
    bank.simple("BANK", 1000)
    bank.write(tmp_path)
    outcome = run_without_a_file(
        before,
        f"import oprisk_lib; print(oprisk_lib.close({str(tmp_path)!r}, '2025Q4').status)",
        USE_PYSPARK,
        "from great_expectations.compatibility.pyspark import Row as seen; print(seen is Row)",
        "print([name for name, module in sys.modules.items() if module is None and name.startswith('pyspark')])",
    )
    assert outcome.stdout.splitlines() == [*([USED] if before else []), "passed", USED, "True", "[]"]
    assert outcome.stderr == ""
