"""What the reviewer of C 17 should know: the defaults that were taken, and what the data leave open."""

from collections.abc import Iterable, Iterator, Sequence
from datetime import date

from oprisk_lib.analysis.queries import column_of, constant
from oprisk_lib.optional.eu_filings.c17.grid import Items, largest_part
from oprisk_lib.optional.eu_filings.c17.largest import after_direct_recoveries
from oprisk_lib.optional.eu_filings.c17.layout import EVENT_TYPES
from oprisk_lib.optional.eu_filings.c17.losses import Item, largest_first
from oprisk_lib.optional.eu_filings.c17.register import Register, last_december, settings_of
from oprisk_lib.optional.eu_filings.cells import Cell, Context
from oprisk_lib.wording.words import Words

_MOST_NAMED = 5

NOT_DUE = Words(
    "C 17.01 and C 17.02 are due only at 30 June and 31 December.", "C 17.01 及 C 17.02 僅於 6 月底及 12 月底申報。"
)
NO_LOSS_DATA = Words(
    "C 17.01 and C 17.02 are left out: no member has a loss_data_from or a loss posting.",
    "未產生 C 17.01 及 C 17.02：各成員均無 loss_data_from，亦無損失入帳。",
)
EURO_RATE = Words(
    "C 17's limits in euros are converted at {rate} {currency} for one euro, from {source}.",
    "C 17 之歐元級距按每歐元 {rate} {currency} 換算，取自 {source}。",
)
_NO_THRESHOLD = Words(
    "C 17 takes every event in the extracts, and gives the collection threshold as 0, wherever none is set. Set yours"
    " as threshold under [corep_losses] in oprisk.toml.",
    "未設定蒐集門檻者，C 17 納入擷取檔之全部事件，門檻填為 0。請於 oprisk.toml 之 [corep_losses] 設定 threshold。",
)
_FROM_VERSION = Words(
    "C 17 takes the events of {version} as reported before. Any change to them since is an adjustment.",
    "C 17 以 {version} 所含之事件為先前已申報者，其後之任何變動均列為調整數。",
)
_RECONSTRUCTED = Words(
    "{day} is not published in this currency, so C 17 takes an event as reported before if it was booked,"
    " discovered and at the threshold by then. Compare that with what you filed.",
    "沒有 {day} 同幣別之發布版本，故 C 17 以截至該日已入帳、已發現且達門檻之事件為先前已申報者。請與實際申報內容核對。",
)
_NO_POSTINGS = Words(
    "No loss posting is dated in C 17's period. Check that the loss extracts reach {day}.",
    "C 17 之申報期間沒有任何損失入帳。請確認損失擷取檔涵蓋至 {day}。",
)
_INCOMPLETE = Words(
    "C 17 may lack losses of {names}: loss_data_from is blank, or after 1 January.",
    "C 17 可能遺漏 {names} 之損失：其 loss_data_from 為空白，或晚於 1 月 1 日。",
)
_ACQUIRED = Words(
    "{names} joined the group this year. C 17 takes the events of earlier years there as reported before.",
    "{names} 於本年度加入集團。C 17 將其以前年度之事件視為先前已申報。",
)
_NO_LOSS = Words(
    "C 17 leaves out the period's recoveries or releases on {names}, since the extracts have no loss for them.",
    "擷取檔中沒有 {names} 之損失，故 C 17 未納入其本期之收回或迴轉。",
)
_NEGATIVE_LINE = Words(
    "The loss of {names} is negative in one business line. C 17 takes that off the event's largest line.",
    "{names} 於某一業務別之損失為負數，C 17 已自該事件金額最大之業務別扣除。",
)
_BY_LINE = Words(
    "The loss of {names} is in several business lines. Under its event type, row 0950 of C 17.01 has the largest loss"
    " of one line, as the EBA's rule v5839 asks. The last instructions take the event whole, as column 0080 does: for"
    ' that, set largest_split_loss = "whole" under [corep_losses].',
    "{names} 之損失分屬數個業務別。C 17.01 第 0950 列於其事件型態欄依 EBA 檢核規則 v5839 填列單一業務別之最大損失。"
    "最近一版填報說明則以事件全額填列（同第 0080 欄）；"
    '如欲採用，請於 [corep_losses] 設定 largest_split_loss = "whole"。',
)
_WHOLE = Words(
    "Row 0950 of C 17.01 takes {names} whole, across business lines, so the EBA's rule v5839 will warn.",
    "C 17.01 第 0950 列以 {names} 跨業務別之全額填列，EBA 檢核規則 v5839 將提出警示。",
)
_OVER_RECOVERED = Words(
    "The direct recoveries on {names} exceed the loss. Column 0070 of C 17.02 cannot be negative, and is 0.",
    "{names} 之直接收回超過損失。C 17.02 第 0070 欄不得為負數，故填為 0。",
)
_NO_UNIT = Words(
    "loss_events has no business_unit for {names}, so C 17.02 names the business line.",
    "loss_events 未填 {names} 之 business_unit，故 C 17.02 以業務別代之。",
)
_EMPTY = {
    "0181": Words(
        "C 17.02 has no entity code for {names}. Give that entity's lei in entities, and close again.",
        "C 17.02 中 {names} 沒有個體代碼。請於 entities 填入該個體之 lei 後重新結算。",
    ),
    "0200": Words(
        "C 17.02 has no description of {names}. Write one in loss_events, and close again.",
        "C 17.02 中 {names} 沒有事件說明。請於 loss_events 補填後重新結算。",
    ),
}
_AS_WRITTEN = Words(
    "C 17.02 gives each description as loss_events has it. Check that it tells the cause, and names no person.",
    "C 17.02 之事件說明照錄 loss_events。請確認已敘明原因，且不含個人姓名。",
)


