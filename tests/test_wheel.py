"""The wheel holds everything that a close needs."""

import json
import os
import subprocess
import sys
import zipfile
from pathlib import Path

CHECKOUT = Path(__file__).parents[1]


def test_the_demo_runs_from_the_wheel_outside_the_checkout(tmp_path):
    subprocess.run(
        [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path], cwd=CHECKOUT, check=True
    )
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        wheel.extractall(site := tmp_path / "site")
    assert (site / "oprisk_lib/dags/oprisk_close.py").exists()

    code = f"""
import oprisk_lib.cli
from oprisk_lib.resources import resource
assert all(resource(name).is_relative_to({str(site)!r}) for name in ("dbt_project", "expectations"))
oprisk_lib.cli.main()
"""
    command = [sys.executable, "-c", code, "demo", "--json"]
    done = subprocess.run(command, cwd=tmp_path, env=os.environ | {"PYTHONPATH": str(site)}, capture_output=True)
    assert done.returncode == 0, done.stderr.decode()
    document = json.loads(done.stdout)
    assert document["status"] == "passed"
    assert (tmp_path / "demo" / document["run"] / "disclosure/disclosure.xlsx").exists()
