import pytest

from tests.browser import chromium
from tests.reports import banks


@pytest.fixture(scope="session")
def runs(tmp_path_factory):
    return banks.main_runs(tmp_path_factory.getbasetemp())


@pytest.fixture(scope="session")
def run(runs):
    return runs[1]


@pytest.fixture(scope="session")
def options_run(tmp_path_factory):
    return banks.options_run(tmp_path_factory.getbasetemp())


@pytest.fixture(scope="session")
def eu_run(run, tmp_path_factory):
    return banks.under_eu_rules(run, tmp_path_factory.mktemp("eu") / "bank")


@pytest.fixture(scope="module")
def browser():
    with chromium() as launched:
        yield launched
