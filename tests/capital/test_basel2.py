"""Expected values are published ones, or worked by hand in the test."""

import subprocess
import sys
from decimal import Decimal as D
from decimal import localcontext
from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

from oprisk_lib.capital import ImaCell, asa, bia, ima, tsa
from oprisk_lib.capital.exact import rounded

PERCENT = {
    "corporate_finance": 18,
    "trading_and_sales": 18,
    "retail_banking": 12,
    "commercial_banking": 15,
    "payment_and_settlement": 18,
    "agency_services": 15,
    "asset_management": 12,
    "retail_brokerage": 12,
    "unassigned": 18,
}


def years(**lines):
    return [{line: D(amounts[index]) for line, amounts in lines.items()} for index in range(3)]


def amounts(*values):
    return [D(value) for value in values]


# The years' sums are 4.8, -2.4 and 1.5.
PUBLISHED = years(retail_banking=(30, 20, 30), commercial_banking=(20, -20, 10), trading_and_sales=(-10, -10, -20))


@pytest.mark.parametrize(
    ("income", "capital"),
    [
        ((40, -10, 20), D("4.5")),  # the published case
        ((40, 0, 20), D("4.5")),
        ((40, "0.03", 20), D("3.0015")),
        ((-5, -5, 100), 15),
        ((0, 0, 0), None),
        ((0, -1, "-0.01"), None),
    ],
)
def test_the_bia_averages_the_positive_years_only(income, capital):
    assert bia(amounts(*income)) == capital


def test_the_tsa_floors_each_year_and_always_divides_by_three():
    assert tsa(PUBLISHED) == D("2.1")
    assert tsa(years(retail_banking=(-1, -1, -1))) == 0


def test_without_offset_each_line_is_floored_each_year():
    assert tsa(PUBLISHED, offset_between_lines=False) == (D("6.6") + D("2.4") + D("5.1")) / 3


def test_the_2002_form_averages_each_line_with_no_floor():
    assert rounded(tsa(PUBLISHED, form="2002"), 20) == D("3.2") + D("0.5") - D("2.4")
    assert rounded(tsa(PUBLISHED, form="2002", offset_between_lines=False), 20) == D("3.7")
    assert tsa(years(retail_banking=(-100, -100, -100)), form="2002") == -12


@pytest.mark.parametrize(("line", "percent"), PERCENT.items())
def test_each_line_has_its_beta(line, percent):
    assert tsa(years(**{line: (100, 100, 100)})) == percent


@pytest.mark.parametrize(
    ("options", "capital"),
    [
        # The loans stand for 70 and 140. The other lines give 12 - 7.5 + 1.8 each year.
        ({}, "35.7"),
        ({"combine_books": True}, "37.8"),
        ({"combine_other_lines": True}, "40.2"),
        ({"combine_books": True, "combine_other_lines": True}, "42.3"),
        ({"offset_between_lines": False}, "43.2"),
        ({"offset_between_lines": False, "combine_other_lines": True}, "40.2"),
    ],
)
def test_the_asa_and_its_options(options, capital):
    income = years(
        retail_banking=(999,) * 3,
        commercial_banking=(-999,) * 3,
        asset_management=(100,) * 3,
        agency_services=(-50,) * 3,
        unassigned=(10,) * 3,
    )
    assert asa(income, amounts(1000, 2000, 3000), amounts(4000, 4000, 4000), **options) == D(capital)


def test_the_asa_uses_average_loans_in_each_year_and_floors_the_year():
    # 0.12 × 0.035 × 10,000 is 42 in each year, and the first year is 42 - 180.
    assert asa(years(trading_and_sales=(-1000, 0, 0)), amounts(30_000, 0, 0), amounts(0, 0, 0)) == 28


def test_the_ima_sums_gamma_times_expected_loss():
    cells = [ImaCell(*amounts(10, 1_000_000, "0.0001", 500)), ImaCell(*amounts("2.5", 8_000_000, "0.002", "0.4"))]
    assert ima(iter(cells)) == 500_000 + 16_000


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: bia(amounts(1, 2)), "3 years, and 2"),
        (lambda: tsa(PUBLISHED * 2), "3 years, and 6"),
        (lambda: tsa(years(retail=(1, 1, 1))), "'retail' is not a business line"),
        (lambda: tsa(PUBLISHED, form="2003"), "2003"),
        (lambda: asa(PUBLISHED, amounts(1), amounts(1, 1, 1)), "3 years, and 1"),
        (lambda: asa(PUBLISHED, amounts(1, 1, -1), amounts(1, 1, 1)), "negative"),
        (lambda: ima([ImaCell(*amounts(1, 1, -1, 1))]), "negative"),
    ],
)
def test_wrong_arguments_are_refused(call, words):
    with pytest.raises(ValueError, match=words):
        call()


@given(
    st.lists(st.dictionaries(st.sampled_from(list(PERCENT)), st.integers(-(10**20), 10**20)), min_size=3, max_size=3)
)
def test_the_tsa_agrees_with_exact_fractions_in_any_decimal_context(income):
    yearly = [sum(Fraction(PERCENT[line] * amount, 100) for line, amount in year.items()) for year in income]
    with localcontext(prec=4):
        capital = tsa([{line: D(amount) for line, amount in year.items()} for year in income])
    assert abs(Fraction(capital) - Fraction(sum(max(year, 0) for year in yearly), 3)) < Fraction(1, 10**30)


def test_the_formulas_and_the_stored_results_load_nothing_heavy():
    script = "import sys, oprisk_lib.capital, oprisk_lib.optional.basel2.results; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout.split()
    assert not {"numpy", "scipy", "duckdb", "dbt", "great_expectations", "airflow"} & set(loaded)
