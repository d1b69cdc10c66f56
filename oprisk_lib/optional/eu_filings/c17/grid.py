"""C 17.01 gives the period's losses and recoveries by business line and event type."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date
from decimal import Decimal

from oprisk_lib.analysis.explanation import Derivation
from oprisk_lib.capital.exact import CONTEXT
from oprisk_lib.messages import Message, msg
from oprisk_lib.optional.eu_filings.c17.derivations import CellDeriver
from oprisk_lib.optional.eu_filings.c17.layout import BANDS, EVENT_TYPES, LINES, SOURCE
from oprisk_lib.optional.eu_filings.c17.losses import Item, Loss, largest_first
from oprisk_lib.optional.eu_filings.cells import Cell
from oprisk_lib.taxonomy import names
from oprisk_lib.workspace.corep_loss_settings import CorepLossSettings

_ALL_LINES, _ALL_TYPES = msg("All business lines"), msg("All event types")
_LABEL = msg("{line}: {what}")
_IN_BAND = msg("{what}, from EUR {first} to under {last}")
_IN_TOP_BAND = msg("{what}, from EUR {first}")

_NEW = msg("events at or above the collection threshold that were not reported up to last December")
_ADJUSTED = msg(
    "gross loss to date − gross loss reported up to last December; an event that is now under the threshold has all"
    " of that taken back"
)
_CANDIDATES = msg("the new events' gross losses and the positive adjustments")
_COUNT = msg("the number of {events}")
_GROSS = msg("Σ gross loss to date, less what was recovered within five working days, of {events}", events=_NEW)
_RECOVERED = msg(
    "Σ {kind} postings of the period on new and earlier reported events, but for those within five working days"
)


# By the last two digits of the row: its label and its formula.
_ROWS = {
    "10": (msg("new events"), _COUNT.format(events=_NEW)),
    "20": (msg("gross loss of new events"), _GROSS),
    "30": (msg("events adjusted"), _COUNT.format(events=msg("events reported before whose gross loss has changed"))),
    "35": (msg("events adjusted up"), _COUNT.format(events=msg("events reported before whose gross loss has risen"))),
    "36": (
        msg("events adjusted down"),
        _COUNT.format(events=msg("events reported before whose gross loss has fallen")),
    ),
    "40": (msg("adjustments to earlier losses"), _ADJUSTED),
    "45": (msg("adjustments up"), _ADJUSTED),
    "46": (msg("adjustments down"), _ADJUSTED),
    "50": (msg("largest loss"), msg("the largest of {of}", of=_CANDIDATES)),
    "60": (
        msg("five largest losses"),
        msg("Σ the five largest of {of}", of=_CANDIDATES),
    ),
    "70": (msg("direct recoveries"), _RECOVERED.format(kind="recovery")),
    "80": (msg("insurance recoveries"), _RECOVERED.format(kind="insurance_recovery")),
}
_COUNTS = ("10", "30", "35", "36")
_LARGEST_PART = msg("the largest of the business lines' own largest losses, as the EBA's rule v5839 asks")

# By business line, event type and measure. None is every line or type, and `size` is what rows 5 and 6 compare.
Items = dict[tuple[str | None, str | None, str], list[Item]]


def items_of(losses: Sequence[Loss]) -> Items:
    found: Items = defaultdict(list)

    def add(item: Item, line: str | None, measure: str) -> None:
        for event_type in (item.loss.root["event_type"], None):
            found[line, event_type, measure].append(item)

    for loss in losses:
        sizes = []
        for measure in dict.fromkeys(each.measure for each in loss.portions):
            for line in (None, *dict.fromkeys(each.line for each in loss.portions)):
                if (item := loss.item(measure, line)).amount:
                    add(item, line, measure)
                    if item.amount > 0 and measure in ("new", "adjustment"):
                        sizes.append(item)
                        if line:
                            add(item, line, "size")
        # The event whole, unless a rise in one line is offset in another: the total cannot be under that line's.
        if sizes:
            add(max(sizes, key=lambda item: item.amount), None, "size")
    return found


def largest_part(items: Items, event_type: str) -> list[Item]:
    return largest_first(item for line in LINES for item in items[line, event_type, "size"])[:1]


def grid(items: Items, deriver: CellDeriver, euro: Decimal, settings: CorepLossSettings) -> Iterator[Cell]:
    """Yield the cells of C 17.01. A cell with no event is left empty, unless it is a grand total."""
    for block, line in enumerate((*LINES, None)):
        name = names("business_line")[line] if line else _ALL_LINES
        cells = []
        for column, event_type in enumerate((*EVENT_TYPES, None), start=1):
            heading = names("event_type")[event_type] if event_type else _ALL_TYPES
            for row, what, formula, some in _rows(items, line, event_type, euro, settings):
                if some or not (line or event_type):
                    is_count = row in _COUNTS or row.startswith("1")
                    where = {"business_line": line, "event_type": event_type}
                    value, derivation = deriver.derive(formula, some, is_count=is_count, **where)
                    label = _LABEL.format(line=name, what=what)
                    cells.append(Cell("C_17.01.a", f"0{block}{row}", f"00{column}0", value, label, heading, derivation))
        yield from sorted(cells, key=lambda cell: (cell.row, cell.column))


def _rows(
    items: Items, line: str | None, event_type: str | None, euro: Decimal, settings: CorepLossSettings
) -> Iterator[tuple[str, Message, Message, list[Item]]]:
    new, adjusted, sizes = (items[line, event_type, measure] for measure in ("new", "adjustment", "size"))
    largest = largest_first(sizes)
    rows = {"10": new, "20": new, "30": adjusted, "40": adjusted, "50": largest[:1], "60": largest[:5]}
    rows |= {"70": items[line, event_type, "direct"], "80": items[line, event_type, "insurance"]}
    if line is None:
        up, down = [item for item in adjusted if item.amount > 0], [item for item in adjusted if item.amount < 0]
        rows |= {"35": up, "36": down, "45": up, "46": down}
        if event_type and settings.largest_split_loss == "by_line":
            del rows["50"]
            yield "50", _ROWS["50"][0], _LARGEST_PART, largest_part(items, event_type)
        for band, (first, last) in enumerate(zip(BANDS, (*BANDS[1:], None), strict=True), start=1):
            low, high = CONTEXT.multiply(euro, first), CONTEXT.multiply(euro, last or Decimal("Infinity"))
            inside = [item for item in new if low <= item.amount < high]
            bounds = {"first": f"{first:,}", "last": f"{last or 0:,}"}
            for row in ("10", "20"):
                what, formula = ((_IN_BAND if last else _IN_TOP_BAND).format(what=w, **bounds) for w in _ROWS[row])
                yield f"{row[0]}{band}", what, formula, inside
    yield from ((row, *_ROWS[row], some) for row, some in rows.items())


_THRESHOLDS = {
    "0090": msg("Lowest collection threshold"),
    "0100": msg("Highest collection threshold"),
}
_AS_SET = msg(
    "of the thresholds under [corep_losses] in oprisk.toml that held for this line in the period; 0 if none is set"
)


def thresholds(settings: CorepLossSettings, members: Sequence[str], day: date) -> Iterator[Cell]:
    start = date(day.year, 1, 1)
    days = {start, *(each.valid_from for each in settings.thresholds if start < each.valid_from <= day)}
    for block, line in enumerate(LINES):
        amounts = sorted({settings.threshold_of(member, line, since) for member in members for since in days})
        label = _LABEL.format(line=names("business_line")[line], what=_ROWS["20"][0])
        for (column, heading), amount in zip(_THRESHOLDS.items(), [amounts[0], *amounts[1:][-1:]], strict=False):
            yield Cell("C_17.01.b", f"0{block}20", column, amount, label, heading, Derivation(_AS_SET, SOURCE))
