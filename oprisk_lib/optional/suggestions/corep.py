"""Suggest the row of COREP's C 16.02 or C 16.03 that an account belongs in, from the meanings in its name."""

from collections.abc import Set

from oprisk_lib.taxonomy.corep_rows import LOSS_LINE

# For each item, the first row whose meanings the name has: one from each group, and none from a group with a `!`.
_RULES = {
    "interest_income": {
        "lease|leased_out gain|gain_or_loss|disposal": "0060",
        "lease|leased_out|rent !interest !interest_in": "0050",
        "": "0040",
    },
    "interest_expense": {
        "lease|leased_out loss|impairment|disposal": "0100",
        "lease|leased_out|rent|depreciation !interest !interest_out": "0090",
        "": "0080",
    },
    "interest_earning_assets": {
        "hedge !trading": "0180",
        "derivative": "0170",
        "leased_out|investment_property": "0190",
        "central_bank|cash|nostro !debt !loan": "0130",
        "loan|placement|lease": "0150",
        "debt|securities|banking_book|trading|fair_value": "0140",
        "": "0150",
    },
    "other_operating_income": {"held_for_sale": "0240", "": "0250"},
    "other_operating_expense": {
        "operational_loss provision|allowance": f"{LOSS_LINE}0050",
        "operational_loss impairment": f"{LOSS_LINE}0060",
        "operational_loss depreciation": f"{LOSS_LINE}0040",
        "operational_loss interest|interest_out": f"{LOSS_LINE}0010",
        "operational_loss overhead|staff": f"{LOSS_LINE}0030",
        "operational_loss": f"{LOSS_LINE}0020",
        "held_for_sale": "0290",
        "": "0300",
    },
    "trading_book_pnl": {"hedge": "0400", "exchange !derivative": "0410", "": "0390"},
    "banking_book_pnl": {
        "hedge": "0470",
        "exchange !derivative": "0480",
        "designated !mandatory": "0460",
        "mandatory|fair_value|valuation|unrealised|derivative": "0450",
        "": "0440",
    },
}


def suggested_row(bi_item: str | None, meanings: Set[str]) -> str | None:
    """Return the first row whose rule the meanings meet, or None for an item that has no choice of rows."""
    for when, row in _RULES.get(bi_item or "", {}).items():
        if all(meanings.isdisjoint(group.lstrip("!").split("|")) == group.startswith("!") for group in when.split()):
            return row
    return None
