"""A sample holds a file's first rows and their surroundings. It shows how to read the file, and gives no figure."""

import re
import unicodedata
from dataclasses import dataclass, field
from decimal import Decimal
from itertools import pairwise

from oprisk_lib.extracts.reading import words
from oprisk_lib.extracts.reading.layout import Layout, Row, cell_at

ROWS = 2_000
_FIGURE = re.compile(
    r"(?:[A-Z]{0,3}[$€£¥]|[A-Z]{3} )?\s*([-+(−]?)\s*([.,]?\d(?:[\d.,' ]*\d)?)\s*([-)%]?)\s*(?:[€元]|[DCdc][Rr])?"
)
_BLANKS = ("", "-", "--", "–", "—", "N/A", "n/a", "NULL", r"\N")


@dataclass
class Sample:
    rows: list[Row]
    is_whole: bool = False  # whether these are all the rows
    above: list[Row] = field(default_factory=list)
    titles: list[str] = field(default_factory=list)  # those lines as they were typed
    sheet: str = ""
    file: str = ""  # its name, without any folder

    def column(self, at: int) -> list[str]:
        return [cell_at(cells, at) for _, cells in self.rows]

    def texts(self, at: int) -> list[str]:
        return [text for text in self.column(at) if text not in _BLANKS]

    def figures(self, at: int) -> list[Decimal]:
        """Return a column's figure in each row, which is nil where the row has none."""
        return [figure_of(text) or Decimal(0) for text in self.column(at)]

    def is_numeric(self, at: int) -> bool:
        """Say whether a column is blank or mostly figures. A few words, such as a repeated header, may stand in it."""
        texts = self.texts(at)[:200]
        return sum(figure_of(text) is not None for text in texts) >= 0.75 * len(texts)

    def may_hold_figures(self, at: int) -> bool:
        return self.is_numeric(at) and (not self.is_whole or any(map(figure_of, self.texts(at))))

    def unread_money(self, layout: Layout) -> list[int]:
        return [at for at in layout.ignored if self.holds_money(at, layout.headers[at])]

    def holds_money(self, at: int, header: str) -> bool:
        """Say whether a column has numbers that are not all nil, and are not codes, dates or a count of the rows."""
        texts, name = self.texts(at), words.spaced(header)
        if not (self.is_numeric(at) and any(map(figure_of, texts))) or "%" in name + texts[0]:
            return False
        if words.MONEY_HEADER.search(name) and not re.search(r"date|(fiscal|financial|posting) year", name):
            return True
        if words.CODE_HEADER.search(name) or all(re.fullmatch(r"\d+([-./])\d+\1\d+", text) for text in texts):
            return False
        if not all(text.isdigit() for text in texts):
            return True
        if any(re.match(r"0\d", text) for text in texts) or all(re.fullmatch(r"(19|20)\d{6}", t) for t in texts):
            return False
        steps = {int(later) - int(earlier) for earlier, later in pairwise(texts)}
        counts_rows = len(texts) > 2 and steps <= {0, 1} and (int(texts[0]) < 100 or len(texts) > 9)
        return not (counts_rows or (len(texts) > 49 and len({len(text) for text in texts}) == 1))


def figure_of(text: str) -> Decimal | None:
    """Read a figure roughly, taking the last mark for the decimal mark unless three digits follow it."""
    plain = text if text.isascii() else unicodedata.normalize("NFKC", text)
    if not (match := _FIGURE.fullmatch(plain.strip())):
        return None
    whole, decimals = re.fullmatch(r"(.*?)(?:[.,](\d{1,2}|\d{4,}))?", match[2]).groups()  # type: ignore[union-attr]
    size = Decimal(f"0{re.sub(r'[^0-9]', '', whole)}.{decimals or 0}")
    return -size if match[1] in ("-", "(", "−") or match[3] == "-" else size
