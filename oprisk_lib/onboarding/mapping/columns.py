"""The mapping workbook's layout: what writing it and reading it back must agree on."""

from oprisk_lib.optional.suggestions.vocabulary import Confidence
from oprisk_lib.wording.words import Words

FORMAT_VERSION = 1
FOLDER = "mapping"  # in the workspace

ABOUT = "oprisk"  # a hidden sheet with the format's version and the reporting date
ACCOUNTS = Words("Accounts", "科目對應")
SUMMARY = Words("Summary", "摘要與說明")

HEADINGS = {
    "account": Words("Account", "科目代號"),
    "name": Words("Name", "科目名稱"),
    "status": Words("Status", "狀態"),
    "suggested_item": Words("Suggested item", "建議項目"),
    "suggested_class": Words("Suggested class", "建議類別"),
    "confidence": Words("Confidence", "把握度"),
    "accept": Words("Accept?", "採納？"),
    "bi_item": Words("Or choose the item", "或自選項目"),
    "class": Words("Or the class", "或自選類別"),
    "suggested_row": Words("Suggested COREP row", "建議之 COREP 列"),
    "corep_row": Words("COREP row: Yes, or choose", "COREP 列：是，或自選"),
    "why": Words("Why it is suggested", "建議理由"),
    "present": Words("Mapped now", "現行對應"),
    "entities": Words("Entities", "個體"),
    "operational_loss": Words("Holds operational losses?", "帳列作業損失？"),
    "gross_income": Words("In gross income?", "計入營業毛利？"),
    "reason": Words("Your reason", "自訂理由"),
    "final_item": Words("Item after applying", "套用後項目"),
    "final_class": Words("Class after applying", "套用後類別"),
    # Hidden from here on.
    "key": Words("Key", "Key"),
    "present_item": Words("Present item", "Present item"),
    "present_class": Words("Present class", "Present class"),
    "side": Words("Side", "Side"),
}
FLAGS = ("operational_loss", "gross_income")  # columns of the map that take yes or no
COREP = ("suggested_row", "corep_row")  # only for a bank that has a use for them
INPUTS = ("accept", "bi_item", "class", "corep_row", *FLAGS, "reason")

CONFIDENCES: dict[Confidence, Words] = {
    "sure": Words("sure", "確定"),
    "likely": Words("likely", "可能"),
    "unsure": Words("unsure", "不確定"),
}
