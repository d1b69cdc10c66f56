"""Write the mapping workbook. A formula in the sheet of accounts reads no other row, so the sheet can be sorted."""

from collections import Counter
from collections.abc import Iterator, Sequence
from decimal import Decimal

from xlsxwriter.utility import xl_col_to_name

from oprisk_lib.capital.standardised import BI_ITEMS
from oprisk_lib.disclosure.sheets import TINT, Book
from oprisk_lib.messages import COMMA, Message, in_language, joined, msg
from oprisk_lib.onboarding.mapping import columns, glossary
from oprisk_lib.onboarding.mapping.chart import Row
from oprisk_lib.onboarding.mapping.columns import CONFIDENCES, COREP_ROWS, FLAGS, HEADINGS, INPUTS
from oprisk_lib.onboarding.mapping.review import STATUSES, Entry, Review
from oprisk_lib.onboarding.mapping.summary import AMOUNT, quoted, reference, write_summary
from oprisk_lib.taxonomy import names
from oprisk_lib.taxonomy.bi_items import BOOKS, class_of
from oprisk_lib.taxonomy.corep_rows import rows_of
from oprisk_lib.wording.words import yes_or_no

ITEMS, CLASSES = names("bi_item"), names("account_class")

_WIDTHS = {"name": 38, "suggested_item": 24, "bi_item": 24, "why": 60, "present": 32, "reason": 28, "final_item": 24}
_WIDTHS |= {
    "operational_loss": 18,
    "suggested_row": 34,
    "corep_row": 28,
    "status": 14,
    "accept": 9,
    "confidence": 12,
    "suggested_class": 12,
    "class": 12,
    "final_class": 12,
}
_AFTER_AMOUNTS = "why"
_FIRST_HIDDEN = "key"
_HEAD = 2  # the row, from 0
_MOST_ENTITIES = 6
_TO_FILL, _ATTENTION = "#FFF8DC", "#8A5A00"

TITLE = msg("Account mapping")
_BY = msg("by {pattern}")
_ROW = msg("row {row}")
_FROM = msg("{first} to {last}")
_TIED = msg("rows of the map disagree")
_PICK = msg("Pick a value from the list.")

# The hidden amounts that the summary adds up: the table, the measure, and whether the signs are natural.
MEASURES = {
    "scope_debit": ("ledger", "in_scope", False),
    "scope_natural": ("ledger", "in_scope", True),
    "scope_assets": ("balances", "in_scope", None),
    "debit": ("ledger", "amount", False),
    "natural": ("ledger", "amount", True),
    "assets": ("balances", "amount", None),
}


def key_of(row: Row) -> str:
    """Return the key that finds a row again among those of its account, whatever was sorted or mapped since."""
    return f"{row.first.first_period} {row.first.source_table} {row.first.first_entity}"


def workbook_of(review: Review) -> bytes:
    settings = review.run.settings
    language = settings.reports.language
    book = Book(f"{settings.bank}: {in_language(TITLE, language)}", settings.bank, review.run.reporting_date, language)
    english_names = columns.SUMMARY, columns.ACCOUNTS, columns.ABOUT
    summary_name = book.name_for(columns.SUMMARY, english_names)
    accounts_name = book.name_for(columns.ACCOUNTS, (*english_names, summary_name))
    book.reserve((summary_name, accounts_name))
    accounts = _Accounts(book, accounts_name, review)
    accounts.write_headline(write_summary(book, summary_name, review, accounts.ranges))
    _write_about(book, review, language)
    return book.finished()


def _write_about(book: Book, review: Review, language: str) -> None:
    """Write the hidden sheet, which has the lists that the cells offer, and what `--apply` needs to read them."""
    about = book.workbook.add_worksheet(columns.ABOUT)
    about.write_row(0, 0, ["format_version", columns.FORMAT_VERSION])
    about.write_row(1, 0, ["reporting_date", str(review.run.reporting_date)])
    lists: dict[int, Sequence[str]] = {
        3: [*ITEMS.values()],
        4: [*CLASSES.values()],
        5: [CLASSES[implied] for item in ITEMS if (implied := class_of(item))],
    }
    if review.has_corep_rows:  # each item has its own list: Yes, and its rows
        offered = {item: [yes_or_no(True), *(COREP_ROWS[row] for row in rows_of(item))] for item in BI_ITEMS}
        lists[6] = [ITEMS[item] for item, choices in offered.items() for _ in choices]
        lists[7] = [choice for choices in offered.values() for choice in choices]
    lists.update(enumerate(zip(*glossary.entries_in(language), strict=True), columns.GLOSSARY.start))
    for column, texts in lists.items():
        for line, text in enumerate(texts):
            about.write_string(line, column, in_language(text, language))
    about.hide()


