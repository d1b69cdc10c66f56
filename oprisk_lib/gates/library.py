"""The gates import Great Expectations only from here, where its usage data are off and PySpark cannot end a close."""

import importlib
import io
import os
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stderr

os.environ["GX_ANALYTICS_ENABLED"] = "false"  # a bank's pipeline makes no call it was not asked for

_SPARK_CONNECT = "pyspark.sql.connect"


def _can_import_spark_connect() -> bool:
    try:
        with warnings.catch_warnings(action="ignore"), redirect_stderr(io.StringIO()):
            importlib.import_module(f"{_SPARK_CONNECT}.session")
    except (Exception, SystemExit):
        return False
    return True


@contextmanager
def _surviving_spark_connect() -> Iterator[None]:
    """Make an import of Spark Connect that is bound to fail raise `ImportError`, until the block ends.

    Great Expectations imports Spark Connect wherever PySpark is installed. If Spark Connect's own packages are missing
    and the program has no file, as under `python -c`, that import ends the process with status 0. The rest of PySpark
    stays visible throughout.
    """
    if _can_import_spark_connect() or _SPARK_CONNECT in sys.modules:
        yield
        return
    sys.modules[_SPARK_CONNECT] = None  # type: ignore[assignment]
    try:
        yield
    finally:
        del sys.modules[_SPARK_CONNECT]


with _surviving_spark_connect():
    import great_expectations as gx
    from great_expectations.core import ExpectationSuiteValidationResult, ExpectationValidationResult
    from great_expectations.data_context.types.base import (
        DataContextConfig,
        InMemoryStoreBackendDefaults,
        ProgressBarsConfig,
    )
    from great_expectations.exceptions import GreatExpectationsError
    from great_expectations.expectations.registry import get_expectation_impl
    from great_expectations.render.renderer import ValidationResultsColumnSectionRenderer
    from great_expectations.render.view import DefaultJinjaPageView

__all__ = [
    "DefaultJinjaPageView",
    "ExpectationSuiteValidationResult",
    "ExpectationValidationResult",
    "GreatExpectationsError",
    "ValidationResultsColumnSectionRenderer",
    "get_expectation_impl",
    "gx",
    "new_context",
]


def new_context() -> "gx.data_context.EphemeralDataContext":
    """Return a Great Expectations context that reads and writes no file."""
    config = DataContextConfig(
        store_backend_defaults=InMemoryStoreBackendDefaults(init_temp_docs_sites=False),
        analytics_enabled=False,
        progress_bars=ProgressBarsConfig(globally=False),
    )
    return gx.get_context(project_config=config, mode="ephemeral")
