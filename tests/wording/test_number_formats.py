from decimal import Decimal as D

import pytest

from oprisk_lib.wording.number_formats import Unit, in_full, number, percent, significant
from oprisk_lib.workspace.report_settings import ReportSettings
from tests.chinese import both


def unit(largest_bi=10**9, **settings):
    chosen = ReportSettings(**settings)
    return Unit.chosen(chosen.unit, chosen.decimals, "EUR", [D(1), D(largest_bi)])


@pytest.mark.parametrize(
    ("figure", "text"),
    [
        (unit()(D("2500")), "3"),
        (unit()(D("2499.996")), "2"),  # rounded once, not first to the cent
        (unit()(D("-2500")), "−3"),
        (unit()(D("-499")), "0"),
        (unit()(D("499"), signed=True), "0"),
        (unit()(D("500"), signed=True), "+1"),
        (unit(unit="millions")(D("1234550000")), "1,234.6"),
        (unit(unit="millions", decimals=0)(D("1234550000")), "1,235"),
        (unit(10_000_000)(D("188.9")), "0"),
        (unit(9_999_999)(D("188.9")), "188.90"),
        (number(D("123456789012345678901234567890.125"), 2), "123,456,789,012,345,678,901,234,567,890.13"),
        (percent(D("0.022500")), "2.25%"),
        (percent(D("0.1")), "10%"),
        (in_full(D("20000.000000")), "20,000"),
        (significant(0.000123456), "0.000123"),
        (significant(123456.7), "123,457"),
    ],
)
def test_a_figure_is_rounded_half_up_in_its_unit(figure, text):
    assert str(figure) == text


@pytest.mark.parametrize(
    ("amount", "en", "zh"),
    [
        ("1327518447.54", "EUR 1.33 billion", "EUR 13.28 億元"),
        ("41473063", "EUR 41.5 million", "EUR 4,147 萬元"),
        ("10000000", "EUR 10.0 million", "EUR 1,000 萬元"),
        ("1140000", "EUR 1.14 million", "EUR 114 萬元"),
        ("999999", "EUR 999,999", "EUR 999,999 元"),
        ("4.5", "EUR 4.50", "EUR 4.50 元"),
    ],
)
def test_prose_counts_as_each_language_does(amount, en, zh):
    assert both(unit().in_prose(D(amount))) == (en, zh)


@pytest.mark.parametrize(
    ("currency", "label", "name", "prose"),
    [
        ("TWD", "name", "新臺幣千元", "新臺幣 9.00 億元"),
        ("TWD", "code", "TWD 千元", "TWD 9.00 億元"),
        ("SAR", "name", "SAR 千元", "SAR 9.00 億元"),
    ],
)
def test_the_chinese_can_name_the_currency(currency, label, name, prose):
    chosen = Unit.chosen("thousands", None, currency, (), currency_label=label)
    assert (both(chosen.name), chosen.in_prose(900_000_000).zh) == ((f"{currency} thousands", name), prose)
