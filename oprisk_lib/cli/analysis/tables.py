"""The headings, words and tables that `explain`, `diff` and `what-if` share."""

import shutil
from collections.abc import Mapping, Sequence
from decimal import Decimal
from typing import Any

from rich.cells import cell_len, set_cell_size
from rich.console import Console

from oprisk_lib.analysis.derivations import ILM_REASONS, plain_number
from oprisk_lib.analysis.figures import line_label
from oprisk_lib.analysis.listings import Listing
from oprisk_lib.capital.exact import exact, shown, total
from oprisk_lib.cli.terminal import amount, print_table, say, text
from oprisk_lib.wording.language import Language

HEADINGS = {
    "account": ("Account", "科目"),
    "account_name": ("Name", "科目名稱"),
    "after": ("After", "變動後"),
    "amount": ("Amount", "金額"),
    "approved_on": ("Approved", "核准日"),
    "average_loss": ("Average loss", "年平均損失"),
    "basis": ("Basis", "基礎"),
    "before": ("Before", "變動前"),
    "business_line": ("Business line", "業務別"),
    "capital": ("Capital it costs", "所增資本"),
    "cell": ("Cell", "欄位"),
    "change": ("Change", "變動"),
    "column": ("Column", "欄"),
    "counterparty": ("Counterparty", "交易對手"),
    "date": ("Date", "日期"),
    "description": ("Description", "說明"),
    "difference": ("Change", "變動數"),
    "entity": ("Entity", "個體"),
    "event_id": ("Event", "事件"),
    "event_type": ("Event type", "事件型態"),
    "figure": ("Explain it with", "查詢方式"),
    "file": ("File", "檔案"),
    "item": ("Item", "項目"),
    "kind": ("Kind", "類別"),
    "label": ("", ""),
    "leaves_window": ("Gone by", "移出觀察期"),
    "lines": ("Lines", "筆數"),
    "local": ("As booked", "原幣金額"),
    "map": ("Mapped by", "對應依據"),
    "net_loss": ("Net loss", "淨損失"),
    "occurred_on": ("Occurred", "發生日"),
    "parameter": ("Parameter", "參數"),
    "place": ("File and line", "檔案及行號"),
    "postings": ("Postings", "入帳筆數"),
    "rate": ("Rate", "匯率"),
    "reference": ("Reference", "依據"),
    "root_event_id": ("Root event", "根本事件"),
    "root_net": ("Root event's net", "根本事件淨損失"),
    "rows_after": ("Rows after", "變動後筆數"),
    "rows_before": ("Rows before", "變動前筆數"),
    "scope": ("Scope", "範圍"),
    "share": ("In the figure", "計入數"),
    "source": ("Source", "出處"),
    "status": ("Status", "狀態"),
    "subject": ("What", "對象"),
    "table": ("Table", "資料表"),
    "threshold": ("Threshold", "門檻"),
    "unit": ("Unit", "衡量單位"),
    "losses": ("Losses", "損失件數"),
    "frequency": ("Frequency", "頻率分配"),
    "severity": ("Severity", "嚴重度分配"),
    "valid_to": ("Ends", "終止日"),
    "value": ("Value", "數值"),
    "weight": ("Weight", "權數"),
    "why": ("Verdict", "判定"),
}

WORDS = {
    "solo": ("solo", "個體"),
    "consolidated": ("consolidated", "合併"),
    "gross_income": ("Gross income", "營業毛利"),
    "loans": ("Loans", "放款"),
    "average": ("average", "平均"),
    "yes": ("yes", "是"),
    "no": ("no", "否"),
    "n/a": ("n/a", "不適用"),
    "counted": ("counted", "計入"),
    "intra_group": ("intra-group (¶14)", "集團內部交易（¶14）"),
    "after_sale": ("after the entity's sale or move", "個體出售或移出後"),
    "after_move": ("occurred after the entity moved out", "於個體移出後發生"),
    "in_consolidated": ("already in a consolidated member's figures", "已含於成員之合併數字"),
    "divested_entity": ("divested entity (¶30)", "已剝離之個體（¶30）"),
    "divested_activity": ("divested activity (¶30)", "已剝離之營業活動（¶30）"),
    "on_asa": ("on the ASA, not in the BI", "採選擇性標準法，不計入營運指標"),
    "not_gross_income": ("not gross income (¶650)", "非營業毛利（¶650）"),
    "excluded_account": ("not a BI item (annex)", "非營運指標項目（附錄）"),
    "excluded": ("excluded by approval (¶27)", "經核准排除（¶27）"),
    "below_threshold": ("below the threshold (¶19d)", "未達門檻（¶19d）"),
    "below_collection_threshold": ("below the collection threshold", "未達蒐集門檻"),
    "rapidly_recovered": ("recovered within five working days", "於五個營業日內全數收回"),
    "not_yet_discovered": ("discovered after the reporting date", "於報導日後始發現"),
    "in_credit_rwa": ("in credit RWA (¶19f)", "已納入信用風險（¶19f）"),
    "no_effect": ("not a loss or recovery (¶22, 24)", "非損失或收回（¶22、24）"),
    "after_year_t": ("booked after year T (¶25)", "於 T 年度後入帳（¶25）"),
    "before_window": ("before the window (¶9)", "早於觀察期（¶9）"),
    "before_loss_data": ("before the loss data start (¶10)", "早於損失資料起始年度（¶10）"),
    "no_postings_here": ("no posting in this scope (¶15)", "本範圍內無入帳（¶15）"),
    "not_in_window": ("not in this scope's window", "不在本範圍之觀察期內"),
    "added": ("added", "新增"),
    "removed": ("removed", "移除"),
    "changed": ("changed", "內容變更"),
    "read_differently": ("read differently", "讀取方式變更"),
    "sold": ("sold or moved out", "已出售或移出"),
    "not_yet_sold": ("not yet sold", "尚未出售"),
    "checked": ("checked", "已核對"),
    "unchecked": ("unchecked", "未核對"),
    "confirmed": ("confirmed", "已確認"),
    "overridden": ("overridden", "已覆寫"),
} | {reason: words[:2] for reason, words in ILM_REASONS.items()}

