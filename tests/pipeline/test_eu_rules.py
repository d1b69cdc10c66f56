"""CRR Arts 316 and 320, at 2026-12-31. The seven earlier reporting dates run from 2025-03-31 to 2026-09-30."""

import shutil
from datetime import date
from decimal import Decimal

import pytest

from oprisk_lib.pipeline import closing
from oprisk_lib.pipeline.earlier_bi import FILE, EarlierBi, earlier_dates
from oprisk_lib.publishing import publish
from oprisk_lib.publishing.verifying import verify
from tests.bank import Bank, scopes_of, table_of

LIMIT, LOW, CENT = 750_000_000, 600_000_000, Decimal("0.01")
FIVE = range(2022, 2027)
SINCE = {"loss_data_from": "2017-01-01"}


def fees(bank, entity, amounts, years=FIVE, **columns):
    bank.entity(entity, **columns)
    bank.yearly(entity, years, fee_income=amounts)


def as_first_closed():
    bank = Bank(rules="eu")
    for entity, bi in {"PUBLISHED-HIGH": LIMIT, "PUBLISHED-LOW": LIMIT - CENT, "SHORT": LOW}.items():
        fees(bank, entity, bi, range(2023, 2026))
    return bank


def with_earlier_years(bank):
    # 2022 alone lifts the average of 2022 to 2024, which is the BI of the first three dates.
    lift = 3 * LIMIT - 2 * LOW
    fees(bank, "ON-THE-LIMIT", [lift, *[LOW] * 4])
    fees(bank, "A-CENT-UNDER", [lift - CENT, *[LOW] * 4])
    fees(bank, "LARGE-TODAY", LIMIT, range(2024, 2027))
    for entity, approved_on in {"EIGHTH-DATE": "2025-04-01", "NINTH-DATE": "2025-03-31"}.items():
        fees(bank, entity, LOW)
        for year in FIVE:
            bank.book(entity, f"{year}-12-31", "fee_income", LIMIT, activity=entity)
        bank.approve("divested_activity", entity, approved_on)
    fees(bank, "BUYER", 1000)
    fees(bank, "BOUGHT", [LIMIT * 3, *[LOW] * 4], parent="BUYER", acquired_on="2026-01-01")
    fees(bank, "YOUNG", LOW, [2026], opened_on="2026-01-01")
    for entity in ("PUBLISHED-HIGH", "PUBLISHED-LOW"):
        fees(bank, entity, LOW)


def with_broken_years(bank):
    fees(bank, "SHORT", LOW, range(2024, 2027))
    for entity in ("UNMAPPED", "UNRATED", "NO-BALANCES", "NO-JUNE"):
        fees(bank, entity, LOW, range(2023, 2027))
    for entity in ("UNMAPPED", "UNRATED"):
        bank.yearly(entity, [2022], fee_income=LOW)
    bank.add("ledger", entity="UNMAPPED", date="2022-12-31", account="9999", amount=-LIMIT)
    bank.book("UNRATED", "2022-12-31", "fee_income", LIMIT, currency="USD")
    bank.book("NO-BALANCES", "2022-12-31", "fee_income", LOW)
    bank.monthly("NO-JUNE", [2022], [month for month in range(1, 13) if month != 6], fee_income=1000)


