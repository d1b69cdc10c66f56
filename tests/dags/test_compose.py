"""docker-compose.yml is read here, never run."""

import re
import runpy
import subprocess

import yaml

from tests.dags.airflow_home import BIN, ROOT

COMPOSE = ROOT / "docker-compose.yml"
TEXT = COMPOSE.read_text()
SERVICES = yaml.safe_load(TEXT)["services"]
SECRET = re.compile("PASSWORD|SECRET|KEY")


def is_valid(path):
    command = [BIN / "check-jsonschema", "--builtin-schema", "vendor.compose-spec", path]
    return subprocess.run(command, capture_output=True).returncode == 0


def test_it_follows_the_compose_schema(tmp_path):
    assert is_valid(COMPOSE)
    (tmp_path / "misspelt.yml").write_text(TEXT.replace("healthcheck:", "health_check:"))
    assert not is_valid(tmp_path / "misspelt.yml")


def test_it_runs_the_processes_that_the_scheduler_test_runs():
    tested = runpy.run_path(ROOT / "scripts/local_airflow.py")["PROCESSES"]
    assert {name for name in SERVICES if "profiles" not in SERVICES[name]} == {"postgres", "init", *tested}
    assert all(SERVICES[name]["command"] == ["airflow", name] for name in tested)
    assert {name for name in SERVICES if SERVICES[name].get("profiles") == ["celery"]} == {"redis", "worker"}


def test_no_secret_has_a_default():
    variables = re.findall(r"\$\{(\w+)(:?[?-]?)", TEXT)
    assert {operator for name, operator in variables if SECRET.search(name)} == {":?"}
    for service in SERVICES.values():
        for name, value in service.get("environment", {}).items():
            if SECRET.search(name) or "@" in value:
                assert re.fullmatch(r"(.*://\w*:)?\$\{\w+:\?[^}]*\}(@.*)?", value), name
    example = dict(re.findall(r"^(\w+)=(.*)$", (ROOT / ".env.example").read_text(), re.MULTILINE))
    assert example == {name: "" for name, operator in variables if operator == ":?"}


def test_only_the_api_server_is_reachable_and_only_from_this_machine():
    ports = {name: service["ports"] for name, service in SERVICES.items() if "ports" in service}
    assert ports == {"api-server": ["127.0.0.1:8080:8080"]}
