"""Tell the totals and notes below the last row from data."""

from collections.abc import Sequence

from oprisk_lib.extracts.reading import words
from oprisk_lib.extracts.reading.layout import Layout, filled
from oprisk_lib.taxonomy import fold

TRAILER_LINES = 12


def is_total(layout: Layout, cells: Sequence[str]) -> bool:
    """Say whether a row adds up the others. A row with every required value is data, even of an entity called Total."""
    numbers = layout.numbers
    texts = {at: cell.strip() for at, cell in enumerate(cells) if at not in numbers and cell.strip()}
    if not texts:
        return bool(filled(cells))
    if not any(words.TOTAL_LABEL.search(text) for text in texts.values()):
        return False
    for role, at in layout.keys.items():
        text = texts.get(at, "")
        is_label = bool(numbers) and role not in ("entity", "name") and fold(text) in words.TOTALS
        if is_label or (not text and at not in layout.fill_down):
            return True
    return not texts.keys() & {*layout.keys.values()} and bool(layout.keys)


def trailer_length(layout: Layout, rows: Sequence[list[str]]) -> int:
    """Count the last rows that are totals and notes. Other text counts only below a known total or note."""
    length = 0
    for count, cells in enumerate(reversed(rows) if layout.table.columns else (), 1):
        if is_note(filled(cells)) or is_total(layout, cells):
            length = count
        elif len(filled(cells)) > 1:
            break
    return length


def is_note(texts: Sequence[str]) -> bool:
    text = " ".join(texts)
    return bool(words.ROW_COUNT.fullmatch(text) or (len(texts) <= 2 and words.FOOTER.match(text)))
