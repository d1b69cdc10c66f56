"""COREP's C 16.01 to C 16.03 give the requirement, the BI's items by row, and the losses by line of the P&L."""

from oprisk_lib.errors import DataError
from oprisk_lib.messages import msg
from oprisk_lib.optional.eu_filings.c16 import breakdown, cautions, requirement
from oprisk_lib.optional.eu_filings.c16.accounts import Accounts
from oprisk_lib.optional.eu_filings.cells import Cell, Context


def cells(context: Context) -> list[Cell]:
    if context.scope.acquisitions is None:
        raise DataError(
            msg("{run} was closed before oprisk kept what C 16 needs. Close the period again.", run=context.run.name)
        )
    if (years := context.rules.bi_years) != breakdown.YEARS:
        raise DataError(msg("C 16 is for a BI of three years, and the rules give {years}.", years=years))
    accounts = Accounts(context)
    found = [*requirement.cells(context), *breakdown.cells(context, accounts)]
    context.notes.extend(cautions.notes(context, accounts, found))
    return found
