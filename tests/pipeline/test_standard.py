"""Each limit and reading of the standard, from both sides. The expected values are worked by hand."""

import math
from decimal import Decimal

import pytest

from tests.bank import Bank, month_end, scopes_of, table_of

BN = 10**9
SINCE = {"loss_data_from": "2016-01-01"}


def add_indicators(bank):
    for name, bi in {"35BN": 35 * BN, "ON-1BN": BN, "ON-30BN": 30 * BN}.items():
        bank.simple(name, bi)
    for name, limit in {"OVER-1BN": BN, "OVER-30BN": 30 * BN}.items():
        bank.entity(name)
        bank.yearly(name, fee_income=[limit, limit, Decimal(limit) + Decimal("0.01")])
    bank.entity("THIRDS")  # three components of a third each, which reach the limit only if summed exactly
    bank.yearly("THIRDS", dividend_income=[BN, 0, 0], fee_income=[0, BN, 0], trading_book_pnl=[0, 0, BN])
    bank.entity("ORDER")
    bank.yearly(
        "ORDER",
        interest_income=[100, 10, 100],
        interest_expense=40,
        interest_earning_assets=10_000,
        fee_income=[90, 0, 0],
        fee_expense=[0, 60, 0],
        trading_book_pnl=[30, -30, 30],
        banking_book_pnl=[-6, 6, 0],
    )
    bank.entity("CAPPED")
    bank.yearly("CAPPED", interest_income=100, interest_earning_assets=[1000, 2000, 3000], dividend_income=7)
    bank.book("CAPPED", "2025-06-30", "interest_earning_assets", 10**6)
    bank.book("CAPPED", "2026-01-01", "fee_income", 10**6)
    bank.book("CAPPED", "2022-12-31", "fee_income", 10**6)
    bank.entity("TIE")  # 12% of a third of 0.125 is exactly half a cent
    bank.yearly("TIE", fee_income=[0, 0, "0.125"])
    bank.entity("RUPIAH")
    bank.yearly("RUPIAH", interest_income=9 * 10**15, interest_earning_assets="200000000000000000.44")
    bank.simple("0012", 12)
    bank.simple("12", 24)


def add_losses(bank):
    def one(name, *postings, **columns):
        bank.simple(name, 2 * BN, **SINCE)
        bank.loss(name, name, *postings, **columns)

    one("AT-THRESHOLD", ("2020-06-30", "charge", 20_000))
    one("UNDER-THRESHOLD", ("2020-06-30", "charge", "19999.99"))
    one("AT-HIGHER", ("2020-06-30", "charge", 100_000))
    one("UNDER-HIGHER", ("2020-06-30", "charge", "99999.99"))
    bank.rates("USD", average="0.9", closing="0.7")
    one("FOREIGN", ("2020-06-30", "charge", 50_000, "USD"))
    one("FOREIGN-SMALL", ("2020-06-30", "charge", 25_000, "USD"))
    one("TWO-YEARS", ("2016-01-01", "charge", 16_000), ("2017-06-30", "charge", 7_000))
    one("OLD", ("2015-12-31", "charge", 10**6), ("2017-06-30", "charge", 300_000), ("2019-06-30", "recovery", 500_000))
    one("LATE", ("2025-12-31", "charge", 50_000), ("2026-01-01", "recovery", 50_000))
    one("RELEASED", ("2022-06-30", "provision", 500_000), ("2024-06-30", "provision_release", 200_000))
    one("REVERSED", ("2022-06-30", "charge", 500_000), ("2022-07-31", "charge", -490_000))
    one("CREDIT", ("2020-06-30", "charge", 10**6), in_credit_rwa="yes")
    one("MARKET", ("2020-06-30", "charge", 10**6), market_related="yes")
    one("CHAIN", ("2020-06-30", "charge", 8_000), root_event_id="LABEL")
    bank.loss("CHAIN", "CHILD", ("2021-06-30", "charge", 8_000), root_event_id="CHAIN")
    bank.loss("CHAIN", "GRANDCHILD", ("2022-06-30", "charge", 8_000), root_event_id="CHILD")
    for name, approved_on in {"EXCLUDED": "2025-12-31", "NOT-YET-EXCLUDED": "2026-01-01"}.items():
        one(name, ("2018-06-30", "charge", 10**6))
        bank.loss(name, f"{name}-CHILD", ("2019-06-30", "charge", 10**6), root_event_id=name)
        bank.approve("loss_exclusion", f"{name}-CHILD", approved_on)


