"""Great Expectations, imported without its usage data and without PySpark. The gates take it only from here."""

import importlib
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from types import ModuleType
from typing import Any

from oprisk_lib.gates import HIDDEN_PACKAGES

os.environ["GX_ANALYTICS_ENABLED"] = "false"  # a bank's pipeline makes no call it was not asked for


class _Deferred(ModuleType):
    """Stands for a module, which is imported when something in it is first used."""

    def __getattr__(self, name: str) -> Any:
        if sys.modules.get(self.__name__) is self:
            del sys.modules[self.__name__]
        return getattr(importlib.import_module(self.__name__), name)


@contextmanager
def _standing_in(modules: dict[str, Any]) -> Iterator[None]:
    """For those that are not yet imported."""
    placed = {name: module for name, module in modules.items() if sys.modules.setdefault(name, module) is module}
    try:
        yield
    finally:
        for name, module in placed.items():
            if name in sys.modules and sys.modules[name] is module:
                del sys.modules[name]


# These two are a quarter of the import's time, and serve only the expectations that compare distributions.
_DEFERRED = {name: _Deferred(name) for name in ("scipy.stats", "altair")}

with _standing_in(dict.fromkeys(HIDDEN_PACKAGES) | _DEFERRED):
    import great_expectations as gx
    from great_expectations.core import ExpectationSuiteValidationResult, ExpectationValidationResult
    from great_expectations.data_context.types.base import (
        DataContextConfig,
        InMemoryStoreBackendDefaults,
        ProgressBarsConfig,
    )
    from great_expectations.exceptions import GreatExpectationsError
    from great_expectations.execution_engine import pandas_execution_engine
    from great_expectations.expectations.registry import get_expectation_impl
    from great_expectations.render.renderer import ValidationResultsColumnSectionRenderer
    from great_expectations.render.view import DefaultJinjaPageView

# No result holds a frame's fingerprint, and taking it costs more than validating a large frame.
pandas_execution_engine.HASH_THRESHOLD = 0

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
