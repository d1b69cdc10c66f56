"""The capital formulas as plain functions on Decimal. What `__all__` lists is public."""

from oprisk_lib.capital.basel2 import ImaCell, asa, bia, ima, tsa
from oprisk_lib.capital.standardised import (
    BusinessIndicator,
    YearItems,
    bic,
    bucket,
    business_indicator,
    ilm,
    loss_component,
)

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