def add_multipliers(bank):
    def one(name, loss, bi=2 * BN, **columns):
        bank.simple(name, bi, **SINCE | columns)
        bank.loss(name, name, ("2025-06-30", "charge", loss))

    one("PAR", 180_000_000)  # LC = 15 × 18m = 270m = BIC
    one("SMALL", 180_000_000, bi=BN)
    one("FIVE-YEARS", 180_000_000, loss_data_from="2021-01-01")
    one("FOUR-YEARS", 180_000_000, loss_data_from="2021-01-02")
    one("UNQUALIFIED", 10**9, loss_data_qualified="no")
    for name, loss in {"SHORT-HIGH": 144_000_000, "SHORT-LOW": 36_000_000}.items():
        one(name, loss, loss_data_from="2022-01-01")
        bank.approve("short_history", name)
    one("IMPOSED", 10**9, bi=BN, loss_data_qualified="no")
    for approved_on, value in {"2024-01-01": "1.5", "2025-12-31": "1.2", "2026-01-01": "3"}.items():
        bank.approve("imposed_ilm", "IMPOSED", approved_on, value=value)
    bank.simple("NO-RECORDS", 2 * BN)


def add_deals(bank):
    for name, dates in {
        "BOUGHT": {"acquired_on": "2025-12-31"},
        "TO-BUY": {"acquired_on": "2026-01-01"},
        "SOLD": {"divested_on": "2025-12-31"},
        "TO-SELL": {"divested_on": "2026-01-01"},
    }.items():
        bank.simple(f"HAS-{name}", 100)
        bank.simple(name, 10, parent=f"HAS-{name}", **dates)
    bank.simple("WITH-SOLD", 1, parent="SOLD")

    for name in ("KEPT", "APPROVED"):
        bank.entity(f"HAS-{name}", **SINCE)
        bank.monthly(f"HAS-{name}", fee_income=100)
        bank.entity(name, parent=f"HAS-{name}", divested_on="2025-03-15", **SINCE)
        bank.monthly(name, years=(2023, 2024), fee_income=10)
        bank.monthly(name, years=(2025,), months=(1, 2), fee_income=10)
        for day, amount in {"2025-03-15": 40, "2025-03-16": 5000}.items():
            bank.book(name, day, "fee_income", amount)
        for day, amount in {"2025-03-15": 30, "2025-03-16": 3}.items():
            bank.book(f"HAS-{name}", day, "fee_income", amount, counterparty=name)
        bank.loss(name, name, ("2020-06-30", "charge", 10**6))
    bank.approve("divested_entity", "APPROVED")

    bank.entity("NEW", opened_on="2025-03-20")
    bank.monthly("NEW", years=(2025,), months=range(4, 13), fee_income=10)
    bank.entity("UNOPENED", opened_on="2026-01-01")


def add_mappings(bank):
    for pattern, item, dates in (
        ("4*", "other_operating_income", {}),
        ("41*", "fee_income", {}),
        ("4150..4159", "dividend_income", {}),
        ("4155", "trading_book_pnl", {}),
        ("4100..4199", "fee_income", {}),  # as narrow as 41*, and agrees
        ("900..1100", "banking_book_pnl", {}),
        ("0950", "excluded", {}),
        ("A-01..A-20", "interest_income", {}),
        ("MOVED", "fee_income", {"valid_to": "2025-06-15"}),
        ("MOVED", "excluded", {"valid_from": "2025-06-16"}),
    ):
        bank.add("account_map", account=pattern, bi_item=item, **dates)
    bank.simple("MAPPED", 0)
    bank.book("MAPPED", "2025-12-31", "interest_earning_assets", 10**9)
    accounts = ("4200", "4149", "4150", "4159", "4160", "4155", "41550", "900", "1000", "0950", "A-20")
    for power, account in enumerate(accounts):
        bank.add("ledger", entity="MAPPED", date="2025-12-31", account=account, amount=-(2**power))
    bank.simple("REMAPPED", 1000)
    for day, amount in {"2025-06-15": -3, "2025-06-16": -30}.items():
        bank.add("ledger", entity="REMAPPED", date=day, account="MOVED", amount=amount)
    # One trial balance serves as both tables.
    bank.add("ledger", entity="REMAPPED", date="2025-12-31", account="interest_earning_assets", amount=77)
    bank.add("balances", entity="REMAPPED", date=month_end(2025, 12), account="fee_income", amount=-77)


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    bank = Bank()
    for add in (add_indicators, add_losses, add_multipliers, add_deals, add_mappings):
        add(bank)
    return bank.close(tmp_path_factory.mktemp("standard"))


