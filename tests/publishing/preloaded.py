"""What the server behind `crashing` loads once, so that each of its processes need not."""

import importlib

for name in (
    *("pytest", "filelock", "pandas", "pyarrow.parquet", "tests.publishing.crashing"),
    *("oprisk_lib.cli.publishing_display", "oprisk_lib.publishing.pruning", "oprisk_lib.publishing.verifying"),
    *("oprisk_lib.gates.pages", "oprisk_lib.gates.validating"),
):
    importlib.import_module(name)
