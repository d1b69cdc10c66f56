"""The advanced measurement approach (Basel II ¶655–683) derives capital from loss distributions. It does no I/O.

The names in `__all__` are public, and so are the dataclasses of `inputs` and `results`. A name loads on first use, so a
program that needs only the settings does not import NumPy or SciPy.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from oprisk_lib.optional.ama.capital import ama_capital
    from oprisk_lib.optional.ama.compound import AnnualLoss, annual_loss
    from oprisk_lib.optional.ama.fitting import fit_severity
    from oprisk_lib.optional.ama.frequencies import NegativeBinomial, Poisson
    from oprisk_lib.optional.ama.inputs import (
        Activity,
        Adjustment,
        AmaInputs,
        ExternalLoss,
        InsurancePolicy,
        InternalLoss,
        Scenario,
    )
    from oprisk_lib.optional.ama.results import AmaResult
    from oprisk_lib.optional.ama.settings import AmaSettings
    from oprisk_lib.optional.ama.severities import GeneralizedPareto, LogLogistic, Lognormal, Weibull
    from oprisk_lib.optional.ama.transforms import Spliced, Truncated

__all__ = [
    "Activity",
    "Adjustment",
    "AmaInputs",
    "AmaResult",
    "AmaSettings",
    "AnnualLoss",
    "ExternalLoss",
    "GeneralizedPareto",
    "InsurancePolicy",
    "InternalLoss",
    "LogLogistic",
    "Lognormal",
    "NegativeBinomial",
    "Poisson",
    "Scenario",
    "Spliced",
    "Truncated",
    "Weibull",
    "ama_capital",
    "annual_loss",
    "fit_severity",
]

_MODULES = {
    "capital": ("ama_capital",),
    "compound": ("AnnualLoss", "annual_loss"),
    "fitting": ("fit_severity",),
    "frequencies": ("NegativeBinomial", "Poisson"),
    "inputs": ("Activity", "Adjustment", "AmaInputs", "ExternalLoss", "InsurancePolicy", "InternalLoss", "Scenario"),
    "results": ("AmaResult",),
    "settings": ("AmaSettings",),
    "severities": ("GeneralizedPareto", "LogLogistic", "Lognormal", "Weibull"),
    "transforms": ("Spliced", "Truncated"),
}


def __getattr__(name: str) -> Any:
    for module, names in _MODULES.items():
        if name in names:
            return getattr(import_module(f"oprisk_lib.optional.ama.{module}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return list(__all__)
