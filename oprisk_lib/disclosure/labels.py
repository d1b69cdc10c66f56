"""The names of the templates' rows. The Chinese uses the standard's translated terms; it is no official form's."""

from oprisk_lib.capital.assessment import Assessment, Scope
from oprisk_lib.disclosure.cells import OR2_ACQUISITIONS_ROW, OR2_ITEMS, OR3_ASA_ROW
from oprisk_lib.rules import Rules
from oprisk_lib.wording.number_formats import in_full
from oprisk_lib.wording.words import Words, joined, names

TITLES = {
    "ora": Words("General qualitative information on operational risk", "作業風險之一般定性資訊"),
    "or1": Words("Historical losses", "歷史損失"),
    "or2": Words("Business Indicator and subcomponents", "營運指標及其子項目"),
    "or3": Words("Minimum required operational risk capital", "最低作業風險資本要求"),
    "losses": Words("Gross losses and recoveries", "總損失與收回"),
    "narratives": Words("Exclusions and supervisory decisions", "排除項目與監理機關之決定"),
}
EU_TITLES = TITLES | {
    "ora": Words("Qualitative information on operational risk", "作業風險之定性資訊"),
    "or1": Words("Operational risk losses", "作業風險損失"),
    "or2": Words("Business Indicator, components and subcomponents", "營運指標、組成因子及子項目"),
    "or3": Words("Own funds requirements and risk exposure amounts", "自有資本要求與暴險額"),
}

BASES = {"solo": Words("Solo", "個體"), "consolidated": Words("Consolidated", "合併")}
NOT_APPLICABLE = Words("Not applicable", "不適用")
AVERAGE, TOTAL = Words("Average", "平均"), Words("Total", "合計")

FIGURES = {
    "ildc": Words("Interest, leases and dividend component (ILDC)", "利息、租賃及股利因子（ILDC）"),
    "sc": Words("Services component (SC)", "服務因子（SC）"),
    "fc": Words("Financial component (FC)", "財務因子（FC）"),
    "bi": Words("Business Indicator (BI)", "營運指標（BI）"),
    "bi_gross": Words("BI gross of excluded divested activities", "排除已剝離營業活動前之營運指標"),
    "bic": Words("Business Indicator Component (BIC)", "營運指標因子（BIC）"),
    "average_loss": Words("Average annual loss", "年平均損失"),
    "lc": Words("Loss Component (LC)", "損失因子（LC）"),
    "ilm": Words("Internal Loss Multiplier (ILM)", "內部損失乘數（ILM）"),
    "orc": Words("Minimum operational risk capital (ORC)", "最低作業風險資本（ORC）"),
    "rwa": Words("Operational risk RWA", "作業風險加權風險性資產（RWA）"),
}

LOSSES = {
    "gross": Words("Gross losses", "總損失"),
    "recoveries": Words("Recoveries", "收回"),
    "net": Words("Losses net of recoveries, before exclusions", "扣除收回後之損失（排除前）"),
    "events": Words("Number of losses", "損失件數"),
    "excluded": Words("Amount of excluded losses", "排除之損失金額"),
    "excluded_events": Words("Number of exclusions", "排除之件數"),
    "net_of_exclusions": Words("Losses net of recoveries and exclusions", "扣除收回及排除後之損失"),
}

