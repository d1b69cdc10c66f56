"""What the reviewer of C 16 should know. No figure is bent to fit one of the EBA's rules: the rule is named instead."""

from collections.abc import Iterator, Sequence
from datetime import date
from decimal import Decimal

from oprisk_lib.analysis.queries import members_of
from oprisk_lib.capital.exact import CONTEXT, shown, total
from oprisk_lib.optional.eu_filings.c16 import breakdown, requirement
from oprisk_lib.optional.eu_filings.c16.accounts import Accounts, some
from oprisk_lib.optional.eu_filings.cells import Cell, Context
from oprisk_lib.taxonomy.corep_rows import LOSS_LINE, LOSSES, row_of, rows_of
from oprisk_lib.wording.words import Words, joined

_LOSS_ITEM = "other_operating_expense"
_ASA_ENDS = date(2027, 12, 31)

_YOUNG = Words(
    "C 16.02 has only {years} of the three years, those since the opening, and averages over them as the BI does."
    " The EBA's rules that divide by three will warn: v90311_m, v903112_m and v90313_m.",
    "C 16.02 僅有設立後之 {years} 個年度，其平均數與營運指標同以該等年度計算。"
    "EBA 以三年平均之規則將提出警示：v90311_m、v903112_m 及 v90313_m。",
)
_ESTIMATED = Words(
    "The BI is an approved estimate with no components, so those and all of C 16.02 are nil. The EBA's rule v22915_m"
    " will warn.",
    "營運指標為經核准之估計數，未區分組成因子，故各因子及 C 16.02 均為零。EBA 之規則 v22915_m 將提出警示。",
)
_OTHER_LINES = Words(
    "Of the ASA charge in row 0010 of C 16.01, {amount} is in neither row 0080 nor row 0090: it comes from other"
    " business lines. CRR Art. 314(4) keeps the ASA for retail and commercial banking only.",
    "C 16.01 第 0010 列之選擇性標準法資本中，有 {amount} 來自其他業務別，未列於第 0080 或 0090 列。"
    "CRR 第 314(4) 條僅允許消費金融及商業金融沿用選擇性標準法。",
)
_ASA_ENDED = Words(
    "Part of this scope is on the ASA, which CRR Art. 314(4) allows only until {day}.",
    "本範圍有部分業務採選擇性標準法，惟 CRR 第 314(4) 條僅允許沿用至 {day}。",
)
_UNSPLIT = Words(
    "The map does not say on which line of the P&L the losses on account {accounts} are booked, so C 16.03 has them"
    " in row {row}, other operating expense. For another line, write a corep_row such as C 16.03 r0050.",
    "科目對照未註明科目 {accounts} 之損失帳列於損益表何項，故 C 16.03 將其列於第 {row} 列（其他營業費用）。"
    "如屬其他項目，請填寫 corep_row，例如 C 16.03 r0050。",
)
_NO_LOSS_ACCOUNT = Words(
    "No account is mapped as operational losses, so C 16.03 and row 0280 of C 16.02 are nil.",
    "沒有任何科目對應為作業風險損失，故 C 16.03 及 C 16.02 第 0280 列均為零。",
)
_BUT_LOSSES = Words(
    "Yet the loss data have {amount} in these years. Give the accounts that hold them a corep_row of C 16.03.",
    "惟損失資料於該等年度有 {amount}。請為帳列該等損失之科目填寫 C 16.03 之 corep_row。",
)
_ELSEWHERE = Words(
    "The map marks {patterns} as holding operational losses, but C 16.03 leaves them out. It takes only"
    " other_operating_expense, in row 0280 or a row of C 16.03.",
    "科目對照將 {patterns} 標示為帳列作業損失，但 C 16.03 未予計入。"
    "該表僅計入 other_operating_expense 中列號為 0280 或 C 16.03 各列者。",
)


def notes(context: Context, accounts: Accounts, cells: Sequence[Cell]) -> Iterator[Words]:
    scope = context.scope
    if scope.estimated_bi is not None:
        yield _ESTIMATED
    elif len(scope.items) < breakdown.YEARS:
        yield _YOUNG.format(years=len(scope.items))
    yield from _on_the_asa(context, cells)
    yield from _on_losses(context, accounts)


def _on_the_asa(context: Context, cells: Sequence[Cell]) -> Iterator[Words]:
    if (charge := context.scope.asa_charge) is None:
        return
    in_rows = (cell.value for cell in cells if cell.table == requirement.TABLE and cell.row in requirement.ASA_ROWS)
    books = total(value for value in in_rows if isinstance(value, Decimal))
    if rest := shown(CONTEXT.subtract(charge, books)):
        yield _OTHER_LINES.format(amount=f"{rest:,f}")
    if context.reporting_date > _ASA_ENDS:
        yield _ASA_ENDED.format(day=_ASA_ENDS)


def _on_losses(context: Context, accounts: Accounts) -> Iterator[Words]:
    if unsplit := accounts.by_map_line(LOSSES):
        codes = some(use["account"] for uses in unsplit for use in uses)
        yield _UNSPLIT.format(accounts=codes, row=breakdown.UNSPLIT_LINE)
    loss_rows = [row for row in rows_of(_LOSS_ITEM) if row == LOSSES or row.startswith(LOSS_LINE)]
    if not accounts.are_in(loss_rows) and context.scope.estimated_bi is None:
        recorded = total(year.gross for year in context.scope.losses_lower[: breakdown.YEARS])
        yield joined([_NO_LOSS_ACCOUNT, *[_BUT_LOSSES.format(amount=f"{shown(recorded):,f}")] * bool(recorded)])
    marked = context.models.rows(f"""
        select pattern, bi_item, corep_row from stg_account_map
        where operational_loss and class = 'expense'
            and (map_entity is null or map_entity in ({members_of(context.scope)}))
    """)
    if elsewhere := [row for row in marked if row_of(row["bi_item"], row["corep_row"], True) not in loss_rows]:
        yield _ELSEWHERE.format(patterns=some(row["pattern"] for row in elsewhere))
