"""These facts relate the items of the Business Indicator to the classes of the accounts that they hold."""

BOOKS = ("trading_book_pnl", "banking_book_pnl")  # these two items hold both gains and losses


def class_of(bi_item: str | None) -> str | None:
    """Return the class that an item's accounts usually have, or None if the item does not imply one."""
    endings = {"assets": "asset", "expense": "expense", "income": "income", "pnl": "income"}
    return endings.get((bi_item or "").rpartition("_")[2])
