"""The capital formulas as plain functions on Decimal. What `__all__` lists is public."""

from oprisk_lib.capital.standardised import (
    BusinessIndicator,
    YearItems,
    bic,
    bucket,
    business_indicator,
    ilm,
    loss_component,
)

__all__ = ["BusinessIndicator", "YearItems", "bic", "bucket", "business_indicator", "ilm", "loss_component"]