class _Accounts:
    def __init__(self, book: Book, name: str, review: Review) -> None:
        self._book, self._review, self._language = book, review, book.language or "en"
        keys = [key for key in HEADINGS if key != "gross_income" or review.run.settings.approaches]
        keys = [key for key in keys if key not in columns.COREP or review.has_corep_rows]
        at = keys.index(_AFTER_AMOUNTS)
        keys[at:at] = [f"amount {year}" for year in review.years]
        keys += [f"{measure} {year}" for measure in MEASURES for year in review.years]
        self._at = {key: at for at, key in enumerate(keys)}
        self._letters = {key: xl_col_to_name(at) for key, at in self._at.items()}
        choices = ITEMS | CLASSES | {"yes": yes_or_no(True)}
        self._formula_texts = {code: quoted(self._said(label)) for code, label in choices.items()}
        self._visible_columns = keys[: keys.index(_FIRST_HIDDEN)]
        largest = max((abs(amount) for entry in review.entries for amount in entry.amounts.values()), default=0)
        wide = max(15, len(f"-{largest:,.0f}") + 3)  # or a total in bold shows as ###
        widths = [_WIDTHS.get(key, wide if key.startswith("amount") else 13) for key in self._visible_columns]
        self._sheet = sheet = book.sheet(name, widths, landscape=True)
        self._inputs = book.workbook.add_format({"bg_color": _TO_FILL, "border": 1, "border_color": "#D9DEE2"})
        self._inputs.set_align("vcenter")
        self._inputs.set_text_wrap()

        sheet.row = _HEAD
        for key, at in self._at.items():
            is_amount = key.startswith("amount")
            heading = review.years[int(key.split()[1])] if is_amount else HEADINGS.get(key) or key
            sheet.put(at, heading, "head", "top", "n" if is_amount else "c", _indent_of(key))
        sheet.advance(2)
        counts = Counter(entry.row.account for entry in review.entries)
        for entry in review.entries:
            self._write(entry, has_others=counts[entry.row.account] > 1)
        self._finish(_HEAD + 1, sheet.row - 1)

    @property
    def ranges(self) -> dict[str, str]:
        first, last = _HEAD + 2, _HEAD + 1 + len(self._review.entries)
        letters = self._letters
        return {key: reference(self._sheet, f"${letter}${first}:${letter}${last}") for key, letter in letters.items()}

    def write_headline(self, figures: list[tuple[Message, str, Decimal | int]]) -> None:
        """Repeat the summary's main figures above the headings, where they stay in sight."""
        sheet, style = self._sheet, self._book.format("banner", "c", number_format=AMOUNT)
        for key, (label, cell, value) in zip(("name", "suggested_item", "bi_item"), figures, strict=False):
            sheet.row = 0
            sheet.put(self._at[key], label, "note")
            sheet.cells.write_formula(1, self._at[key], f"={cell}", style, float(value))
        sheet.cells.set_row(1, 24)

    def _said(self, text: str) -> str:
        return in_language(text, self._language)

    def _write(self, entry: Entry, *, has_others: bool) -> None:
        sheet, row, suggestion, now = self._sheet, entry.row, entry.suggestion, entry.row.first
        entities = row.entities
        more = f" … ({len(entities)})" if len(entities) > _MOST_ENTITIES else ""
        sides = (now.account_class, suggestion.account_class)
        texts: dict[str, str | None] = {
            "account": row.account,
            "name": row.name,
            "status": STATUSES[entry.status],
            "suggested_item": ITEMS[suggestion.bi_item],
            "suggested_class": CLASSES.get(suggestion.account_class or ""),
            "confidence": CONFIDENCES[suggestion.confidence],
            "why": suggestion.why,
            "present": joined(_present(row, has_others), COMMA),
            "entities": ", ".join(entities[:_MOST_ENTITIES]) + more,
            "key": key_of(row),
            "present_item": ITEMS.get(now.bi_item or ""),
            "present_class": CLASSES.get(now.account_class or ""),
            "side": CLASSES.get(next(filter(None, sides), "")),
        }
        if self._review.has_corep_rows:
            texts["suggested_row"] = COREP_ROWS.get(entry.suggested_row or "")
        style = "total" if next(filter(None, sides), None) == "total" else ""
        for key, text in texts.items():
            sheet.put(self._at[key], text, "cell", "t", style, _indent_of(key))
        for key in self._at.keys() & INPUTS:
            sheet.cells.write_blank(sheet.row, self._at[key], None, self._inputs)
        number, amounts = self._book.format("cell", "n", style, number_format=AMOUNT), entry.amounts
        for year in self._review.years:
            sheet.cells.write(sheet.row, self._at[f"amount {year}"], float(amounts.get(year, 0)), number)
        for name, measure in MEASURES.items():
            for year, amount in row.sums(*measure).items():
                if amount:
                    sheet.cells.write_number(sheet.row, self._at[f"{name} {year}"], float(amount))
        for key, formula in self._finals().items():
            value = self._said(texts[key.replace("final", "present")] or "")
            sheet.cells.write_formula(sheet.row, self._at[key], formula, self._book.format("cell", style), value)
        sheet.advance(sheet.lines_of(texts.get(key) for key in self._visible_columns))

    def _finals(self) -> dict[str, str]:
        """Return the formulas for the item and the class after applying. They are the twin of `Decision.settled`."""
        cell = {key: f"{self._letters[key]}{self._sheet.row + 1}" for key in self._letters.keys() & HEADINGS}
        label = self._formula_texts
        item, own_class, accepts = cell["bi_item"], cell["class"], f"{cell['accept']}={label['yes']}"
        side = f"IF({accepts},{cell['suggested_class']},{cell['side']})"
        is_book = f"OR({','.join(f'{item}={label[code]}' for code in BOOKS)})"
        implied = f"IFERROR(VLOOKUP({item},{columns.ABOUT}!$D$1:$F${len(ITEMS) - 2},3,FALSE),{side})"
        of_item = f"IF(AND({is_book},{side}={label['expense']}),{label['expense']},{implied})"
        kept = {
            what: f"IF({accepts},{cell[f'suggested_{what}']},{cell[f'present_{what}']})" for what in ("item", "class")
        }
        unchosen = f"IF({own_class}={label['total']},{label['excluded']},{kept['item']})"
        return {
            "final_item": f'=IF({item}<>"",{item},{unchosen})&""',
            "final_class": f'=IF({own_class}<>"",{own_class},IF({item}<>"",{of_item},{kept["class"]}))&""',
        }

    def _finish(self, first: int, last: int) -> None:
        cells, at = self._sheet.cells, self._at
        answers = [self._said(yes_or_no(answer)) for answer in (True, False)]
        lists = {
            "bi_item": f"={columns.ABOUT}!$D$1:$D${len(ITEMS)}",
            "class": f"={columns.ABOUT}!$E$1:$E${len(CLASSES)}",
        }
        final = f"${xl_col_to_name(at['final_item'])}{first + 1}"
        if self._review.has_corep_rows:
            items = f"{columns.ABOUT}!$G:$G"
            lists["corep_row"] = f"=OFFSET({columns.ABOUT}!$H$1,MATCH({final},{items},0)-1,0,COUNTIF({items},{final}))"
        for key, source in (lists | {key: answers for key in ("accept", *FLAGS) if key in at}).items():
            rule = {"validate": "list", "source": source, "error_message": self._said(_PICK)}
            cells.data_validation(first, at[key], last, at[key], rule)
        is_open = f'=OR({final}="",{final}={self._formula_texts["choose"]})'
        attention = self._book.workbook.add_format({"font_color": _ATTENTION, "bold": True, "bg_color": TINT})
        rule = {"type": "formula", "criteria": is_open, "format": attention}
        cells.conditional_format(first, at["status"], last, at["status"], rule)
        cells.set_column(at[_FIRST_HIDDEN], len(at) - 1, None, None, {"hidden": True})
        cells.autofilter(_HEAD, 0, last, len(at) - 1)  # with the hidden columns, so that they are sorted too
        cells.freeze_panes(first, at["name"] + 1)
        cells.repeat_rows(_HEAD)
        cells.print_area(0, 0, last, at["present"])
        cells.ignore_errors({"number_stored_as_text": f"A{first + 1}:A{last + 1}"})


def _indent_of(column: str) -> str:
    return "indented" if column == _AFTER_AMOUNTS else ""


def _present(row: Row, has_others: bool) -> Iterator[str]:
    now = row.first
    if now.bi_item:
        yield ITEMS.get(now.bi_item, now.bi_item)
    if now.account_class and now.account_class != class_of(now.bi_item):
        yield CLASSES[now.account_class]
    if now.corep_row:
        yield _ROW.format(row=now.corep_row)
    if now.pattern not in (None, row.account):
        yield _BY.format(pattern=now.pattern)
    if has_others:
        yield _FROM.format(first=f"{now.first_period:%Y-%m}", last=f"{row.last_period:%Y-%m}")
    if any(cell.is_tied for cell in row.cells):
        yield _TIED
