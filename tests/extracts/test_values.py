"""Numbers, dates, identifiers, flags and categories, in small files and on a large file's path."""

from datetime import date
from decimal import Decimal

import pytest

pytestmark = pytest.mark.usefixtures("either_size")


def amounts(*texts, delimiter=";"):
    rows = [("entity", "date", "account", "amount"), *(("B", "2025-12-31", "1", text) for text in texts)]
    return "".join(delimiter.join(row) + "\n" for row in rows)


def days(*texts):
    return "entity;date;account;amount\n" + "".join(f"B;{text};1;1\n" for text in texts)


POINT = {
    "1234.5": "1234.5",
    "1,234,567.89": "1234567.89",
    "1,234": "1234",
    "1.234": "1.234",
    "(1,234.50)": "-1234.5",
    "1234.50-": "-1234.5",
    "+000012.30": "12.3",
    "－１，２３４．５": "-1234.5",
    "−5": "-5",
    "NT$1,000": "1000",
    "(NT$ 1,000.25)": "-1000.25",
    "-NT$5": "-5",
    "NT$-5": "-5",
    "7 元": "7",
    "-": "0",
    " NT$ -  ": "0",
    "—": "0",
    "1'234.5": "1234.5",
    "1\u202f234": "1234",
    "12,34,567.5": "1234567.5",
    ".5": "0.5",
    "0.000001": "0.000001",
    "1.500000000": "1.5",
    "1.234567891E7": "12345678.91",
    "999999999999999999.999999": "999999999999999999.999999",
    "1000000000000": "1000000000000",
}
COMMA = {"1234,5": "1234.5", "1.234": "1234", "1,234": "1.234", "(1.234,50)": "-1234.5", "1 234,5 €": "1234.5"}


@pytest.mark.parametrize("spellings", [POINT, COMMA])
def test_spellings_of_a_number(land, spellings):
    assert land(amounts(*spellings)).column("amount") == [Decimal(value) for value in spellings.values()]


@pytest.mark.parametrize(
    "texts",
    [
        ["1.0000001", "1.0000000000000000000001", "1000000000000000000", "1.23457E+11", "1e-7", "1_000", "0x10"],
        ["NaN", "inf", "12,34", "1,2345", "1.2.3", "--5", "(-5)", "-5-", "(5", "5%", "5 MIO", "1 2", "N/A", "."],
    ],
)
def test_what_is_not_exactly_a_number_is_refused(land, texts):
    landed = land(amounts("1.5", "2.5", "3.5", "4.5", *texts))
    assert landed.found == [("unparsable_value", 6 + at) for at in range(len(texts))]
    assert all(repr(text) in landed.message for text in texts)
    assert not landed.table.whole and not landed.table.files


@pytest.mark.parametrize(
    ("texts", "delimiter"),
    [(["1,234", "5"], ";"), (["1.234"], ";"), (["1.234"], "\t"), (['"1,234"'], ","), (['"1.234"'], ",")],
)
def test_three_digits_after_the_only_mark_are_ambiguous(land, texts, delimiter):
    text = amounts("1", "2", "3", *texts, delimiter=delimiter)
    landed = land(text)
    assert landed.found == [("ambiguous_form", 5)] and "decimal_mark =" in landed.message
    mark = texts[0].strip('"')[1]
    assert land(text, decimal_mark=mark).column("amount")[3] == Decimal("1.234")
    assert land(text, decimal_mark=",."[mark == ","]).column("amount")[3] == 1234


def test_the_last_row_settles_the_first(land):
    assert land(amounts("1.234", "2.000", "3.000", "4,5")).column("amount")[0] == 1234
    assert land(amounts("1.234", "2.000", "3.000", "4.5")).column("amount")[0] == Decimal("1.234")


def test_ordinary_three_decimals_need_no_setting(land):
    assert land(amounts("1.234", delimiter=",")).column("amount") == [Decimal("1.234")]
    rates = land("date;currency;average;closing\n2025-12-31;usd;1,085;0,923\n", table="fx_rates")
    assert rates.rows("currency, average, closing") == [("USD", Decimal("1.085"), Decimal("0.923"))]


