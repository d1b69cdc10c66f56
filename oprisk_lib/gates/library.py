"""Great Expectations, imported without its usage data and without PySpark. The gates take it only from here."""

import os
import sys

os.environ["GX_ANALYTICS_ENABLED"] = "false"  # a bank's pipeline makes no call it was not asked for

# The library imports PySpark wherever it is installed. No gate needs it, it is slow to load, and under `python -c`
# its import ends the process, with status 0, if Spark Connect's packages are missing.
_is_hidden = sys.modules.setdefault("pyspark", None) is None  # type: ignore[arg-type]
try:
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
finally:
    if _is_hidden:
        del sys.modules["pyspark"]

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
    """One that reads and writes no file."""
    config = DataContextConfig(
        store_backend_defaults=InMemoryStoreBackendDefaults(init_temp_docs_sites=False),
        analytics_enabled=False,
        progress_bars=ProgressBarsConfig(globally=False),
    )
    return gx.get_context(project_config=config, mode="ephemeral")
