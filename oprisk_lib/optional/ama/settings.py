"""These are the keys of `[ama]` in oprisk.toml. Every close loads them, so they import nothing of the model."""

from decimal import Decimal
from typing import Literal, Self

from pydantic import BaseModel, ConfigDict, Field, field_validator, model_validator

from oprisk_lib.messages import msg
from oprisk_lib.taxonomy import terms

Family = Literal["lognormal", "loglogistic", "gpd", "weibull", "spliced", "pareto"]


def codes(vocabulary: str) -> tuple[str, ...]:
    return tuple(term.code for term in terms(vocabulary))


class _Table(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, defer_build=True)


class Correlation(_Table):
    between: tuple[str, str] = Field(
        description='Two groups of cells: each a business line, an event type or "business_line/event_type".'
    )
    value: float = Field(ge=-1, le=1, description="The copula's correlation between them.")

    @field_validator("between")
    @classmethod
    def _known(cls, between: tuple[str, str]) -> tuple[str, str]:
        lines, types = codes("business_line"), codes("event_type")
        for name in between:
            line, _, event_type = name.partition("/")
            if name not in lines + types and not (line in lines and event_type in types):
                raise ValueError(
                    msg('{name!r} is not a business line, an event type or "business_line/event_type"', name=name)
                )
        return between


class PartialUse(_Table):
    method: Literal["bia", "tsa"] = Field(description="The approach for the activities outside the AMA (¶680).")
    business_lines: tuple[str, ...] = Field(default=(), description="Business lines outside the AMA, in every entity.")
    entities: tuple[str, ...] = Field(default=(), description="Entities outside the AMA, with all their lines.")

    @model_validator(mode="after")
    def _names_something(self) -> Self:
        if not self.business_lines and not self.entities:
            raise ValueError(msg("name the business_lines or entities outside the AMA, or remove partial_use"))
        known = codes("business_line")
        for line in self.business_lines:
            if line not in known:
                raise ValueError(
                    msg("{line!r} is not a business line; use one of: {known}", line=line, known=", ".join(known))
                )
        return self


class AmaSettings(_Table):
    collection_threshold: Decimal | None = Field(
        default=None, gt=0, description="Losses from this amount are modelled. Default: the lower loss threshold."
    )
    first_use: bool = Field(default=False, description="Accept three years of data in place of five (¶672).")
    expected_loss_provided_for: bool = Field(
        default=False, description="The supervisor accepts that expected loss is provided for, so deduct it (¶669b)."
    )

    pooling: Literal["event_type", "business_line", "all", "none"] = Field(
        default="event_type", description="What thin cells are pooled by; all makes one fit, none pools nothing."
    )
    pool_below: int = Field(default=100, ge=1, description="A cell or pool with fewer losses than this is thin.")
    minimum_losses: int = Field(default=20, ge=5, description="Nothing is fitted to fewer losses than this.")
    frequency: Literal["auto", "poisson", "negative_binomial"] = Field(
        default="auto", description="With auto, negative binomial where yearly counts fail a 5% dispersion test."
    )
    severities: tuple[Family, ...] = Field(
        default=("lognormal", "loglogistic", "gpd", "weibull", "spliced", "pareto"),
        min_length=1,
        description="The families to fit. The lowest AIC is chosen, and Pareto only if no other can be fitted.",
    )
    aic_margin: float = Field(
        default=2, ge=0, description="A fit with a mean is preferred to one without, up to this much AIC."
    )
    tail_share: float = Field(default=0.1, gt=0, le=0.5, description="The share of losses in a spliced fit's tail.")
    allow_infinite_mean: bool = Field(default=True, description="Accept, with a warning, a severity that has no mean.")
    maximum_loss: Decimal | None = Field(default=None, gt=0, description="The most one loss can cost. Default: no cap.")

    external_elasticity: float = Field(
        default=0.25,
        ge=0,
        le=1,
        description="An external loss is scaled by (own size / its bank's size) to this power.",
    )
    external_weight_limit: float = Field(
        default=0.5, ge=0, le=1, description="The most weight that external losses get in a tail."
    )
    adjustment_floor: float = Field(
        default=-0.1, gt=-1, le=0, description="The lowest total business-environment and control adjustment."
    )
    adjustment_ceiling: float = Field(default=0.25, ge=0, description="The highest such total; 0.25 is +25%.")

    copula: Literal["none", "gaussian", "t"] = Field(
        default="none", description="With none, the cells' quantiles are summed (¶669d)."
    )
    correlation_approval: str | None = Field(
        default=None, description="The reference of the supervisor's approval of the correlations. A copula needs it."
    )
    correlation: float | None = Field(
        default=None, ge=0, le=1, description="The approved correlation of any two cells. A copula needs it."
    )
    correlations: tuple[Correlation, ...] = Field(default=(), description="Approved exceptions to that correlation.")
    degrees_of_freedom: float = Field(default=4, ge=1, description="Of the t copula.")
    simulated_years: int = Field(default=1_000_000, ge=100_000, le=100_000_000, description="Drawn from the copula.")
    seed: int = Field(default=0, ge=0, description="Seeds the copula and the bootstrap.")

    bootstrap_samples: int = Field(
        default=200, ge=0, le=10_000, description="Resamples for the range and the tests of fit; 0 for none."
    )
    bootstrap_level: float = Field(
        default=0.9, gt=0, lt=1, description="The share of the resamples that the range holds; not a confidence level."
    )
    partial_use: PartialUse | None = Field(default=None, description="The activities outside the AMA (¶680–683).")

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.copula != "none" and (self.correlation is None or not (self.correlation_approval or "").strip()):
            raise ValueError(msg("a copula needs both correlation and correlation_approval (¶669d)"))
        if self.copula == "none" and (self.correlation is not None or self.correlations):
            raise ValueError(msg('correlations have no effect without a copula; set copula to "gaussian" or "t"'))
        if 0 < self.bootstrap_samples < 50:
            raise ValueError(msg("bootstrap_samples must be 0, or 50 or more"))
        if len(set(self.severities)) < len(self.severities):
            raise ValueError(msg("severities names a family twice"))
        return self

    def is_outside(self, entity: str | None, business_line: str | None) -> bool:
        """Say whether partial use leaves this activity to the other approach."""
        outside = self.partial_use
        return outside is not None and (entity in outside.entities or business_line in outside.business_lines)
