"""Read back what the analyst accepted or chose in a mapping workbook."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from pathlib import Path

from oprisk_lib.errors import DataError, UsageError
from oprisk_lib.messages import Message, joined, msg
from oprisk_lib.onboarding.mapping import columns, sheets
from oprisk_lib.onboarding.mapping.columns import FLAGS, HEADINGS, INPUTS
from oprisk_lib.onboarding.mapping.glossary import Glossary
from oprisk_lib.periods import parse_period
from oprisk_lib.taxonomy import names
from oprisk_lib.taxonomy.bi_items import BOOKS, class_of
from oprisk_lib.taxonomy.corep_rows import rows_of

# The columns that hold choices, with the kinds of label that each may hold.
_CHOICES = {
    **dict.fromkeys(("accept", *FLAGS), ("answer",)),
    **dict.fromkeys(("bi_item", "suggested_item"), ("bi_item",)),
    **dict.fromkeys(("class", "suggested_class", "side"), ("account_class",)),
    **dict.fromkeys(columns.COREP, ("answer", "corep_row")),
}
_NEEDED = ("account", "key", "accept", "bi_item", "class", "suggested_item", "suggested_class", "why", "side")
_MOST_PROBLEMS = 20

_NOT_OURS = msg("{file} is not a mapping workbook, or has lost a sheet or a column. Write a new one with `oprisk map`.")
_LATER = msg("{file} is from a later oprisk. Upgrade to apply it.")
_AT = msg("{file}, row {line}, account {account}: {problem}")
_UNKNOWN = msg('"{value}" under "{heading}" is not known. Pick a value from the list.')
_NO_ITEM = msg("it has no item yet. Accept the suggestion, or choose one.")
_MISFIT = msg("{item} cannot have the class {name}. Change one of the two.")
_OTHER_ROW = msg("the COREP row {row} is not one of {item}. Choose another from the list, or clear it.")
_UNCHANGED = msg("The account map is unchanged.")
_MORE = msg("And {count} more.")


class Unusable(Exception):
    def __init__(self, problem: Message) -> None:
        self.problem = problem


@dataclass(frozen=True)
class Decision:
    line: int
    account: str
    key: str
    cells: Mapping[str, str]  # by the keys of HEADINGS, with codes for labels

    def settled(self, bi_item: str | None, account_class: str | None) -> tuple[str, str | None]:
        """Return the decided item and class, given the present ones. A chosen value beats an accepted one."""
        cells, side = self.cells, self.cells["side"] or None
        if cells["accept"] == "yes":
            bi_item, side = cells["suggested_item"], cells["suggested_class"] or None
            account_class = side
        if chosen := cells["bi_item"]:
            bi_item = chosen
            account_class = side if chosen in BOOKS and side == "expense" else class_of(chosen) or side
        account_class = cells["class"] or account_class
        if cells["class"] == "total" and not chosen:
            bi_item = "excluded"
        if not bi_item:
            raise Unusable(_NO_ITEM)
        fitting = {"asset": ("asset",), None: (account_class,)}.get(class_of(bi_item), ("income", "expense"))
        if account_class not in fitting or (account_class == "total" and bi_item != "excluded"):
            name = names("account_class")[str(account_class)]
            raise Unusable(_MISFIT.format(item=names("bi_item")[bi_item], name=name))
        return bi_item, account_class

    def corep_row(self, bi_item: str, present: str | None) -> str | None:
        """Return the decided COREP row. Accepting the item takes the suggested row only if the account has none."""
        chosen, suggested, rows = self.cells["corep_row"], self.cells["suggested_row"], rows_of(bi_item)
        if row := {"yes": suggested, "no": ""}.get(chosen, chosen):
            if row not in rows:
                raise Unusable(_OTHER_ROW.format(row=row, item=names("bi_item")[bi_item]))
            return row
        takes_suggested = self.cells["accept"] == "yes" and chosen != "no" and present not in rows
        return suggested if takes_suggested and suggested in rows else present

    @property
    def reason(self) -> str | None:
        """Return the reason to write in the map, or None if the decision gives none."""
        cells = self.cells
        if cells["reason"]:
            return cells["reason"]
        return cells["why"] if cells["accept"] == "yes" and cells["bi_item"] in ("", cells["suggested_item"]) else None


def refusal(file: Path, problems: list[tuple[Decision, Message]]) -> DataError:
    lines = [_AT.format(file=file.name, line=d.line, account=d.account, problem=problem) for d, problem in problems]
    more = [_MORE.format(count=len(lines) - _MOST_PROBLEMS)] if len(lines) > _MOST_PROBLEMS else []
    return DataError(joined([_UNCHANGED, *lines[:_MOST_PROBLEMS], *more], "\n"))


def read_decisions(file: Path) -> tuple[date, list[Decision]]:
    """Return a workbook's reporting date, and the rows in which anything was filled in. It may be in any language."""
    found = sheets.read_sheets(file) if sheets.is_workbook(file) else {}
    hidden = [cells for _, cells in found.get(columns.ABOUT, [])]
    about = {cells[0]: cells[1] for cells in hidden if len(cells) > 1}
    glossary = Glossary(cells[columns.GLOSSARY] for cells in hidden if len(cells) >= columns.GLOSSARY.stop)
    headers = (
        ({key: at for at, cell in enumerate(cells) if (key := glossary.column(cell))}, rows[line:])
        for rows in found.values()
        for line, cells in rows[:20]
    )
    places, rows = next((header for header in headers if header[0].keys() >= set(_NEEDED)), ({}, []))
    if not places or not about.get("format_version", "").isdigit() or "reporting_date" not in about:
        raise UsageError(_NOT_OURS.format(file=file))
    if int(about["format_version"]) > columns.FORMAT_VERSION:
        raise UsageError(_LATER.format(file=file))

    decisions, problems = [], []
    for line, row in rows:
        cells = dict.fromkeys(HEADINGS, "") | {key: row[at].strip() for key, at in places.items()}
        decision = Decision(line, cells["account"], cells["key"], cells)
        for key in (key for key in _CHOICES if cells[key]):
            if not (code := glossary.code(_CHOICES[key], cells[key])):
                problems.append((decision, _UNKNOWN.format(value=cells[key], heading=HEADINGS[key])))
            cells[key] = code or ""
        if cells["accept"] == "yes" or any(cells[key] for key in INPUTS if key != "accept"):
            decisions.append(decision)
    if problems:
        raise refusal(file, problems)
    return parse_period(about["reporting_date"]), decisions
