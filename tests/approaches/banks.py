"""A synthetic bank whose map has an account of gross income for each business line, and the two loan books."""

from decimal import Decimal

from oprisk_lib.optional.basel2.results import approaches_of
from oprisk_lib.taxonomy import terms
from tests.bank import YEARS, Bank

LINES = [term.code for term in terms("business_line")]


class LinedBank(Bank):
    def __init__(self, settings="", **options):
        super().__init__(settings, **options)
        for line in (*LINES, ""):
            account = line or "unassigned"
            self.add("account_map", account=account, bi_item="fee_income", gross_income="yes", business_line=line)
        for book in ("retail", "commercial"):
            self.add("account_map", account=book, bi_item="interest_earning_assets", loan_book=book)

    def post(self, table, entity, account, amounts, years=YEARS, **columns):
        """Debit-positive. `amounts` is one for every year, or a list, oldest first."""
        for year, amount in zip(years, amounts if isinstance(amounts, list) else [amounts] * len(years), strict=True):
            self.add(table, entity=entity, date=f"{year}-12-31", account=account, amount=Decimal(amount), **columns)

    def earn(self, entity, account, amounts, **columns):
        debits = [-amount for amount in amounts] if isinstance(amounts, list) else -amounts
        self.post("ledger", entity, account, debits, **columns)

    def business(self, entity, columns=None, retail=None, commercial=None, **lines):
        self.entity(entity, **columns or {})
        self.yearly(entity, fee_income=0)
        for line, amounts in lines.items():
            self.earn(entity, line, amounts)
        for book, amounts in (("retail", retail), ("commercial", commercial)):
            if amounts is not None:
                self.post("balances", entity, book, amounts)


def workings_of(run):
    """Keyed as `scopes_of` is."""
    return {scope.entity + "+" * (scope.basis == "consolidated"): scope for scope in approaches_of(run)}


def messages(run, check, *words):
    return [one.message for one in run.findings if one.check == check and all(word in one.message for word in words)]
