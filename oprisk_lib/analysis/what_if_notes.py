"""The assumptions that a what-if states under its figures."""

from collections.abc import Iterator, Sequence
from datetime import date

from oprisk_lib.analysis.derivations import percent
from oprisk_lib.analysis.what_if_options import Adjustment
from oprisk_lib.optional.basel2.results import ScopeApproaches
from oprisk_lib.rules import Rules
from oprisk_lib.wording.language import Language


def on_losses(
    adjustments: Sequence[Adjustment], negative_roots: Sequence[str], year_end: date, rules: Rules, say: Language
) -> Iterator[str]:
    kinds = {each.kind for each in adjustments}
    if kinds & {"loss", "charge", "recovery"}:
        yield say(
            "A supposed posting is in the run's currency and leaves the BI alone. A real loss is also other operating"
            " expense: add --grow other_operating_expense=AMOUNT@T for that.",
            "假設之入帳以結帳幣別計，且不影響營運指標。實際損失亦屬其他營業費用，"
            "如需反映請加上 --grow other_operating_expense=金額@T。",
        )
    if any(each.posting and each.posting.accounting_date > year_end for each in adjustments):
        yield say("A posting dated after year T counts only in the path.", "日期晚於 T 年度之入帳僅計入未來路徑。")
    for name in negative_roots:
        yield say(f"The recoveries on {name} exceed its losses in the window.", f"{name} 之收回超過其觀察期內之損失。")
    if "exclusion" in kinds:
        share, age = percent(rules.exclusion_materiality), rules.exclusion_minimum_years
        yield say(
            f"An exclusion needs the supervisor's approval. The loss should exceed {share} of the average annual loss,"
            f" and be {age} years old unless its business was divested (¶27–29). That is not tested here.",
            f"損失排除須經主管機關核准。該損失應大於年平均損失之 {share}，"
            f"且除已剝離之業務外應已入帳滿 {age} 年（¶27–29），此處未予檢核。",
        )


def on_basel2(
    adjustments: Sequence[Adjustment], closed: ScopeApproaches | None, asked: Sequence[str], say: Language
) -> Iterator[str]:
    if not (closed and adjustments):
        return
    if any(each.growth and each.growth.amount for each in adjustments):
        yield say(
            "Under Basel II, an added amount is treated as its item's largest account is: as gross income, as a loan or"
            " as neither, and in that account's business line. An item with no account changes only the BI.",
            "Basel II 各方法中，增加之金額是否屬營業毛利或放款及其業務別，比照該項目金額最大之科目；"
            "無科目之項目僅影響營運指標。",
        )
    if any(each.kind == "loss" for each in adjustments) and {"ima", "ama"} & set(closed.figures) & set(asked):
        yield say(
            "Under Basel II, a new loss has the business line and event type that are commonest at its entity.",
            "Basel II 各方法中，新增損失歸入該個體最常見之業務別及事件型態。",
        )
    if "ama" in closed.figures and "ama" not in asked:
        yield say("The AMA was not modelled again. Add --ama for that.", "進階衡量法未重新估計，如需估計請加上 --ama。")


def on_the_path(unrated: int, say: Language) -> Iterator[str]:
    yield say(
        "The cost of a unit is that of a loss that counts. It is held in each year that the loss is in the window.",
        "單位損失之資本成本係指達門檻而計入之損失，於其留在觀察期內之各年度均須計提。",
    )
    yield say(
        "The path keeps the BI, the group, the exclusions and the rules as they are, ends each ruling on the ILM at its"
        " valid_to, and tests the threshold again each year. It includes the postings booked after year T up to the"
        " reporting date. With average losses, each coming year adds today's average annual loss to those. Neither"
        " column is a forecast.",
        "未來路徑假設營運指標、集團成員、損失排除及規則均不變，乘數相關之核准於其終止日後失效，各年度重新測試門檻，"
        "並納入 T 年度後至報導日之入帳。「損失如常」係於未來各年度另加計目前之年平均損失。兩者均非預測。",
    )
    if unrated:
        yield say(
            f"Postings after year T that have no exchange rate yet, and that the path leaves out: {unrated:,}.",
            f"T 年度後有 {unrated:,} 筆入帳尚無匯率，未納入未來路徑。",
        )