@pytest.fixture(scope="module")
def scopes(run):
    return scopes_of(run)


@pytest.fixture(scope="module")
def or1(run):
    return table_of(run.folder / "disclosure", "or1")


@pytest.fixture(scope="module")
def or2(run):
    return table_of(run.folder / "disclosure", "or2")


@pytest.mark.parametrize(
    ("name", "bucket", "bic"),
    [
        ("35BN", 3, "5370000000.00"),
        ("ON-1BN", 1, "120000000.00"),
        ("OVER-1BN", 2, "120000000.00"),
        ("THIRDS", 1, "120000000.00"),
        ("ON-30BN", 2, "4470000000.00"),
        ("OVER-30BN", 3, "4470000000.00"),
        ("TIE", 1, "0.01"),
    ],
)
def test_buckets_and_bic(scopes, name, bucket, bic):
    assert (scopes[name].bucket, str(scopes[name].bic)) == (bucket, bic)


def test_absolute_values_come_before_averaging_and_maxima_after(scopes):
    assert (scopes["ORDER"].ildc, scopes["ORDER"].sc, scopes["ORDER"].fc) == (50, 30, 34)


def test_the_cap_uses_year_end_assets_and_rows_outside_the_years_count_for_nothing(scopes):
    assert (scopes["CAPPED"].ildc, scopes["CAPPED"].sc) == (45 + 7, 0)


def test_amounts_beyond_a_float_keep_their_cents(scopes):
    assert str(scopes["RUPIAH"].ildc) == "4500000000000000.01"


def test_identifiers_are_text(scopes):
    assert (scopes["0012"].bi, scopes["12"].bi) == (12, 24)


@pytest.mark.parametrize(
    ("name", "average"),
    [
        ("AT-THRESHOLD", 2_000),
        ("UNDER-THRESHOLD", 0),
        ("FOREIGN", 4_500),  # 50,000 × 0.9 over ten years; the closing rate would give 3,500
        ("FOREIGN-SMALL", 2_250),  # 22,500 at the average rate meets the threshold, and 17,500 at the closing does not
        ("TWO-YEARS", 2_300),
        ("OLD", 0),
        ("LATE", 5_000),
        ("RELEASED", 30_000),
        ("REVERSED", 0),
        ("CREDIT", 0),
        ("MARKET", 100_000),
        ("CHAIN", 2_400),
        ("EXCLUDED", 0),
        ("NOT-YET-EXCLUDED", 200_000),
        ("HAS-APPROVED+", 100_000),
        ("HAS-APPROVED", 0),
    ],
)
def test_average_loss(scopes, name, average):
    assert (scopes[name].average_loss, scopes[name].lc) == (average, 15 * average)


@pytest.mark.parametrize(
    ("name", "rows"),
    [("AT-HIGHER", ["100000.00", "100000.00", "1.00"]), ("UNDER-HIGHER", ["99999.99", "0.00", "0.00"])],
)
def test_a_loss_exactly_on_the_higher_threshold_meets_it(or1, name, rows):
    """OR1's row 1 has the losses from 20,000, and rows 6 and 7 have the amount and number of those from 100,000."""
    assert [or1[name, row, "T-5"] for row in "167"] == rows