def _naming(note: Words, names: Iterable[str]) -> Iterator[Words]:
    if found := sorted(set(names)):
        more = f" (+{len(found) - _MOST_NAMED:,})" * (len(found) > _MOST_NAMED)
        yield note.format(names=", ".join(found[:_MOST_NAMED]) + more)


def on_the_data(context: Context, register: Register, thresholds: Sequence[Cell]) -> Iterator[Words]:
    models, day = context.models, context.reporting_date
    december, start = last_december(day), constant(date(day.year, 1, 1))
    if settings_of(context).threshold is None and any(cell.value == 0 for cell in thresholds):
        yield _NO_THRESHOLD
    yield _FROM_VERSION.format(version=register.version) if register.version else _RECONSTRUCTED.format(day=december)
    of_period = f"{register.postings} where known_on between {start} and {constant(day)}"
    if not column_of(models, f"{of_period} limit 1"):
        yield _NO_POSTINGS.format(day=day)
    held = f"select member {register.members} where coalesce(left_on >= {start}, true)"
    members = f"select entity from int_entities where entity in ({held})"
    short = f"{members} and coalesce(loss_data_from > greatest({start}, opened_on), true)"
    yield from _naming(_INCOMPLETE, column_of(models, short))
    joined = f"{members} and acquired_on >= {start} and entity != {constant(context.scope.entity)}"
    yield from _naming(_ACQUIRED, column_of(models, joined))
    lossless = f"""
        select root_event_id {of_period} and part in ('gross', 'direct', 'insurance')
        except select root_event_id {register.postings} where part = 'gross' and amount > 0
        except select root_event_id {register.entries}
    """
    yield from _naming(_NO_LOSS, column_of(models, lossless))


def on_the_grid(context: Context, items: Items, joined: Sequence[str]) -> Iterator[Words]:
    yield from _naming(_NEGATIVE_LINE, joined)
    split = [
        whole.loss.id
        for event_type in EVENT_TYPES
        for whole in largest_first(items[None, event_type, "size"])[:1]
        if whole.amount != largest_part(items, event_type)[0].amount
    ]
    yield from _naming(_WHOLE if settings_of(context).largest_split_loss == "whole" else _BY_LINE, split)


def on_the_list(listed: Sequence[Item], cells: Sequence[Cell]) -> Iterator[Words]:
    yield from _naming(_OVER_RECOVERED, (each.loss.id for each in listed if after_direct_recoveries(each).amount < 0))
    unnamed = (each.loss.id for each in listed if not all(part.event["business_unit"] for part in each.portions))
    yield from _naming(_NO_UNIT, unnamed)
    for column, note in _EMPTY.items():
        yield from _naming(
            note, {each.loss.id for each in listed} - {cell.key for cell in cells if cell.column == column}
        )
    if any(cell.column == "0200" for cell in cells):
        yield _AS_WRITTEN
