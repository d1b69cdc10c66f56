"""Every COREP package has C 00.01, which gives the accounting framework and the level of the report."""

from oprisk_lib.analysis.explanation import Derivation
from oprisk_lib.analysis.queries import column_of, constant
from oprisk_lib.messages import msg
from oprisk_lib.optional.eu_filings.cells import Cell, Context

TEMPLATE = "C_00.01"
TITLE = msg("About the report")

_FRAMEWORKS = {"ifrs": "eba_qAS:qx2004", "national_gaap": "eba_qAS:qx2005"}
_INDIVIDUAL, _CONSOLIDATED, _SUB_CONSOLIDATED = "eba_qSC:qx9", "eba_qSC:qx10", "eba_qSC:qx2002"
CHOICES = {
    _FRAMEWORKS["ifrs"]: msg("IFRS"),
    _FRAMEWORKS["national_gaap"]: msg("National standards"),
    _INDIVIDUAL: msg("Solo"),
    _CONSOLIDATED: msg("The whole group"),
    _SUB_CONSOLIDATED: msg("A part of the group"),
}

ASSUMED = msg(
    'C 00.01 says IFRS, by default. Under [filing] in oprisk.toml, set accounting_framework to "ifrs" or'
    ' "national_gaap".'
)
_BY_SETTING = msg("As accounting_framework under [filing] says; IFRS if it is not set.")
_BY_SCOPE = msg("By the scope's basis. A consolidated scope is sub-consolidated if its head has a parent in the group.")


def cells(context: Context) -> list[Cell]:
    framework = context.run.workspace.settings.filing.accounting_framework  # today's, since it bears on no figure
    if framework is None:
        context.notes.append(ASSUMED)
    rows = {
        "0010": (_FRAMEWORKS[framework or "ifrs"], msg("Accounting standards"), _BY_SETTING),
        "0020": (_level(context), msg("Level"), _BY_SCOPE),
    }
    return [
        Cell(TEMPLATE, row, "0010", value, label, msg("Answer"), Derivation(formula, "DPM 4.2"))
        for row, (value, label, formula) in rows.items()
    ]


def _level(context: Context) -> str:
    if context.scope.basis == "solo":
        return _INDIVIDUAL
    head = constant(context.scope.entity)
    above = f"select entity from int_scope_members where member = {head} and entity != {head} and not is_sold"
    return _SUB_CONSOLIDATED if column_of(context.models, above) else _CONSOLIDATED
