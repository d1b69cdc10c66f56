from tests.reports.conftest import browser, eu_run, options_run, run, runs  # noqa: F401
