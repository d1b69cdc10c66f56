"""This is the mapping workbook's layout, on which writing it and reading it back must agree."""

from oprisk_lib.messages import joined, msg, msg_in
from oprisk_lib.taxonomy import names

FORMAT_VERSION = 1
FOLDER = "mapping"  # in the workspace

ABOUT = "oprisk"  # a hidden sheet with the format's version, the reporting date, the lists and the glossary
GLOSSARY = slice(9, 12)  # the columns of that sheet that hold the glossary
ACCOUNTS = msg_in("a sheet of the mapping workbook", "Accounts")
SUMMARY = msg("Summary")

HEADINGS = {
    "account": msg_in("an account's code", "Account"),
    "name": msg_in("an account's name", "Name"),
    "status": msg("Status"),
    "suggested_item": msg("Suggested item"),
    "suggested_class": msg("Suggested class"),
    "confidence": msg("Confidence"),
    "accept": msg("Accept?"),
    "bi_item": msg("Or choose the item"),
    "class": msg("Or the class"),
    "suggested_row": msg("Suggested COREP row"),
    "corep_row": msg("COREP row: Yes, or choose"),
    "why": msg("Why it is suggested"),
    "present": msg("Mapped now"),
    "entities": msg("Entities"),
    "operational_loss": msg("Holds operational losses?"),
    "gross_income": msg("In gross income?"),
    "reason": msg("Your reason"),
    "final_item": msg("Item after applying"),
    "final_class": msg("Class after applying"),
    # Hidden from here on.
    "key": msg("Key"),
    "present_item": msg("Present item"),
    "present_class": msg("Present class"),
    "side": msg("Side"),
}
FLAGS = ("operational_loss", "gross_income")  # columns of the map that take yes or no
COREP = ("suggested_row", "corep_row")  # only for a bank that has a use for them
INPUTS = ("accept", "bi_item", "class", "corep_row", *FLAGS, "reason")

COREP_ROWS = {code: joined((code, name)) for code, name in names("corep_row").items()}
CONFIDENCES = {
    "sure": msg("sure"),
    "likely": msg("likely"),
    "unsure": msg("unsure"),
}