_CODED = ("why", "basis", "change", "status")
_VOCABULARIES = {"item": "bi_item", "event_type": "event_type", "business_line": "business_line"}
_WIDEST_TEXT = 44


class Number(str):
    """Text that is aligned as a number."""


def word(code: Any, language: Language) -> Any:
    return language(*WORDS[code]) if code in WORDS else code


def number(value: Decimal | int | None, places: int | None = None, *, signed: bool = False) -> Number:
    """Without `places`, with the places that it has."""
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


def scope_name(entity: str, basis: str, language: Language) -> str:
    return f"{entity} {word(basis, language)}"


def paragraph(content: str, style: str = "") -> None:
    """Wrapped at the terminal's edge, unlike a figure or a path."""
    Console(width=min(shutil.get_terminal_size((120, 24)).columns, 120)).print(text(content, style))


def title(content: str) -> None:
    say()
    say(content, style="bold")


def table(records: Sequence[Mapping[str, Any]], language: Language, *, bold_last: bool = False) -> None:
    """The keys name the headings. A column that is blank throughout is left out."""
    cells = [{key: _cell(key, value, language) for key, value in record.items()} for record in records]
    keys = [key for key in dict.fromkeys(key for row in cells for key in row) if any(row.get(key) for row in cells)]
    headings = [language(*HEADINGS[key]) if key in HEADINGS else key for key in keys]
    numeric = [any(isinstance(row.get(key), Number) for row in cells) for key in keys]
    rows = [[text(row.get(key, ""), "bold" if bold_last and row is cells[-1] else "") for key in keys] for row in cells]
    print_table(headings, rows, right=[heading for heading, is_so in zip(headings, numeric, strict=True) if is_so])


def _cell(key: str, value: Any, language: Language) -> str:
    if value is None:
        return ""
    if isinstance(value, Number):
        return value
    if isinstance(value, Decimal | int) and not isinstance(value, bool):
        return number(value, 2 if isinstance(value, Decimal) else 0)
    if key in _VOCABULARIES:
        return (
            line_label(value, language)
            if key == "business_line"
            else word(language.term(_VOCABULARIES[key], value), language)
        )
    content = " ".join(str(word(value, language) if key in _CODED else value).splitlines())
    is_long = key in ("description", "reference", "account_name") and cell_len(content) > _WIDEST_TEXT
    return set_cell_size(content, _WIDEST_TEXT - 1).rstrip() + "…" if is_long else content


def more(count: int, language: Language) -> str:
    return language(f"{count:,} more", f"其餘 {count:,} 筆")


@exact
def summed_table(
    found: Listing, records: Sequence[dict[str, Any]], language: Language, places: int = 2, *, with_weights: bool = True
) -> None:
    """The listed rows, the remainder and the total, which foot as printed."""
    is_weighted = found.divisor != 1 or any(row["weight"] != 1 for row in found.rows)
    last, first = "share" if is_weighted else "amount", next(iter(records[0])) if records else "label"
    lines, shares = [], []
    for record, row in zip(records, found.rows, strict=True):
        shares.append(shown(Decimal(row["amount"]) * row["weight"] / found.divisor, places))
        weight = plain_number(Decimal(row["weight"])) + (f"/{found.divisor}" if found.divisor != 1 else "")
        weighted = (
            {"amount": number(row["amount"], 2), "weight": Number(weight)} if is_weighted and with_weights else {}
        )
        lines.append(record | weighted | {last: number(shares[-1])})
    if rest := found.count - len(found.rows):
        shares.append(shown(found.remainder / found.divisor, places))
        lines.append({first: more(rest, language), last: number(shares[-1])})
    whole = shown(found.total / found.divisor, places)
    if rounding := whole - total(shares):
        lines.append({first: language("Rounding", "尾差"), last: number(rounding)})
    table([*lines, {first: language("Total", "合計"), last: number(whole)}], language, bold_last=True)
