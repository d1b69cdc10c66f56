"""`explain`, `diff` and `what-if` print their tables here, with shared headings and words."""

import shutil
from collections.abc import Mapping, Sequence
from decimal import Decimal
from typing import Any

from rich.cells import cell_len, set_cell_size
from rich.console import Console

from oprisk_lib.analysis.derivations import ILM_REASONS, plain_number
from oprisk_lib.analysis.listings import Listing
from oprisk_lib.capital.exact import exact, rounded, total
from oprisk_lib.cli.language import spoken
from oprisk_lib.cli.terminal import amount, print_table, say, text
from oprisk_lib.messages import BLANK, Message, msg, msg_in
from oprisk_lib.taxonomy import names

HEADINGS = {
    "account": msg("Account"),
    "account_name": msg_in("an account's name", "Name"),
    "after": msg("After"),
    "amount": msg("Amount"),
    "approved_on": msg("Approved"),
    "average_loss": msg("Average loss"),
    "basis": msg("Basis"),
    "before": msg("Before"),
    "business_line": msg("Business line"),
    "capital": msg("Capital it costs"),
    "cell": msg("Cell"),
    "change": msg("Change"),
    "column": msg("Column"),
    "counterparty": msg("Counterparty"),
    "date": msg_in("any date", "Date"),
    "description": msg("Description"),
    "difference": msg_in("an amount", "Change"),
    "entity": msg("Entity"),
    "event_id": msg("Event"),
    "event_type": msg("Event type"),
    "figure": msg("Explain it with"),
    "file": msg("File"),
    "item": msg("Item"),
    "kind": msg("Kind"),
    "label": BLANK,
    "leaves_window": msg("Gone by"),
    "lines": msg("Lines"),
    "local": msg("As booked"),
    "map": msg("Mapped by"),
    "net_loss": msg("Net loss"),
    "occurred_on": msg("Occurred"),
    "parameter": msg("Parameter"),
    "place": msg("File and line"),
    "postings": msg_in("a count", "Postings"),
    "rate": msg("Rate"),
    "reference": msg("Reference"),
    "root_event_id": msg("Root event"),
    "root_net": msg("Root event's net"),
    "rows_after": msg("Rows after"),
    "rows_before": msg("Rows before"),
    "scope": msg_in("short heading", "Scope"),
    "share": msg("In the figure"),
    "source": msg("Source"),
    "status": msg("Status"),
    "subject": msg("What"),
    "table": msg("Table"),
    "threshold": msg("Threshold"),
    "unit": msg("Unit"),
    "losses": msg_in("a count", "Losses"),
    "frequency": msg("Frequency"),
    "severity": msg_in("a distribution", "Severity"),
    "valid_to": msg("Ends"),
    "value": msg("Value"),
    "weight": msg("Weight"),
    "why": msg("Verdict"),
}

WORDS = {
    "solo": msg("solo"),
    "consolidated": msg("consolidated"),
    "gross_income": msg("Gross income"),
    "loans": msg("Loans"),
    "unassigned": msg("Unassigned"),
    "average": msg("average"),
    "yes": msg("yes"),
    "no": msg("no"),
    "n/a": msg("n/a"),
    "counted": msg("counted"),
    "intra_group": msg("intra-group (¶14)"),
    "after_sale": msg("after the entity's sale or move"),
    "after_move": msg("occurred after the entity moved out"),
    "in_consolidated": msg("already in a consolidated member's figures"),
    "divested_entity": msg("divested entity (¶30)"),
    "divested_activity": msg("divested activity (¶30)"),
    "on_asa": msg("on the ASA, not in the BI"),
    "not_gross_income": msg("not gross income (¶650)"),
    "excluded_account": msg("not a BI item (annex)"),
    "excluded": msg("excluded by approval (¶27)"),
    "below_threshold": msg("below the threshold (¶19d)"),
    "below_collection_threshold": msg_in("a posting's verdict", "below the collection threshold"),
    "rapidly_recovered": msg("recovered within five working days"),
    "not_yet_discovered": msg("discovered after the reporting date"),
    "in_credit_rwa": msg("in credit RWA (¶19f)"),
    "no_effect": msg("not a loss or recovery (¶22, 24)"),
    "after_year_t": msg("booked after year T (¶25)"),
    "before_window": msg("before the window (¶9)"),
    "before_loss_data": msg("before the loss data start (¶10)"),
    "no_postings_here": msg("no posting in this scope (¶15)"),
    "not_in_window": msg("not in this scope's window"),
    "added": msg("added"),
    "removed": msg("removed"),
    "changed": msg("changed"),
    "read_differently": msg("read differently"),
    "sold": msg("sold or moved out"),
    "not_yet_sold": msg("not yet sold"),
    "checked": msg("checked"),
    "unchecked": msg("unchecked"),
    "confirmed": msg("confirmed"),
    "overridden": msg("overridden"),
} | {reason: words[0] for reason, words in ILM_REASONS.items()}

