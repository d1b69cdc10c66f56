"""These name the templates' rows. The translations follow the standard's terms, and no official form."""

from oprisk_lib.capital.assessment import Assessment, Scope
from oprisk_lib.disclosure.cells import OR2_ACQUISITIONS_ROW, OR2_ITEMS, OR3_ASA_ROW
from oprisk_lib.messages import Message, joined, msg
from oprisk_lib.rules import Rules
from oprisk_lib.taxonomy import names
from oprisk_lib.wording.number_formats import in_full

TITLES = {
    "ora": msg("General qualitative information on operational risk"),
    "or1": msg("Historical losses"),
    "or2": msg("Business Indicator and subcomponents"),
    "or3": msg("Minimum required operational risk capital"),
    "losses": msg("Gross losses and recoveries"),
    "narratives": msg("Exclusions and supervisory decisions"),
}
EU_TITLES = TITLES | {
    "ora": msg("Qualitative information on operational risk"),
    "or1": msg("Operational risk losses"),
    "or2": msg("Business Indicator, components and subcomponents"),
    "or3": msg("Own funds requirements and risk exposure amounts"),
}

BASES = {"solo": msg("Solo"), "consolidated": msg("Consolidated")}
NOT_APPLICABLE = msg("Not applicable")
AVERAGE, TOTAL = msg("Average"), msg("Total")

FIGURES = {
    "ildc": msg("Interest, leases and dividend component (ILDC)"),
    "sc": msg("Services component (SC)"),
    "fc": msg("Financial component (FC)"),
    "bi": msg("Business Indicator (BI)"),
    "bi_gross": msg("BI gross of excluded divested activities"),
    "bic": msg("Business Indicator Component (BIC)"),
    "average_loss": msg("Average annual loss"),
    "lc": msg("Loss Component (LC)"),
    "ilm": msg("Internal Loss Multiplier (ILM)"),
    "orc": msg("Minimum operational risk capital (ORC)"),
    "rwa": msg("Operational risk RWA"),
}

LOSSES = {
    "gross": msg("Gross losses"),
    "recoveries": msg("Recoveries"),
    "net": msg("Losses net of recoveries, before exclusions"),
    "events": msg("Number of losses"),
    "excluded": msg("Amount of excluded losses"),
    "excluded_events": msg("Number of exclusions"),
    "net_of_exclusions": msg("Losses net of recoveries and exclusions"),
}

OR1_DETAILS = {
    "11": msg("Are losses used to calculate the ILM?"),
    "12": msg("If not, is that because the loss data standards are not met?"),
    "13": msg("Loss event threshold used, in {currency}"),
}
OR2 = {
    **{row: names("bi_item")[item] for row, item in OR2_ITEMS.items()},
    **{"1": FIGURES["ildc"], "2": FIGURES["sc"], "3": FIGURES["fc"], "4": FIGURES["bi"], "5": FIGURES["bic"]},
    "6a": FIGURES["bi_gross"],
    "6b": msg("Reduction in BI due to excluded divested activities"),
    OR2_ACQUISITIONS_ROW: msg("Effect of mergers and acquisitions on the BI"),
}
ESTIMATED_BI = msg("Approved estimate")
ASA_CHARGE = msg("Charge for activities on the alternative standardised approach")
OR3 = {"1": FIGURES["bic"], OR3_ASA_ROW: ASA_CHARGE, "2": FIGURES["ilm"], "3": FIGURES["orc"], "4": FIGURES["rwa"]}
EU_OR3 = OR3 | {
    "2": NOT_APPLICABLE,
    "3": msg("Minimum required own funds for operational risk"),
    "4": msg("Operational risk exposure amount"),
}

_REASONS = {
    "imposed": msg("The supervisor has set the multiplier (paragraphs 16 and 18)."),
    "national_discretion": msg("The rules in force set the multiplier to one (paragraph 12)."),
    "bucket_1": msg("The Business Indicator is in bucket 1, where the multiplier is one (paragraph 11)."),
    "data_not_qualified": msg(
        "The loss data do not meet the standards, so they are not used and the multiplier is one (paragraph 18)."
    ),
    "short_history": msg("With fewer than {minimum} years of loss data, the multiplier is one (paragraph 10)."),
    "formula": msg("The multiplier follows from {years} years of the bank's own losses (paragraph 9)."),
}
_SHORT_HISTORY_USED = msg(
    "There are fewer than {minimum} years of loss data, and the supervisor requires their use (paragraph 10)."
)
_NOT_QUALIFIED = msg("The loss data do not meet the standards.")
_FLOORED = msg("It is held at the floor of {floor}.")


def ilm_reason(assessment: Assessment, rules: Rules) -> Message:
    reason = assessment.ilm_reason
    sentences = [_SHORT_HISTORY_USED if reason == "short_history" and assessment.uses_losses else _REASONS[reason]]
    if reason == "imposed" and not assessment.scope.loss_data_qualified:
        sentences.insert(0, _NOT_QUALIFIED)
    if reason == "formula" and assessment.ilm == rules.ilm_floor:
        sentences.append(_FLOORED)
    values = {"years": assessment.loss_years, "minimum": rules.minimum_loss_years, "floor": in_full(rules.ilm_floor)}
    return joined(sentences).format(**values)


def scope_name(scope: Scope) -> Message:
    return joined((scope.name, BASES[scope.basis]), " · ")


def young_scope(scope: Scope) -> Message:
    """Explain why a scope has fewer years than the BI asks for."""
    if scope.estimated_bi is not None:
        return msg("No year has ended since the opening, so the BI is an approved estimate.")
    return msg("The averages are over the years since the opening only.")
