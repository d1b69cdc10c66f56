"""A rule pack sets these parameters, and a bank may override them."""

from datetime import date
from decimal import Decimal
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BaseModel, ConfigDict, Field, create_model

from oprisk_lib.messages import joined, msg
from oprisk_lib.taxonomy import terms


def _rising(pair: tuple[Decimal, Decimal]) -> tuple[Decimal, Decimal]:
    if pair[0] > pair[1]:
        raise ValueError(msg("give the lower amount first"))
    return pair


def _for_each_line(betas: dict[str, Decimal]) -> dict[str, Decimal]:
    lines = [term.code for term in terms("business_line") if term.code != "corporate_items"]
    if set(betas) != set(lines):
        raise ValueError(msg("give one beta for each of {lines}", lines=joined(lines, ", ")))
    return {line: betas[line] for line in lines}


Amount = Annotated[Decimal, Field(ge=0, lt=10**18, decimal_places=6)]
Share = Annotated[Decimal, Field(ge=0, le=1, decimal_places=6)]
Factor = Annotated[Decimal, Field(ge=0, le=1000, decimal_places=12)]
AmountPair = Annotated[tuple[Amount, Amount], AfterValidator(_rising)]
Years = Annotated[int, Field(ge=1, le=10, strict=True)]
Month = Annotated[int, Field(ge=1, le=12, strict=True)]


class Rules(BaseModel):
    """These are the values in force for one close. Amounts are in the currency of the close."""

    model_config = ConfigDict(extra="forbid", frozen=True)

    years: Literal["financial", "rolling"] | Month  # a month: the years end with it, whatever the financial year
    bi_years: Years
    interest_cap: Share
    bucket_limits: AmountPair
    marginal_coefficients: tuple[Share, Share, Share]
    loss_window_years: Years
    minimum_loss_years: Years
    loss_thresholds: AmountPair
    use_higher_threshold: bool
    loss_multiple: Factor
    ilm: Literal["formula", "one"]
    ilm_exponent: Annotated[Factor, Field(gt=0, le=10)]
    ilm_floor: Factor
    bucket_1_uses_losses: bool
    rwa_multiple: Factor
    exclusion_materiality: Share
    exclusion_minimum_years: Annotated[int, Field(ge=0, le=10, strict=True)]
    divested_must_be_material: bool = True
    or1_from: Amount | Literal["bucket_2"]
    or1_reporting_dates: Annotated[int, Field(ge=1, le=40, strict=True)] = 1  # the highest of their BIs is tested
    layout: Literal["basel", "eu"]
    bia_alpha: Share
    betas: Annotated[dict[str, Share], AfterValidator(_for_each_line)]
    asa_loan_factor: Share
    asa_books_beta: Share
    asa_other_beta: Share

    def over(self, bi_years: int) -> "Rules":
        """Return the rules for a scope that has only this many years to average."""
        return self if bi_years >= self.bi_years else self.model_copy(update={"bi_years": bi_years})


AMOUNTS = ("bucket_limits", "loss_thresholds", "or1_from")

_OPTIONAL: dict[str, Any] = {
    name: (field.rebuild_annotation() | None, None) for name, field in Rules.model_fields.items()
}

# Any parameter, and the workspace's currency for one unit of the pack's.
_Values: Any = create_model(
    "Values",
    __config__=ConfigDict(extra="forbid", frozen=True),
    conversion_rate=(Annotated[Decimal, Field(gt=0, lt=10**6)] | None, None),
    **_OPTIONAL,
)

# `[[overrides.dated]]`: values for the reporting dates from one day to another.
_Dated: Any = create_model("Dated", __base__=_Values, valid_from=(date | None, None), valid_to=(date | None, None))

Overrides: Any = create_model("Overrides", __base__=_Values, dated=(tuple[_Dated, ...] | None, None))
