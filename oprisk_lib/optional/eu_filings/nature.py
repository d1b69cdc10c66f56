"""C 00.01, which every COREP package has: the accounting framework, and the level of the report."""

from oprisk_lib.analysis.queries import column_of, constant
from oprisk_lib.optional.eu_filings.cells import Cell, Context, Derivation
from oprisk_lib.wording.words import Words

TEMPLATE = "C_00.01"
TITLE = Words("About the report", "申報性質")

_FRAMEWORKS = {"ifrs": "eba_qAS:qx2004", "national_gaap": "eba_qAS:qx2005"}
_INDIVIDUAL, _CONSOLIDATED, _SUB_CONSOLIDATED = "eba_qSC:qx9", "eba_qSC:qx10", "eba_qSC:qx2002"
CHOICES = {
    _FRAMEWORKS["ifrs"]: Words("IFRS", "國際財務報導準則"),
    _FRAMEWORKS["national_gaap"]: Words("National standards", "本國會計準則"),
    _INDIVIDUAL: Words("Solo", "個體"),
    _CONSOLIDATED: Words("The whole group", "整個集團合併"),
    _SUB_CONSOLIDATED: Words("A part of the group", "次集團合併"),
}

ASSUMED = Words(
    'C 00.01 says IFRS, by default. Under [filing] in oprisk.toml, set accounting_framework to "ifrs" or'
    ' "national_gaap".',
    'C 00.01 依預設填列 IFRS。請於 oprisk.toml 之 [filing] 將 accounting_framework 設為 "ifrs" 或 "national_gaap"。',
)
_BY_SETTING = Words(
    "As accounting_framework under [filing] says; IFRS if it is not set.",
    "依 [filing] 之 accounting_framework；未設定者為 IFRS。",
)
_BY_SCOPE = Words(
    "By the scope's basis. A consolidated scope is sub-consolidated if its head has a parent in the group.",
    "依範圍之基礎。合併範圍之最上層個體於集團內另有母公司者，為次集團合併。",
)


def cells(context: Context) -> list[Cell]:
    framework = context.run.workspace.settings.filing.accounting_framework  # today's, since it bears on no figure
    if framework is None:
        context.notes.append(ASSUMED)
    rows = {
        "0010": (_FRAMEWORKS[framework or "ifrs"], Words("Accounting standards", "會計準則"), _BY_SETTING),
        "0020": (_level(context), Words("Level", "申報層級"), _BY_SCOPE),
    }
    return [
        Cell(TEMPLATE, row, "0010", value, label, Words("Answer", "填列內容"), Derivation(formula, "DPM 4.2"))
        for row, (value, label, formula) in rows.items()
    ]


def _level(context: Context) -> str:
    if context.scope.basis == "solo":
        return _INDIVIDUAL
    head = constant(context.scope.entity)
    above = f"select entity from int_scope_members where member = {head} and entity != {head} and not is_sold"
    return _SUB_CONSOLIDATED if column_of(context.models, above) else _CONSOLIDATED