def test_or1_counts_an_event_once_and_shows_a_negative_year(or1):
    assert [or1["TWO-YEARS", "2", column] for column in ("T-9", "T-8", "average")] == ["1.00", "0.00", "0.10"]
    assert (or1["TWO-YEARS", "1", "T-8"], or1["TWO-YEARS", "6", "T-8"]) == ("7000.00", "0.00")
    assert or1["RELEASED", "1", "T-1"] == "-200000.00"
    assert [or1["EXCLUDED", row, "average"] for row in "12345"] == ["200000.00", "0.10", "200000.00", "0.10", "0.00"]


@pytest.mark.parametrize(
    ("name", "years", "reason", "ilm"),
    [
        ("PAR", 10, "formula", 1),
        ("CREDIT", 10, "formula", math.log(math.e - 1)),
        ("SMALL", 10, "bucket_1", 1),
        ("FIVE-YEARS", 5, "formula", math.log(math.e - 1 + 2**0.8)),
        ("FOUR-YEARS", 4, "short_history", 1),
        ("UNQUALIFIED", 10, "data_not_qualified", 1),
        ("SHORT-HIGH", 4, "short_history", math.log(math.e - 1 + 2**0.8)),
        ("SHORT-LOW", 4, "short_history", 1),
        ("IMPOSED", 10, "imposed", 1.2),
        ("NO-RECORDS", 0, "short_history", 1),
    ],
)
def test_each_line_of_the_ilm_table(scopes, name, years, reason, ilm):
    scope = scopes[name]
    assert (scope.loss_years, scope.ilm_reason) == (years, reason)
    assert float(scope.ilm) == pytest.approx(ilm, abs=1e-10)
    assert float(scope.rwa) == pytest.approx(12.5 * float(scope.bic) * ilm, abs=0.006)


def test_no_loss_years_give_no_average(scopes):
    assert (scopes["NO-RECORDS"].average_loss, scopes["NO-RECORDS"].lc) == (None, None)


@pytest.mark.parametrize(
    ("name", "rows"),
    [
        ("PAR", ["yes", "n/a", "20000.00"]),
        ("SHORT-HIGH", ["yes", "n/a", "20000.00"]),
        ("UNQUALIFIED", ["no", "yes", "20000.00"]),
        ("FOUR-YEARS", ["no", "yes", "20000.00"]),
        ("SMALL", [None] * 3),
    ],
)
def test_or1_says_whether_losses_are_used(or1, name, rows):
    assert [or1.get((name, row, "T")) for row in ("11", "12", "13")] == rows


def test_an_entity_is_held_from_its_acquisition_to_the_day_before_its_sale(scopes):
    names = ("BOUGHT", "TO-BUY", "SOLD", "WITH-SOLD", "TO-SELL", "NEW", "UNOPENED")
    assert [name for name in names if name in scopes] == ["BOUGHT", "TO-SELL", "NEW"]
    assert (scopes["HAS-BOUGHT+"].bi, scopes["HAS-SOLD+"].bi, scopes["NEW"].bi) == (110, 111, 90)
    assert "HAS-TO-BUY+" not in scopes


def test_a_sale_cuts_its_month_and_an_approval_makes_dealings_external(scopes, or2):
    gross = (3600 + 3 + 300) // 3  # the parent, its dealing after the sale, and the subsidiary up to the sale
    assert (scopes["HAS-KEPT+"].bi, scopes["HAS-KEPT+"].bi_gross) == (gross, gross)
    assert (scopes["HAS-APPROVED+"].bi, scopes["HAS-APPROVED+"].bi_gross) == ((3600 + 30 + 3) // 3, gross)
    assert (or2["HAS-APPROVED+", "6a", "T"], or2["HAS-APPROVED+", "6b", "T"]) == ("1301.00", "90.00")


def test_a_code_beats_a_pattern_and_the_narrower_pattern_the_wider(or2):
    amounts = {row: Decimal(or2["MAPPED", row, "T"]) for row in ("2c", "2a", "1d", "3a", "3b", "1a")}
    assert amounts == {"2c": 1, "2a": 2 + 16 + 64, "1d": 4 + 8, "3a": 32, "3b": 128 + 256, "1a": 1024}


def test_a_mapping_changes_within_a_month_and_each_table_gives_only_its_own_items(or2):
    assert (or2["REMAPPED", "2a", "T"], or2["REMAPPED", "1c", "T"]) == ("1003.00", "0.00")
