"""dbt's own unit tests, and what the project promises about its models."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

from oprisk_lib.pipeline import closing
from oprisk_lib.pipeline.stages import run_stage
from oprisk_lib.resources import resource
from oprisk_lib.workspace.folder import Workspace
from tests.bank import Bank


@pytest.fixture(scope="module")
def tested(tmp_path_factory):
    """dbt's artifacts after `dbt test`, on a warehouse from which it reads the columns' types."""
    bank = Bank()
    bank.simple("A", 1)
    [run] = closing.start(Workspace.open(bank.write(tmp_path_factory.mktemp("dbt"))), [closing.parse_period("2025Q4")])
    for stage in ("pull", "land", "prepare", "build"):
        run_stage(stage, [run])
    folders = {"project-dir": resource("dbt_project"), "profiles-dir": resource("dbt_project")}
    folders |= {"target-path": run.work / "tested", "log-path": run.work}
    command = [Path(sys.executable).with_name("dbt"), "test", *(f"--{key}={value}" for key, value in folders.items())]
    done = subprocess.run(command, cwd=run.work, env=os.environ | {"DO_NOT_TRACK": "1"}, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout
    return {
        name: json.loads((run.work / "tested" / f"{name}.json").read_text()) for name in ("manifest", "run_results")
    }


def test_every_unit_test_passes(tested):
    passed = {result["unique_id"] for result in tested["run_results"]["results"] if result["status"] == "pass"}
    assert passed >= set(tested["manifest"]["unit_tests"]) != set()


def test_every_model_opens_with_its_grain_and_every_mart_has_an_exact_contract(tested):
    models = [node for node in tested["manifest"]["nodes"].values() if node["resource_type"] == "model"]
    assert [model["name"] for model in models if not model["description"].startswith("One row")] == []
    marts = [model for model in models if model["path"].startswith("marts")]
    assert marts
    for mart in marts:
        assert mart["config"]["contract"]["enforced"]
        assert all(column["description"] and column["data_type"] != "double" for column in mart["columns"].values())