def test_a_long_rate_is_rounded_with_a_warning(land):
    rates = land("date,currency,average,closing\n2025-12-31,TWD,0.031746031746531744,1e-05\n", table="fx_rates")
    assert rates.rows("average, closing") == [(Decimal("0.031746031747"), Decimal("0.00001"))]
    assert rates.found == [("unusual_form", 2)]


def test_mixed_currency_signs_need_a_currency_column(land):
    assert land(amounts("€1", "€2", "€3", "US$4")).found == [("ambiguous_form", 5)]


@pytest.mark.parametrize(
    ("sign", "settings", "warns"),
    [
        ("US$", {}, True),
        ("€", {}, True),
        ("NT$", {}, False),
        ("$", {}, False),
        ("US$", {"constants": {"currency": "USD"}}, False),
    ],
)
def test_another_currencys_sign_is_not_dropped_in_silence(land, sign, settings, warns):
    for _ in ("parsed", "found in the store"):
        landed = land(amounts("1", f"{sign}30"), currency="TWD", **settings)
        assert (landed.amounts, landed.found) == ([1, 30], [("unusual_form", None)] if warns else [])


def test_scale_sign_and_rounding(land):
    text = amounts("1.5", "-2", "0.123456789")
    assert land(text, scale=1000, sign="income_positive").column("amount") == [-1500, 2000, Decimal("-123.456789")]
    assert land(text, scale=100).found == [("unparsable_value", 4)]
    assert land(amounts("1", "2", "1000000000000000"), scale=1000).found == [("unparsable_value", 4)]
    rounded = land(amounts("1.5", "0.005", "-0.005", "0.0049999999999999999999"), round_to=2)
    assert rounded.column("amount") == [Decimal("1.5"), Decimal("0.01"), Decimal("-0.01"), 0]


@pytest.mark.parametrize(
    "texts",
    [
        ["2025-12-31", "20251231", "2025/12/31", "2025.12.31", "2025年12月31日", "２０２５-１２-３１", " 2025-12-31 "],
        ["2025-12-31 23:59:59.999", "2025-12-31T00:00:00+08:00", "2025/12/31 下午 03:00:00", "20251231235959"],
        ["31/12/2025", "31.12.2025 08:00", "31122025", "31/12/25"],
        ["12/31/2025", "12/31/2025 12:00:00 AM", "12/31/25"],
        ["31/12/25"],
        ["31 Dec 2025", "31-DEC-25", "December 31, 2025", "31DEC2025", "31 déc. 2025", "Wed, 31st December 2025"],
        ["46022", "46022.75"],
        ["2025-12", "202512", "12/2025", "Dec 2025", "Dec-25", "2025年12月", "2025Q4"],
        ["114/12/31", "1141231", "民國114年12月31日", "114.12.31", "中華民國 114 年 12 月 31 日"],
        ["114/12", "11412", "114年12月"],
    ],
)
def test_spellings_of_a_date(land, texts):
    assert land(days(*texts)).column("date") == [date(2025, 12, 31)] * len(texts)


def test_dates_beyond_the_sample(land):
    landed = land(days("114/01/01", "114/01/02", "113/02/29", "99/12/31", "130/01/01"))
    assert landed.column("date")[2:] == [date(2024, 2, 29), date(2010, 12, 31), date(2041, 1, 1)]
    assert land(days("2025-01", "2025-03", "2024-02")).column("date")[2] == date(2024, 2, 29)


def test_day_and_month_are_never_guessed(land):
    text = days("01/01/2025", "02/02/2025", "03/04/2025")
    landed = land(text)
    assert landed.found == [("ambiguous_form", 4)] and '`date_format = "%m/%d/%Y"`' in landed.message
    assert land(text, date_format="%d/%m/%Y").column("date")[2] == date(2025, 4, 3)
    assert land(text, date_format="%m/%d/%Y %H:%M").column("date")[2] == date(2025, 3, 4)
    assert land(text + "B;04/30/2025;1;1\n").column("date")[2] == date(2025, 3, 4)
    assert land(days("01/01/2025")).column("date") == [date(2025, 1, 1)]
    assert land(days("15/12/25")).found == [("ambiguous_form", 2)]


