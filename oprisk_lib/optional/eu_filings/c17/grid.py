"""C 17.01: the period's losses and recoveries, by business line and event type."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date
from decimal import Decimal

from oprisk_lib.capital.exact import CONTEXT
from oprisk_lib.optional.eu_filings.c17.derivations import Deriver
from oprisk_lib.optional.eu_filings.c17.layout import BANDS, EVENT_TYPES, LINES, SOURCE
from oprisk_lib.optional.eu_filings.c17.losses import Item, Loss, largest_first
from oprisk_lib.optional.eu_filings.cells import Cell, Derivation
from oprisk_lib.wording.words import Words, names
from oprisk_lib.workspace.corep_loss_settings import CorepLossSettings

_ALL_LINES, _ALL_TYPES = Words("All business lines", "全部業務別"), Words("All event types", "全部事件型態")
_LABEL = Words("{line}: {what}", "{line}：{what}")
_IN_BAND = Words("{what}, from EUR {first} to under {last}", "{what}（歐元 {first} 以上、未達 {last}）")
_IN_TOP_BAND = Words("{what}, from EUR {first}", "{what}（歐元 {first} 以上）")

_NEW = Words(
    "events at or above the collection threshold that were not reported up to last December",
    "達蒐集門檻且截至去年 12 月尚未申報之事件",
)
_ADJUSTED = Words(
    "gross loss to date − gross loss reported up to last December; an event that is now under the threshold has all"
    " of that taken back",
    "迄今之總損失 − 截至去年 12 月已申報之總損失；已低於門檻之事件全數沖回",
)
_CANDIDATES = Words("the new events' gross losses and the positive adjustments", "新增事件之總損失及正向調整數")
_COUNT = Words("the number of {events}", "{events}之件數")
_GROSS = Words(
    "Σ gross loss to date, less what was recovered within five working days, of {events}",
    "{events}迄今之總損失合計，扣除五個營業日內之收回",
).format(events=_NEW)
_RECOVERED = Words(
    "Σ {kind} postings of the period on new and earlier reported events, but for those within five working days",
    "本期就新增及先前已申報事件入帳之 {kind} 合計，不含五個營業日內之收回",
)


def _changed(en: str, zh: str) -> Words:
    return _COUNT.format(events=Words(f"events reported before whose gross loss {en}", f"先前已申報且總損失{zh}之事件"))


# By the last two digits of the row: its label and its formula.
_ROWS = {
    "10": (Words("new events", "新增事件件數"), _COUNT.format(events=_NEW)),
    "20": (Words("gross loss of new events", "新增事件之總損失"), _GROSS),
    "30": (Words("events adjusted", "經調整之事件件數"), _changed("has changed", "有變動")),
    "35": (Words("events adjusted up", "調增之事件件數"), _changed("has risen", "增加")),
    "36": (Words("events adjusted down", "調減之事件件數"), _changed("has fallen", "減少")),
    "40": (Words("adjustments to earlier losses", "先前損失之調整數"), _ADJUSTED),
    "45": (Words("adjustments up", "調增數"), _ADJUSTED),
    "46": (Words("adjustments down", "調減數"), _ADJUSTED),
    "50": (Words("largest loss", "最大單一損失"), Words("the largest of {of}", "{of}中最大者").format(of=_CANDIDATES)),
    "60": (
        Words("five largest losses", "前五大損失合計"),
        Words("Σ the five largest of {of}", "{of}中最大五筆之合計").format(of=_CANDIDATES),
    ),
    "70": (Words("direct recoveries", "直接收回"), _RECOVERED.format(kind="recovery")),
    "80": (Words("insurance recoveries", "保險收回"), _RECOVERED.format(kind="insurance_recovery")),
}
_COUNTS = ("10", "30", "35", "36")
_LARGEST_PART = Words(
    "the largest of the business lines' own largest losses, as the EBA's rule v5839 asks",
    "各業務別最大單一損失中之最大者（依 EBA 檢核規則 v5839）",
)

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


def grid(items: Items, deriver: Deriver, euro: Decimal, settings: CorepLossSettings) -> Iterator[Cell]:
    """A cell with no event is left empty, but for the grand totals."""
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
) -> Iterator[tuple[str, Words, Words, list[Item]]]:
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
    "0090": Words("Lowest collection threshold", "最低蒐集門檻"),
    "0100": Words("Highest collection threshold", "最高蒐集門檻"),
}
_AS_SET = Words(
    "of the thresholds under [corep_losses] in oprisk.toml that held for this line in the period; 0 if none is set",
    "取自 oprisk.toml 之 [corep_losses] 中本期適用於該業務別之門檻；未設定者為 0",
)


def thresholds(settings: CorepLossSettings, members: Sequence[str], day: date) -> Iterator[Cell]:
    start = date(day.year, 1, 1)
    days = {start, *(each.valid_from for each in settings.thresholds if start < each.valid_from <= day)}
    for block, line in enumerate(LINES):
        amounts = sorted({settings.threshold_of(member, line, since) for member in members for since in days})
        label = _LABEL.format(line=names("business_line")[line], what=_ROWS["20"][0])
        for (column, heading), amount in zip(_THRESHOLDS.items(), [amounts[0], *amounts[1:][-1:]], strict=False):
            yield Cell("C_17.01.b", f"0{block}20", column, amount, label, heading, Derivation(_AS_SET, SOURCE))
