"""The capital formulas are plain functions on Decimal. What `__all__` lists is public."""

from typing import TYPE_CHECKING, Any

from oprisk_lib.capital.standardised import (
    BusinessIndicator,
    YearItems,
    bic,
    bucket,
    business_indicator,
    ilm,
    loss_component,
)

if TYPE_CHECKING:
    from oprisk_lib.optional.basel2.formulas import ImaCell, asa, bia, ima, tsa

__all__ = [
    "BusinessIndicator",
    "ImaCell",
    "YearItems",
    "asa",
    "bia",
    "bic",
    "bucket",
    "business_indicator",
    "ilm",
    "ima",
    "loss_component",
    "tsa",
]


def __getattr__(name: str) -> Any:
    """Load the Basel II formulas when a program first asks for one, because a plain close does not use them."""
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from oprisk_lib.optional.basel2 import formulas

    return getattr(formulas, name)