def test_another_column_settles_day_and_month(land):
    text = "entity,name,opened_on,acquired_on,loss_data_from\nB,b,03/04/2020,25/04/2020,2016-01\nC,c,-,,NULL\n"
    assert land(text, table="entities").rows("opened_on, loss_data_from") == [
        (date(2020, 4, 3), date(2016, 1, 1)),
        (None, None),
    ]


def test_one_form_is_enforced_on_every_row(land):
    assert land(days("31/01/2025", "28/02/2025", "31/03/2025", "04/30/2025")).found == [("unparsable_value", 5)]
    bad = ["03/04/2025", "2025-02-29", "2025-13-01", "0025-01-01", "infinity", "2025-01-01 junk", "46022"]
    landed = land(days(*["2025-01-31"] * 3, *bad, ""))
    assert landed.found == [*(("unparsable_value", 5 + at) for at in range(len(bad))), ("missing_value", 12)]


def test_identifiers_are_trimmed_text(land):
    accounts = ["0012", "12", " 007 ", "1\t", "\u30001e5\xa0", '"=""0034"""', "４１００", "NA", "{{ 1 }}'; --", "1.50"]
    text = "entity,date,account,amount,currency\n" + "".join(f"B,2025-12-31,{a},1,EUR\n" for a in accounts)
    landed = land(text + "B,2025-12-31,1,1, usd\n")
    assert landed.column("account")[:-1] == ["0012", "12", "007", "1", "1e5", "0034", "4100", *accounts[-3:]]
    assert landed.column("currency")[-2:] == ["EUR", "USD"]


def test_one_spelling_of_each_text(land):
    names = {"a": "a", "b": "b", "ＢＡＮＫ－１": "BANK-1", "Cafe\u0301\xa0SA": "Caf\xe9 SA", "銀行（１）": "銀行（１）"}
    text = "entity,name\n" + "".join(f"B,{name}\n" for name in names)
    assert land(text, table="entities").column("name") == list(names.values())
    formatted = land("account,bi_item\n4100.0,excluded\n", table="account_map")
    assert formatted.column("account") == ["4100.0"] and formatted.found == [("unusual_form", 2)]


def test_flags_and_categories(land):
    rows = [
        ("Y", "Retail Banking", True, "retail_banking"),
        ("no", "", False, None),
        ("是", "消費金融", True, "retail_banking"),
        ("否", "Trading & Sales", False, "trading_and_sales"),
        ("TRUE", " Private  equity ", True, "Private  equity"),
        ("0", "-", False, None),
        ("", "agency_services", None, "agency_services"),
    ]
    text = "account,bi_item,gross_income,business_line\n" + "".join(f"1,excluded,{a},{b}\n" for a, b, _, _ in rows)
    assert land(text, table="account_map").rows("gross_income, business_line") == [row[2:] for row in rows]
    landed = land(text + "1,excluded,maybe,\n1,excluded,-1,\n1,,1,\n", table="account_map")
    assert landed.found == [("unparsable_value", 9), ("unparsable_value", 10), ("missing_value", 11)]


def test_findings_are_capped_and_counted(land):
    landed = land(amounts(*["x"] * 50) + "B;never;1;1\n")
    assert len(landed.found) == 21 and ("unparsable_value", 52) in landed.found
    assert "31 more" in landed.table.findings[-1].message
    assert {finding.file for finding in landed.table.findings} == {"file0"}


@pytest.mark.parametrize(
    ("text", "amount"),
    [("1.005", "1.005"), ("+7.10", "7.1"), ("-0.00", "0"), ("(2.50)", "-2.5"), ("1_0.00", None), ("1.2.00", None)],
)
def test_a_value_unlike_the_first_of_a_large_file_is_still_held_to_the_rules(land, as_large, text, amount):
    as_large()
    rows = "".join(f"A,2025-12-31,41,{value}\n" for value in ("1.25", "-30.50", "4.00", text))
    landed = land(f"entity,date,account,amount\n{rows}")
    if amount is None:
        assert landed.found == [("unparsable_value", 5)]
    else:
        assert landed.column("amount")[-1] == Decimal(amount)


def test_a_percentage_is_refused_with_its_remedy(land):
    landed = land("event_id,business_line,share\nE,retail_banking,60%\n", table="loss_splits")
    assert landed.found == [("unparsable_value", 2)]
    assert "0.6 for 60%" in landed.message