OR1_DETAILS = {
    "11": Words("Are losses used to calculate the ILM?", "是否使用損失資料計算內部損失乘數？"),
    "12": Words("If not, is that because the loss data standards are not met?", "若否，是否因未符合損失資料標準？"),
    "13": Words("Loss event threshold used, in {currency}", "所採用之損失事件門檻（{currency}）"),
}
OR2 = {
    **{row: names("bi_item")[item] for row, item in OR2_ITEMS.items()},
    **{"1": FIGURES["ildc"], "2": FIGURES["sc"], "3": FIGURES["fc"], "4": FIGURES["bi"], "5": FIGURES["bic"]},
    "6a": FIGURES["bi_gross"],
    "6b": Words("Reduction in BI due to excluded divested activities", "因排除已剝離營業活動而減少之營運指標"),
    OR2_ACQUISITIONS_ROW: Words("Effect of mergers and acquisitions on the BI", "合併與收購對營運指標之影響"),
}
ESTIMATED_BI = Words("Approved estimate", "經核准之估計數")
ASA_CHARGE = Words("Charge for activities on the alternative standardised approach", "採選擇性標準法之業務所需資本")
OR3 = {"1": FIGURES["bic"], OR3_ASA_ROW: ASA_CHARGE, "2": FIGURES["ilm"], "3": FIGURES["orc"], "4": FIGURES["rwa"]}
EU_OR3 = OR3 | {
    "2": NOT_APPLICABLE,
    "3": Words("Minimum required own funds for operational risk", "作業風險最低自有資本要求"),
    "4": Words("Operational risk exposure amount", "作業風險暴險額"),
}

_REASONS = {
    "imposed": Words(
        "The supervisor has set the multiplier (paragraphs 16 and 18).", "內部損失乘數由監理機關指定（第 16、18 段）。"
    ),
    "national_discretion": Words(
        "The rules in force set the multiplier to one (paragraph 12).", "適用之規定將內部損失乘數設定為 1（第 12 段）。"
    ),
    "bucket_1": Words(
        "The Business Indicator is in bucket 1, where the multiplier is one (paragraph 11).",
        "營運指標屬第一組，內部損失乘數為 1（第 11 段）。",
    ),
    "data_not_qualified": Words(
        "The loss data do not meet the standards, so they are not used and the multiplier is one (paragraph 18).",
        "損失資料未符合標準，故不予採用，內部損失乘數為 1（第 18 段）。",
    ),
    "short_history": Words(
        "With fewer than {minimum} years of loss data, the multiplier is one (paragraph 10).",
        "損失資料未滿 {minimum} 年，內部損失乘數為 1（第 10 段）。",
    ),
    "formula": Words(
        "The multiplier follows from {years} years of the bank's own losses (paragraph 9).",
        "內部損失乘數依銀行本身 {years} 年之損失計算（第 9 段）。",
    ),
}
_SHORT_HISTORY_USED = Words(
    "There are fewer than {minimum} years of loss data, and the supervisor requires their use (paragraph 10).",
    "損失資料未滿 {minimum} 年，惟監理機關要求採用（第 10 段）。",
)
_NOT_QUALIFIED = Words("The loss data do not meet the standards.", "損失資料未符合標準。")
_FLOORED = Words("It is held at the floor of {floor}.", "並適用下限 {floor}。")


def ilm_reason(assessment: Assessment, rules: Rules) -> Words:
    reason = assessment.ilm_reason
    sentences = [_SHORT_HISTORY_USED if reason == "short_history" and assessment.uses_losses else _REASONS[reason]]
    if reason == "imposed" and not assessment.scope.loss_data_qualified:
        sentences.insert(0, _NOT_QUALIFIED)
    if reason == "formula" and assessment.ilm == rules.ilm_floor:
        sentences.append(_FLOORED)
    values = {"years": assessment.loss_years, "minimum": rules.minimum_loss_years, "floor": in_full(rules.ilm_floor)}
    return joined(sentences).format(**values)


def scope_name(scope: Scope) -> Words:
    return joined((scope.name, BASES[scope.basis]), " · ", " · ")


def young_scope(scope: Scope) -> Words:
    """Why a scope has fewer years than the BI asks for."""
    if scope.estimated_bi is not None:
        return Words(
            "No year has ended since the opening, so the BI is an approved estimate.",
            "設立後尚無已終了之年度，營運指標為經核准之估計數。",
        )
    return Words("The averages are over the years since the opening only.", "各項平均數僅以設立後之年度計算。")
