"""These are the words that exports use for our columns, yes and no, debit and credit, totals and units."""

import re
import unicodedata
from functools import cache

from oprisk_lib.taxonomy import fold

# These headers serve besides a column's own name. Only headers that can mean nothing else are listed.
_HEADERS = {
    "entity": "entity code|entity id|legal entity|company code|法人|法人代號|法人代碼|個體|個體代號|實體|公司代號"
    "|公司代碼|公司別|機構代號|機構代碼",
    "name": "entity name|名稱|法人名稱|個體名稱|實體名稱|公司名稱|機構名稱",
    "parent": "parent entity|母公司|母公司代號|上層法人",
    "currency": "currency code|ccy|幣別|幣別代碼|幣種|貨幣",
    "opened_on": "開業日|開業日期|設立日|設立日期|成立日期",
    "acquired_on": "收購日|收購日期|併購日|併購日期|取得日|取得日期",
    "divested_on": "處分日|處分日期|出售日|出售日期",
    "merged_into": "併入個體|存續公司|存續公司代號",
    "merged_on": "合併基準日",
    "loss_data_from": "損失資料起始日|損失資料起日",
    "loss_data_qualified": "損失資料合格|損失資料符合標準",
    "date": "posting date|accounting date|gl date|period|period end|日期|會計日期|入帳日|入帳日期|記帳日期|帳務日期"
    "|過帳日期|傳票日期|交易日期|資料日期|基準日|期間|會計期間|年月|資料年月",
    "account": "account code|account number|account no|gl account|科目|科目代號|科目代碼|科目編號|會計科目"
    "|會計科目代號|會計科目代碼|會計項目",
    "account_name": "account description|account title|科目名稱|會計科目名稱|會計項目名稱|科目名称|comptelib",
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
# These are tried only for a role that is still lacking, so they never displace a column that was read before.
_FURTHER_HEADERS = {
    "entity": "cocd|bukrs|company|buchungskreis|公司代码|公司编码|机构代码",
    "date": "pstng date|budat|ecrituredate|buchungsdatum|period name|会计日期|记账日期|会计期间|期间",
    "account": "code|代號|代碼|comptenum|hkont|saknr|konto|kontonummer|科目代码|科目编码|科目编号|会计科目",
    "amount": "金额",
    "debit": "借方金额",
    "credit": "贷方|贷方金额",
    "year": "fiscal year|financial year|fy|gjahr|年度|會計年度|会计年度|年",
    "period": "fiscal period|posting period|month|monat|poper|期別|月份|月|期間|會計期間|会计期间",
    "rate": "exchange rate|fx rate|匯率|汇率",
    "accounting_date": "booking date|date booked|date of accounting",
}
_BALANCE = "balance|closing balance|ending balance|餘額|期末餘額"
# Each may hold the code or the name. Beside a column that can only be the code, it is the name.
_CODE_OR_NAME = "account|科目|會計科目|會計項目"
_CODE = "代號|代碼|科目代號|科目代碼|科目編號|會計科目代號|會計科目代碼|會計項目代號|會計項目代碼"


@cache
def _folded(words: str) -> frozenset[str]:
    return frozenset(fold(word) for word in words.split("|") if word)


def other_headers(role: str) -> frozenset[str]:
    return _folded(_HEADERS.get(role, ""))


def further_headers(role: str) -> frozenset[str]:
    return _folded(_FURTHER_HEADERS.get(role, ""))


BALANCE_HEADERS, CODE_OR_NAME_HEADERS, CODE_HEADERS = _folded(_BALANCE), _folded(_CODE_OR_NAME), _folded(_CODE)


def spaced(header: str) -> str:
    """Return a header as the lower-case words that the patterns expect, so `PeriodNet_DR` becomes `period net dr`."""
    text = re.sub(r"(?<=[a-z])(?=[A-Z])|[_\-.]", " ", unicodedata.normalize("NFKC", header))
    return re.sub(r"\b([ypmq])[a-z]+ to date\b", r"\1td", " ".join(text.lower().split()))


FLAGS = {
    **dict.fromkeys(_folded("yes|y|true|t|1|x|v|是|有|真|oui|ja|vrai|wahr"), "true"),
    **dict.fromkeys(_folded("no|n|false|f|0|否|無|不是|假|non|nein|faux|falsch"), "false"),
}
SIDES = {
    **dict.fromkeys(_folded("d|dr|db|dt|debit|débit|debito|débito|debet|借|借方|s|soll|debe|dare|차변|дт|дебет"), "1"),
    **dict.fromkeys(
        _folded("c|cr|ct|credit|crédit|credito|crédito|kredit|貸|貸方|贷|贷方|h|haben|haber|avere|대변|кт|кредит"), "-1"
    ),
}
NEITHER_SIDE = "平"  # the mark of a nil balance
# Other languages and systems mark debit and credit so. The marks mean other things too often to be read unasked.
OTHER_SIDES = (("d", "k"), ("d", "a"), ("md", "d"), ("wn", "ma"), ("д", "к"), ("+", "-"), ("40", "50"))
SIDE_HEADER = re.compile(
    r"\b(dr ?/?cr|cr ?/?dr|[ds] ?/? ?[ckh]|debit ?/? ?credit|sens|sign|side|shkzg|soll ?/? ?haben)\b|方向|借[貸贷]"
    r"|^\w\w? ?/ ?\w\w?$"
)
DEBIT_HEADER = re.compile(r"\b(d[eé]bits?|dr|soll|debe)\b|借")
CREDIT_HEADER = re.compile(r"\b(cr[eé]dits?|cr|haben|haber)\b|[貸贷]")

# These patterns tell what a column of figures holds. The first that matches decides.
MEASURES = {
    "other": re.compile(
        r"budget|\b(prior|previous|last year|py|plan|forecast|variance|average|avg|rate|quantity|qty|count|notes?)\b"
        r"|%|percent|預算|预算|去年|上年|平均|差異|增減|比率|[匯汇利]率|數量|筆數|附註"
    ),
    "opening": re.compile(
        r"opening|\bbeg(in|inning)?\b|start(ing)? bal|\bb/f\b|brought forward|期初|年初|上期|前期|anfang|vortrag"
        r"|ouverture|inicial|anterior"
    ),
    "year_to_date": re.compile(r"\bytd\b|[ck]umul|累[計计]|本年"),
    "closing": re.compile(r"closing|ending|\bc/f\b|carried forward|\bbal(ance)?s?\b|期末|餘額|余额|残高|saldo|solde"),
    "movement": re.compile(
        r"movement|activity|turnover|\b(period|month|[pmq]td|change)\b|[發发]生|本期|本月|當期|[異變]動|mouvement|movim"
    ),
}
BASE_CURRENCY = re.compile(
    r"\b(base|local|loc|lcy?|functional|reporting|home|accounted|dmbtr|hsl)\b|本位[幣币]|本[幣币]|折合|[臺台]幣|記帳幣"
)
FOREIGN_CURRENCY = re.compile(
    r"\b(foreign|fcy?|entered|original|(transaction|txn|trans|document|doc) (currency|curr?|ccy)|wrbtr)\b"
    r"|devise|原[幣币]|外[幣币]|交易幣"
)
MONEY_HEADER = re.compile(
    r"amount|\bamt\b|value|\bloss|\bnet\b|total|\byear\b.|.\byear\b|montant|betrag|valor|金[額额]"
)
CODE_HEADER = re.compile(
    r"\b(no|nr|num|number|id|code|ref|reference|key|level|line|item|type|class|centre|center|branch|dept|doc|document"
    r"|voucher|journal|batch|user|account|date)\b|^(fiscal |posting )?(year|period|month)$|#|[編编代序帳單票][號号碼码]"
    r"|[層級级]|年度$|月份|日期"
)
# These patterns tell the posting kind of a loss register's column. The first that matches decides.
LOSS_COLUMNS = {
    "expected": re.compile(r"expected|estimated|potential|receivable|預估|預計|潛在|應收"),
    "net": re.compile(r"\bnet\b|淨|净"),
    "insurance_recovery": re.compile(r"insurance(?! premium)|保[險险](?!費)|理[賠赔]"),
    "recovery": re.compile(r"recover|回收|收回|追回|[追求][償偿]"),
    "charge": re.compile(r"gross|loss amount|^loss$|^charges?$|損失[金總]額|[總毛]損失|损失金额"),
}

_TOTAL_WORDS = "total|totals|grand total|sum|summe|gesamt|total général|合計|總計|總額|總和|合计|总计|總合計"
TOTALS = _folded(_TOTAL_WORDS)
TOTAL_LABEL = re.compile(
    r"^\W*(grand |report )?(totals?|sum|summe|gesamt)\b|\btotals?\W*$|[合總总]\s*[計计]|^\*+$", re.IGNORECASE
)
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
RULE = re.compile(r"[-=+_|\s]{3,}")  # a line drawn across a printed list
# This matches what differs between the titles of a list's pages, in RE2 and in Python.
PAGE_NUMBER = (
    r"(?i)(?:page|seite|頁次?|页次?|第)\s*[:：]?\s*\d+(?:\s*(?:/|of)\s*\d+)?|\s\s\d{1,4}\s*$|\d\d:\d\d(?::\d\d)?"
)
PRINT_DATE = re.compile(r"print|generat|gera[cç]|export|creat|\brun\b|製表|列印|打印|匯出|產出", re.IGNORECASE)
BALANCES_AT = re.compile(r"\bas (at|of)\b|year to date|\bytd\b|累[計计]|截至", re.IGNORECASE)

CURRENCY_CODES = "EUR USD GBP CHF JPY TWD CNY HKD SGD AUD CAD NZD SEK NOK DKK PLN CZK HUF AED SAR INR KRW ZAR THB MYR"
CURRENCY_CODE = re.compile(rf"\b(?:{'|'.join(CURRENCY_CODES.split())}|NTD|RMB|BRL|MXN|IDR|PHP|VND|TRY)\b")
_CURRENCY_NAMES = "euros?|dollars?|francs?|pounds?|yen|TL|Ft|kr|Kč|zł|đồng|rupiah"
_CURRENCY = rf"(?:[$€£¥₹]|{CURRENCY_CODE.pattern}|\bRs\.?|\b(?:{_CURRENCY_NAMES})\b)"
_NO_NUMERAL = r"(?<![\d百佰千仟十一二三四五六七八九])"  # 100萬元 in a title is an amount, not a unit
_MONEY = r"(?:[美港歐欧日]?[元圓円]|[臺台]幣)"


def _unit(word: str, short: str, *others: str) -> re.Pattern[str]:
    """Return a pattern for a unit.

    `word` matches unless it is part of a name, and `short` matches beside a currency.
    """
    forms = [
        rf"\b(?:in|en|em|w|v|dalam) (?:\S+ )?(?:{word})\b|\b(?:{word}) (?:of|de|di|d['’])|[(\[]\s*(?:{word})\s*[)\]]",
        rf"^(?:\w+\s*[:：]\s*)?(?:{word})$",
        rf"{_CURRENCY} ?['’]?(?:{word}|{short})\b|(?<![\d.,] )(?<![\d.,])\b(?:{word})\.? ?{_CURRENCY}",
    ]
    return re.compile("|".join([*forms, *others]), re.IGNORECASE)


def _in_characters(unit: str) -> str:
    return rf"{_NO_NUMERAL}(?:{unit}){_MONEY}|[單单単]位\s*[:：]?\s*(?:新[臺台]幣|人民[幣币])?(?:{unit})(?![萬万])"


UNITS = {
    1_000: _unit(
        "thousands?|tausend|tsd|milliers|miles|milhares|migliaia|duizend(?:en)?|tys|tis|tusen(?:tal)?|ezer|bin|ribuan?|ngàn|nghìn",
        "000s?|k|mil",
        r"(?<![\d,.])['’(]000s?\b(?![,.]000)|\b(?:in|x) ?1?[,.]?000s?\b(?![,.]\d)|^000s$",
        r"\b[kT](?:EUR|USD|CHF|SEK|NOK|DKK)\b",
        r"\b[kT] ?€|\bk (?:EUR|USD|CHF)\b|\btkr\b|\bтыс\b|천\s?원",
        _in_characters("[千仟]"),
    ),
    10_000: re.compile(_in_characters("[萬万]")),
    100_000: _unit("lakhs?|lacs?", "lakhs?"),
    1_000_000: _unit(
        "millions?|millionen|mio|millones|milh[õo]es|milioni|miljoen(?:en)?|mln|milyon|juta(?:an)?|triệu",
        "m[nm]?",
        r"\bM(?:EUR|USD|CHF|SEK|NOK|DKK)\b|\bM€|\bmkr\b|\bмлн\b|백만\s?원",
        _in_characters("[百佰][萬万]"),
    ),
    10_000_000: _unit("crores?", "crores?", _in_characters("[千仟][萬万]")),
    100_000_000: re.compile(_in_characters("[億亿]") + r"|(?<!\d)억\s?원"),
    1_000_000_000: _unit("billions?|milliards?|milliarden|mrd|miliardi|bilh[õo]es", "bn", _in_characters("十[億亿]")),
}
UNIT_HEADER = re.compile(r"\b(units?|per|scale|factor|multiplier|nominal|quantity|einheit|unité)\b|[單单単]位$")
PER_HUNDRED = re.compile(
    r"(?:\b(?:per|pro|pour|por|je|for)|每|/)\s*(10{2,4}|1[,.]000)\b|每([百])|\b(10{2,4}) units", re.I
)
