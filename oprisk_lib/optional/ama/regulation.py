"""Basel II fixes these numbers for the advanced measurement approach."""

from decimal import Decimal

CONFIDENCE = 0.999  # ¶667
TAIL = 1 - CONFIDENCE
MINIMUM_YEARS = 5  # ¶672
MINIMUM_YEARS_AT_FIRST_USE = 3  # ¶672
INSURANCE_CAP = Decimal("0.20")  # ¶677
MINIMUM_NOTICE_DAYS = 90  # ¶678
NO_RELIEF_DAYS = 90  # ¶678
YEAR_DAYS = 365
