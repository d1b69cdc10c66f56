"""Words that exports use: for our columns, for yes and no, for debit and credit, for totals and units."""

import re

from oprisk_lib.taxonomy import fold

# Besides a column's own name. Only headers that can mean nothing else are listed.
_HEADERS = {
    "entity": "entity code|entity id|legal entity|company code|法人|法人代號|法人代碼|個體|個體代號|實體|公司代號"
    "|公司代碼|公司別|機構代號|機構代碼",
    "name": "entity name|名稱|法人名稱|個體名稱|實體名稱|公司名稱|機構名稱",
    "parent": "parent entity|母公司|母公司代號|上層法人",
    "currency": "currency code|ccy|幣別|幣別代碼|幣種|貨幣",
    "opened_on": "開業日|開業日期|設立日|設立日期|成立日期",
    "acquired_on": "收購日|收購日期|併購日|併購日期|取得日|取得日期",
    "divested_on": "處分日|處分日期|出售日|出售日期",
    "loss_data_from": "損失資料起始日|損失資料起日",
    "loss_data_qualified": "損失資料合格|損失資料符合標準",
    "date": "posting date|accounting date|gl date|period|period end|日期|會計日期|入帳日|入帳日期|記帳日期|帳務日期"
    "|過帳日期|傳票日期|交易日期|資料日期|基準日|期間|會計期間|年月|資料年月",
    "account": "account code|account number|account no|gl account|科目|科目代號|科目代碼|科目編號|會計科目"
    "|會計科目代號|會計科目代碼|會計項目",
    "amount": "金額|損失金額",
    "debit": "debits|debit amount|dr|借方|借方金額|借方餘額",
    "credit": "credits|credit amount|cr|貸方|貸方金額|貸方餘額",
    "debit_credit": "d/c|dr/cr|cr/dr|d/c indicator|dr/cr indicator|debit/credit indicator|借貸|借貸別|借貸方|借貸方向",
    "counterparty": "交易對手|交易對象",
    "activity": "業務活動|活動",
    "business_line": "業務別|業務線|業務類別|營業項目別",
    "business_line_level_2": "業務別第二層",
    "bi_item": "營運指標項目|業務指標項目|BI項目",
    "reason": "原因|理由|排除原因",
    "gross_income": "營業毛利",
    "loan_book": "放款類別|放款別",
    "valid_from": "生效日|生效日期|有效起日",
    "valid_to": "失效日|失效日期|有效迄日",
    "event_id": "事件編號|事件代號|損失事件編號",
    "event_type": "事件類型|事件型態|事件類別|損失事件型態|損失事件類型",
    "event_type_level_2": "事件型態第二層|事件類型第二層",
    "occurred_on": "occurrence date|date of occurrence|發生日|發生日期",
    "discovered_on": "discovery date|date of discovery|發現日|發現日期",
    "root_event_id": "根源事件編號|主事件編號",
    "in_credit_rwa": "已計入信用風險|計入信用風險性資產",
    "market_related": "市場風險相關|與市場風險相關",
    "description": "說明|描述|事件說明|事件描述",
    "posting_id": "分錄編號|入帳編號",
    "accounting_date": "posting date|會計日|會計日期|入帳日|入帳日期",
    "kind": "類別|種類|類型",
    "average": "average rate|平均匯率",
    "closing": "closing rate|期末匯率|收盤匯率",
    "subject": "對象|標的",
    "approved_on": "approval date|核准日|核准日期",
    "reference": "文號|核准文號",
    "value": "數值",
    "narrative": "說明|敘述",
}
_BALANCE = "balance|closing balance|ending balance|餘額|期末餘額"


def _folded(words: str) -> set[str]:
    return {fold(word) for word in words.split("|") if word}


def other_headers(role: str) -> set[str]:
    return _folded(_HEADERS.get(role, ""))


BALANCE_HEADERS = _folded(_BALANCE)

FLAGS = {
    **dict.fromkeys(_folded("yes|y|true|t|1|x|v|是|有|真|oui|ja|vrai|wahr"), "true"),
    **dict.fromkeys(_folded("no|n|false|f|0|否|無|不是|假|non|nein|faux|falsch"), "false"),
}
SIDES = {
    **dict.fromkeys(_folded("d|dr|db|debit|débit|借|借方|s|soll"), "1"),
    **dict.fromkeys(_folded("c|cr|credit|crédit|貸|貸方|h|haben"), "-1"),
}

_TOTAL_WORDS = "total|totals|grand total|sum|summe|gesamt|total général|合計|總計|總額|總和|合计|总计|總合計"
TOTALS = _folded(_TOTAL_WORDS)
TOTAL_LABEL = re.compile(r"^\W*(grand |report )?(totals?|sum|summe|gesamt)\b|\btotals?\W*$|[合總]\s*計", re.IGNORECASE)
ROW_COUNT = re.compile(
    r"\W*(?:total\W*|共計?\s*)?(\d[\d,]*)\s*(?:rows?|row\(s\)|records?|筆)(?: affected| selected|資料)?\W*"
    r"|\W*(?:(?:total )?(?:rows|records)|(?:row|record) count|總?筆數)\W*(\d[\d,]*)\W*",
    re.IGNORECASE,
)
FOOTER = re.compile(
    r"\W*(end of|end\W*$|printed|generated|exported|prepared by|page \d|(source|notes?)\s*:|製表|列印|報表結束|以下空白"
    r"|資料來源|備?註\s*[:：])",
    re.IGNORECASE,
)
_CURRENCY = r"(?:[$€£¥]|\b(?:EUR|USD|GBP|CHF|TWD|NTD|JPY|HKD|CNY|SGD|AED)\b)"
UNITS = {
    1_000: re.compile(
        rf"\bin (?:\S+ )?thousands?\b|\bthousands of\b|\(thousands?\)|{_CURRENCY} ?(?:thousands?\b|000s?\b|k\b)"
        r"|(?<![\d,.])['’(]000s?\b|\b[kT](?:EUR|USD|CHF)\b|\bk€|(?<![\d一二三四五六七八九])[千仟]元",
        re.IGNORECASE,
    ),
    10_000: re.compile(r"(?<![\d百佰千仟十一二三四五六七八九])萬元"),
    1_000_000: re.compile(
        rf"\bin (?:\S+ )?millions?\b|\bmillions of\b|\(millions?\)|{_CURRENCY} ?(?:millions?|mn?|mio)\b"
        r"|(?<![\d一二三四五六七八九])[百佰]萬元",
        re.IGNORECASE,
    ),
}
