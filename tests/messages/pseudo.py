"""A pseudo-language is English in circled letters, so that any plain word that is left has escaped translation."""

import csv
import re
from html.parser import HTMLParser

import openpyxl

from oprisk_lib.messages.catalogue import SHIPPED
from scripts.update_catalogues import updated, write

CODE = "qps"
_CIRCLED = {ord("a") + n: ord("ⓐ") + n for n in range(26)} | {ord("A") + n: ord("Ⓐ") + n for n in range(26)}
# A word stands by itself. Part of a path, an option or a name such as `fee_income` is not one.
_WORD = re.compile(r"(?<![A-Za-z0-9_/.\\-])[A-Za-z][a-z]+(?![A-Za-z0-9_/\\-]|\.[a-z])|[\u4e00-\u9fff]+")


def write_catalogue(folder):
    """Make the catalogue as a translator would: start it with the script, and fill in every entry."""
    path = folder / f"{CODE}.po"
    catalogue = updated(path)
    for entry in catalogue:
        if entry.id:
            entry.string = re.sub(
                r"\{[^{}]*\}|([^{}]+)", lambda m: m[1].translate(_CIRCLED) if m[1] else m[0], entry.id
            )
    write(catalogue, path)
    assert not (SHIPPED / path.name).exists()


def cells_in(folder):
    """Return the texts of a bank's CSV files, which no catalogue can translate."""
    rows = (row for path in folder.glob("*.csv") for row in csv.reader(path.read_text("utf-8-sig").splitlines()))
    return {cell for row in rows for cell in row if _WORD.search(cell)}


class Escapes:
    """Finds the texts that have a plain word, other than in the given data."""

    def __init__(self, data):
        phrases = sorted(map(re.escape, data), key=len, reverse=True)
        self._all_data = "\n".join(data)
        self._data = re.compile(f"(?<![A-Za-z])({'|'.join(phrases)})(?![A-Za-z])")

    def among(self, texts):
        cells = dict.fromkeys(cell.strip() for text in texts for cell in text.split("  "))
        texts = [text for text in cells if _WORD.search(text) and not self._is_an_excerpt(text)]
        return [f"{words} in {text[:200]!r}" for text in texts if (words := _WORD.findall(self._data.sub(" ", text)))]

    def _is_an_excerpt(self, text):
        """A long description is cut short or wrapped."""
        return len(text) > 30 and text.rstrip("…") in self._all_data


class _Page(HTMLParser):
    def __init__(self):
        super().__init__()
        self.texts, self._hidden = [], []

    def handle_starttag(self, tag, attributes):
        is_other = tag != "html" and dict(attributes).get("lang", CODE) != CODE
        if is_other or tag in ("script", "style") or (self._hidden and tag == self._hidden[-1]):
            self._hidden.append(tag)

    def handle_endtag(self, tag):
        if self._hidden and tag == self._hidden[-1]:
            self._hidden.pop()

    def handle_data(self, data):
        if not self._hidden:
            self.texts.append(data.strip())


def texts_of_page(path):
    """Return what a reader of the pseudo-language sees on a page that holds every language."""
    page = _Page()
    page.feed(path.read_text(encoding="utf-8"))
    return page.texts


def texts_of_workbook(path):
    book = openpyxl.load_workbook(path, data_only=True)
    sheets = [sheet for sheet in book if sheet.sheet_state == "visible"]
    cells = (cell for sheet in sheets for row in sheet.iter_rows(values_only=True) for cell in row)
    return [sheet.title for sheet in sheets] + [cell for cell in cells if isinstance(cell, str)]