def with_exclusions(bank):
    """Both groups lose 10m in ten years, so 10% of the average is 100,000."""
    for head in ("X", "SELLER"):
        bank.entity(head, **SINCE)
        bank.yearly(head, FIVE, other_operating_expense=2 * LIMIT)
    fees(bank, "SOLD", 1000, range(2022, 2026), parent="SELLER", divested_on="2026-06-30", **SINCE)
    bank.book("SOLD", "2026-06-30", "fee_income", 1000)
    bank.book("X", "2026-12-31", "fee_income", 1, activity="custody")
    bank.approve("divested_activity", "custody", "2026-10-01")
    excluded = {
        "MATERIAL": ("X", "2018-06-30", 100_000, None),
        "IMMATERIAL": ("X", "2018-06-30", 100_000 - CENT, None),
        "A-YEAR-OLD": ("X", "2025-12-31", 200_000, None),
        "A-DAY-YOUNGER": ("X", "2026-01-01", 200_000, None),
        "OF-CUSTODY": ("X", "2026-03-31", 20_000, "custody"),
        "OF-LENDING": ("X", "2026-03-31", 20_000, "lending"),
        "OF-SOLD": ("SOLD", "2026-03-31", 20_000, None),
    }
    for name, (entity, day, amount, activity) in excluded.items():
        bank.loss(entity, name, (day, "charge", amount), activity=activity)
        bank.approve("loss_exclusion", name, "2026-10-01")
    bank.loss("X", "REST", ("2026-06-30", "charge", 10**7 - 640_000 + CENT))
    bank.loss("SELLER", "SELLERS-REST", ("2026-06-30", "charge", 10**7 - 20_000))


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    root = as_first_closed().write(tmp_path_factory.mktemp("eu"))
    closing.backfill(root, "2026Q2", "2026Q3")
    publish(root, "2026Q3", approver="Approver")
    bank = Bank(rules="eu")
    for part in (with_earlier_years, with_broken_years, with_exclusions):
        part(bank)
    run = bank.close(root, "2026Q4")
    scopes_of(run)
    return run


def warned(run, check, word=0):
    return {found.message.split()[word]: found.message for found in run.findings if found.check == check}


def test_the_earlier_dates_are_the_calendars_quarter_ends():
    assert earlier_dates(date(2026, 3, 31), 2) == [date(2025, 12, 31), date(2025, 9, 30)]
    assert earlier_dates(date(2026, 4, 30), 1) == [date(2026, 3, 31)]


def test_or1_follows_the_highest_bi_of_eight_dates(run):
    with_or1 = {scope for scope, _, _ in table_of(run.folder / "disclosure", "or1")}
    assert with_or1 == {"ON-THE-LIMIT", "LARGE-TODAY", "EIGHTH-DATE", "PUBLISHED-HIGH", "X", "SELLER", "SELLER+"}


def test_each_earlier_bi_names_its_source(run):
    found = {str(e.reporting_date): (e.bi, e.source) for e in run.read(FILE, list[EarlierBi]) if e.entity == "SHORT"}
    assert found.pop("2026-09-30") == (LOW, "published/2026-09-30/v1")
    bi, source = found.pop("2026-06-30")
    assert (bi, source.rpartition("/")[0]) == (LOW, "runs/2026-06-30")
    assert list(found.values()) == [(None, "extracts")] * 5


def test_a_bi_that_cannot_be_known_is_said_so(run):
    found = warned(run, "earlier_bi_unknown")
    assert set(found) == {"SHORT", "UNMAPPED", "UNRATED", "NO-BALANCES", "NO-JUNE", "BOUGHT"}
    assert "at 2025-03-31, 2025-06-30, 2025-09-30 is not known" in found["UNMAPPED"]
    assert "2025-09-30, 2025-12-31 is not known" in found["BOUGHT"]


def test_an_exclusion_needs_a_tenth_and_a_year_unless_its_business_was_divested(run):
    assert set(warned(run, "immaterial_exclusion", 3)) == {"IMMATERIAL", "OF-LENDING"}
    assert set(warned(run, "early_exclusion", 3)) == {"A-DAY-YOUNGER", "OF-LENDING"}
    assert not warned(run, "unchecked_rule")


def test_the_replay_gives_the_same_tables_without_the_other_closes(run, tmp_path):
    root = shutil.copytree(run.workspace.root, tmp_path / "copy")
    publish(root, "2026Q4", approver="Approver")
    for folder in ("runs/2026-06-30", "runs/2026-09-30", "extracts"):
        shutil.rmtree(root / folder)
    assert verify(root, "2026Q4").findings == []
