"""These are the formulas of the 2017 standardised approach (BCBS d424). Without `rules`, Basel's values apply."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from decimal import Decimal

from oprisk_lib.capital.exact import ONE, ZERO, exact, total
from oprisk_lib.rules import Rules, load_rules


@dataclass(frozen=True)
class YearItems:
    """These are one year's BI items, signed as in OR2. Income, expenses and a profit are all positive."""

    interest_income: Decimal = ZERO
    interest_expense: Decimal = ZERO
    interest_earning_assets: Decimal = ZERO
    dividend_income: Decimal = ZERO
    fee_income: Decimal = ZERO
    fee_expense: Decimal = ZERO
    other_operating_income: Decimal = ZERO
    other_operating_expense: Decimal = ZERO
    trading_book_pnl: Decimal = ZERO
    banking_book_pnl: Decimal = ZERO


BI_ITEMS = tuple(field.name for field in fields(YearItems))


@dataclass(frozen=True)
class BusinessIndicator:
    ildc: Decimal
    sc: Decimal
    fc: Decimal
    bi: Decimal


@exact
def business_indicator(years: Sequence[YearItems], rules: Rules | None = None) -> BusinessIndicator:
    """Compute the BI (¶6). Absolute values are taken by year (footnote 3), the minimum and maxima after averaging."""
    rules = rules or load_rules()
    if len(years) != rules.bi_years:
        raise ValueError(f"The BI averages {rules.bi_years} years, and {len(years)} were given.")
    summed = YearItems(*(total(getattr(year, item) for year in years) for item in BI_ITEMS))
    net_interest = total(abs(year.interest_income - year.interest_expense) for year in years)
    ildc = min(net_interest, rules.interest_cap * summed.interest_earning_assets) + summed.dividend_income
    other = max(summed.other_operating_income, summed.other_operating_expense)
    sc = other + max(summed.fee_income, summed.fee_expense)
    fc = total(abs(year.trading_book_pnl) + abs(year.banking_book_pnl) for year in years)
    # The BI is divided last, so that one exactly on a limit stays exactly on it.
    return BusinessIndicator(*(amount / len(years) for amount in (ildc, sc, fc, ildc + sc + fc)))


def bucket(bi: Decimal, rules: Rules | None = None) -> int:
    """Return the BI's bucket (¶8). A BI exactly on a limit is in the lower bucket."""
    return 1 + sum(bi > limit for limit in (rules or load_rules()).bucket_limits)


@exact
def bi_by_bucket(bi: Decimal, rules: Rules | None = None) -> tuple[Decimal, Decimal, Decimal]:
    """Return the slices of the BI to which the three marginal coefficients apply."""
    if bi < 0:
        raise ValueError(f"The BI is {bi}, and cannot be negative.")
    first, second = (rules or load_rules()).bucket_limits
    return min(bi, first), max(min(bi, second) - first, ZERO), max(bi - second, ZERO)


@exact
def bic(bi: Decimal, rules: Rules | None = None) -> Decimal:
    """Compute the business indicator component (¶8)."""
    rules = rules or load_rules()
    return total(part * rate for part, rate in zip(bi_by_bucket(bi, rules), rules.marginal_coefficients, strict=True))


@exact
def loss_component(average_loss: Decimal, rules: Rules | None = None) -> Decimal:
    """Compute the loss component from the average annual loss (¶9)."""
    return (rules or load_rules()).loss_multiple * average_loss


@exact
def ilm(lc: Decimal, bic: Decimal, rules: Rules | None = None) -> Decimal:
    """Compute the ILM of ¶9, before any floor or discretion. A BIC of nil has nothing to scale, so its ILM is 1."""
    if lc < 0 or bic < 0:
        raise ValueError(f"The LC is {lc} and the BIC is {bic}, and neither can be negative.")
    if bic in (0, lc):
        return ONE
    return (ONE.exp() - 1 + (Decimal(lc) / bic) ** (rules or load_rules()).ilm_exponent).ln()
