"""These notes are for the reviewer of C 16. No figure is bent to fit one of the EBA's rules: a note names the rule."""

from collections.abc import Iterator, Sequence
from datetime import date
from decimal import Decimal

from oprisk_lib.analysis.queries import members_of
from oprisk_lib.capital.exact import CONTEXT, rounded, total
from oprisk_lib.messages import Message, joined, msg
from oprisk_lib.optional.eu_filings.c16 import breakdown, requirement
from oprisk_lib.optional.eu_filings.c16.accounts import Accounts, some
from oprisk_lib.optional.eu_filings.cells import Cell, Context
from oprisk_lib.taxonomy.corep_rows import LOSS_LINE, LOSSES, row_of, rows_of

_LOSS_ITEM = "other_operating_expense"
_ASA_ENDS = date(2027, 12, 31)

_YOUNG = msg(
    "C 16.02 has only {years} of the three years, those since the opening, and averages over them as the BI does."
    " The EBA's rules that divide by three will warn: v90311_m, v903112_m and v90313_m."
)
_ESTIMATED = msg(
    "The BI is an approved estimate with no components, so those and all of C 16.02 are nil. The EBA's rule v22915_m"
    " will warn."
)
_OTHER_LINES = msg(
    "Of the ASA charge in row 0010 of C 16.01, {amount} is in neither row 0080 nor row 0090: it comes from other"
    " business lines. CRR Art. 314(4) keeps the ASA for retail and commercial banking only."
)
_ASA_ENDED = msg("Part of this scope is on the ASA, which CRR Art. 314(4) allows only until {day}.")
_UNSPLIT = msg(
    "The map does not say on which line of the P&L the losses on account {accounts} are booked, so C 16.03 has them"
    " in row {row}, other operating expense. For another line, write a corep_row such as C 16.03 r0050."
)
_NO_LOSS_ACCOUNT = msg("No account is mapped as operational losses, so C 16.03 and row 0280 of C 16.02 are nil.")
_BUT_LOSSES = msg(
    "Yet the loss data have {amount} in these years. Give the accounts that hold them a corep_row of C 16.03."
)
_ELSEWHERE = msg(
    "The map marks {patterns} as holding operational losses, but C 16.03 leaves them out. It takes only"
    " other_operating_expense, in row 0280 or a row of C 16.03."
)


def notes(context: Context, accounts: Accounts, cells: Sequence[Cell]) -> Iterator[Message]:
    scope = context.scope
    if scope.estimated_bi is not None:
        yield _ESTIMATED
    elif len(scope.items) < breakdown.YEARS:
        yield _YOUNG.format(years=len(scope.items))
    yield from _on_the_asa(context, cells)
    yield from _on_losses(context, accounts)


def _on_the_asa(context: Context, cells: Sequence[Cell]) -> Iterator[Message]:
    if (charge := context.scope.asa_charge) is None:
        return
    in_rows = (cell.value for cell in cells if cell.table == requirement.TABLE and cell.row in requirement.ASA_ROWS)
    books = total(value for value in in_rows if isinstance(value, Decimal))
    if rest := rounded(CONTEXT.subtract(charge, books)):
        yield _OTHER_LINES.format(amount=f"{rest:,f}")
    if context.reporting_date > _ASA_ENDS:
        yield _ASA_ENDED.format(day=_ASA_ENDS)


def _on_losses(context: Context, accounts: Accounts) -> Iterator[Message]:
    if unsplit := accounts.by_map_line(LOSSES):
        codes = some(use["account"] for uses in unsplit for use in uses)
        yield _UNSPLIT.format(accounts=codes, row=breakdown.UNSPLIT_LINE)
    loss_rows = [row for row in rows_of(_LOSS_ITEM) if row == LOSSES or row.startswith(LOSS_LINE)]
    if not accounts.are_in(loss_rows) and context.scope.estimated_bi is None:
        recorded = total(year.gross for year in context.scope.losses_lower[: breakdown.YEARS])
        yield joined([_NO_LOSS_ACCOUNT, _BUT_LOSSES.format(amount=f"{rounded(recorded):,f}") if recorded else ""])
    marked = context.models.rows(f"""
        select pattern, bi_item, corep_row from stg_account_map
        where operational_loss and class = 'expense'
            and (map_entity is null or map_entity in ({members_of(context.scope)}))
    """)
    if elsewhere := [row for row in marked if row_of(row["bi_item"], row["corep_row"], True) not in loss_rows]:
        yield _ELSEWHERE.format(patterns=some(row["pattern"] for row in elsewhere))