_CODED = ("why", "basis", "change", "status")
_VOCABULARIES = {"item": "bi_item", "event_type": "event_type", "business_line": "business_line"}
_WIDEST_TEXT = 44


class Number(str):
    """This text is aligned in its column as a number is."""


def word(code: Any) -> str:
    """Return the word for a code, in the command's language. Anything that is not a known code is left as it is."""
    return spoken(WORDS[code] if type(code) is str and code in WORDS else code)


def number(value: Decimal | int | None, places: int | None = None, *, signed: bool = False) -> Number:
    """Write a number for a table. Without `places`, it keeps the decimal places that it has."""
    if value is None:
        return Number("")
    digits = f"{Decimal(value):,f}" if places is None else amount(Decimal(value), places)
    return Number(f"+{digits}" if signed and value > 0 else digits)


def setting(value: Any) -> str:
    if isinstance(value, list | tuple):
        return "; ".join(map(setting, value))
    if isinstance(value, dict):
        return ", ".join(f"{key} = {setting(each)}" for key, each in value.items())
    if isinstance(value, Decimal):
        return plain_number(value)
    return str(value).lower() if isinstance(value, bool) else "" if value is None else str(value)


def place(file: str | None, line: int | None) -> str:
    return f"{file}:{line}" if line else file or ""


def scope_name(entity: str, basis: str) -> str:
    return f"{entity} {word(basis)}"


def paragraph(content: str, style: str = "") -> None:
    """Print a text wrapped at the terminal's edge. A figure or a path is never wrapped."""
    Console(width=min(shutil.get_terminal_size((120, 24)).columns, 120)).print(text(content, style))


def title(content: str, count: int | None = None) -> None:
    say()
    say(content, "" if count is None else f" ({count:,})", style="bold")


def table(
    records: Sequence[Mapping[str, Any]], *, limit: int | None = None, count: int | None = None, bold_last: bool = False
) -> None:
    """Print records, whose keys name the headings. A column that is blank throughout is left out.

    A last line counts the records beyond `limit`. If `records` only starts a list, `count` is that list's length.
    """
    listed = list(records[:limit])
    if rest := (count or len(records)) - len(listed):
        listed.append({_first_column(records): _more(rest)})
    cells = [{key: _cell(key, value) for key, value in record.items()} for record in listed]
    keys = [key for key in dict.fromkeys(key for row in cells for key in row) if any(row.get(key) for row in cells)]
    headings = {key: HEADINGS.get(key, key) for key in keys}
    numeric = [headings[key] for key in keys if any(isinstance(row.get(key), Number) for row in cells)]
    rows = [[text(row.get(key, ""), "bold" if bold_last and row is cells[-1] else "") for key in keys] for row in cells]
    print_table(list(headings.values()), rows, right=numeric)


def _first_column(records: Sequence[Mapping[str, Any]]) -> str:
    return next(iter(records[0])) if records else "label"


def _cell(key: str, value: Any) -> str:
    if value is None:
        return ""
    if isinstance(value, Number):
        return value
    if isinstance(value, Decimal | int) and not isinstance(value, bool):
        return number(value, 2 if isinstance(value, Decimal) else 0)
    if key in _VOCABULARIES:
        return word(names(_VOCABULARIES[key]).get(value, value))
    content = " ".join((word(value) if key in _CODED else spoken(value)).splitlines())
    is_long = key in ("description", "reference", "account_name") and cell_len(content) > _WIDEST_TEXT
    return set_cell_size(content, _WIDEST_TEXT - 1).rstrip() + "…" if is_long else content


def _more(count: int) -> Message:
    return msg("{count:,} more", count=count)


@exact
def summed_table(
    found: Listing, records: Sequence[dict[str, Any]], places: int = 2, *, with_weights: bool = True
) -> None:
    """Print the listed rows, the remainder and the total, so that they add up as printed."""
    is_weighted = found.divisor != 1 or any(row["weight"] != 1 for row in found.rows)
    last, first = "share" if is_weighted else "amount", _first_column(records)
    lines, shares = [], []
    for record, row in zip(records, found.rows, strict=True):
        shares.append(rounded(Decimal(row["amount"]) * row["weight"] / found.divisor, places))
        weight = plain_number(Decimal(row["weight"])) + (f"/{found.divisor}" if found.divisor != 1 else "")
        weighted = (
            {"amount": number(row["amount"], 2), "weight": Number(weight)} if is_weighted and with_weights else {}
        )
        lines.append(record | weighted | {last: number(shares[-1])})
    if rest := found.count - len(found.rows):
        shares.append(rounded(found.remainder / found.divisor, places))
        lines.append({first: _more(rest), last: number(shares[-1])})
    whole = rounded(found.total / found.divisor, places)
    if rounding := whole - total(shares):
        lines.append({first: msg("Rounding"), last: number(rounding)})
    table([*lines, {first: msg("Total"), last: number(whole)}], bold_last=True)
