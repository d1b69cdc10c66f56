"""C 17.01 and C 17.02. One build closes December, March and June; each named case is an entity of its own."""

import shutil
from contextlib import contextmanager
from datetime import date
from decimal import Decimal
from fractions import Fraction

import pytest

from oprisk_lib import DataError, UsageError
from oprisk_lib.analysis.drill_down import DrillDown
from oprisk_lib.analysis.explanation import Explanation, Question
from oprisk_lib.capital.exact import rounded
from oprisk_lib.optional.eu_filings import c17
from oprisk_lib.optional.eu_filings.cells import Context, entities_of
from oprisk_lib.pipeline import closing
from oprisk_lib.publishing import publish
from oprisk_lib.runs.recorded_models import Models
from oprisk_lib.runs.run import latest_passed
from oprisk_lib.workspace.folder import Workspace
from tests import released
from tests.bank import Bank, month_end
from tests.filing import loss_returns

DECEMBER, MARCH, JUNE = date(2025, 12, 31), date(2026, 3, 31), date(2026, 6, 30)
CENT, LEI = Decimal("0.01"), "DUMMY0000OPRISK00060"
SINCE = {"loss_data_from": "2016-01-01"}
RANDOM = loss_returns.random_events(17, ["GROUP", "MEMBER"])
OLD, NEW, LATER = "2025-03-03", "2026-03-02", "2026-05-04"  # Mondays


def charge(day, amount):
    return day, "charge", amount


# Each case: the postings of its one event, and the nonzero totals at a threshold of 10,000.
NEW_50K = {"0910": 1, "0912": 1, "0920": 50_000, "0922": 50_000, "0950": 50_000, "0960": 50_000}
NEW_10K = {"0910": 1, "0911": 1, "0920": 10_000, "0921": 10_000, "0950": 10_000, "0960": 10_000}
UP_700 = {"0930": 1, "0935": 1, "0940": 700, "0945": 700, "0950": 700, "0960": 700}


def down(amount):
    return {"0930": 1, "0936": 1, "0940": -amount, "0946": -amount}


CASES = {
    "on the threshold": ([charge(NEW, 10_000)], NEW_10K),
    "a cent under": ([charge(NEW, 10_000 - CENT)], {}),
    "first day": ([charge("2026-01-01", 50_000)], NEW_50K),
    "day before the first": ([charge("2025-12-31", 50_000)], {}),
    "last day": ([charge("2026-06-30", 50_000)], NEW_50K),
    "day after the last": ([charge("2026-07-01", 50_000)], {}),
    "only now over": ([charge(OLD, 10_000 - CENT), charge(NEW, CENT)], NEW_10K),
    "adjusted up twice": ([charge(OLD, 10_000), charge(NEW, 300), charge("2026-04-01", 400)], UP_700),
    "adjusted to no effect": ([charge(OLD, 50_000), charge(NEW, 300), charge("2026-04-01", -300)], {}),
    "cut to the threshold": ([charge(OLD, 50_000), (NEW, "provision_release", 40_000)], down(40_000)),
    "cut under it": ([charge(OLD, 50_000), (NEW, "provision_release", 40_000 + CENT)], down(50_000)),
    "back on the fifth day": ([charge(NEW, 80_000), ("2026-03-09", "recovery", 30_000)], NEW_50K),
    "back on the sixth day": ([charge(NEW, 50_000), ("2026-03-10", "recovery", 30_000)], NEW_50K | {"0970": 30_000}),
    "all back at once": ([charge(NEW, 80_000), ("2026-03-04", "insurance_recovery", 80_000)], {}),
    "back and lost again": ([charge(NEW, 50_000), (NEW, "recovery", 50_000), (LATER, "recovery", -50_000)], NEW_50K),
    "back after the period": ([charge("2026-06-29", 80_000), ("2026-07-02", "recovery", 30_000)], NEW_50K),
    "back after new year": ([charge("2025-12-30", 80_000), ("2026-01-02", "recovery", 30_000)], {}),
    "all back at another rate": (
        [("2026-03-31", "charge", 10**7, "USD"), ("2026-04-01", "recovery", 10**7, "USD")],
        {},
    ),
    "old and insured": ([charge(OLD, 50_000), (NEW, "insurance_recovery", 9)], {"0980": 9}),
    "recovery reversed": ([charge(OLD, 50_000), ("2025-09-01", "recovery", 9), (NEW, "recovery", -9)], {"0970": -9}),
    "small and recovered": ([charge(OLD, 9_000), (NEW, "recovery", 9)], {}),
    "no effect": ([charge(OLD, 50_000), (NEW, "provision_use", 50_000), (NEW, "receivable", 9)], {}),
    "found late": ([charge(OLD, 50_000)], NEW_50K),
    "found in december": ([charge(OLD, 50_000)], {}),
    "found in july": ([charge(NEW, 50_000)], {}),
    "credit boundary": ([charge(NEW, 50_000)], {}),
    "excluded from capital": ([charge(NEW, 50_000)], NEW_50K),
}
COLUMNS = {
    "found late": {"discovered_on": "2026-01-01"},
    "found in december": {"discovered_on": "2025-12-31"},
    "found in july": {"discovered_on": "2026-07-01"},
    "credit boundary": {"in_credit_rwa": "yes"},
}


def add_random(bank):
    bank.simple("GROUP", 1000, **SINCE)
    bank.simple("MEMBER", 1000, parent="GROUP", **SINCE)
    for day in (month_end(year, month) for year in (2024, 2025, 2026) for month in range(1, 13)):
        rate = float(loss_returns.dollar(date.fromisoformat(day)))
        bank.add("fx_rates", date=day, currency="USD", average=rate, closing=rate)
    for event in RANDOM:
        postings = [(str(day), kind, amount, event.currency) for day, kind, amount in event.postings]
        columns = {"event_type": event.type, "business_line": next(iter(event.lines)), "root_event_id": event.root}
        columns |= {"discovered_on": event.discovered, "in_credit_rwa": "yes" if event.is_credit else "no"}
        bank.loss(event.entity, event.id, *postings, **columns)
        for line, share in event.lines.items() if len(event.lines) > 1 else ():
            bank.add("loss_splits", event_id=event.id, business_line=line, share=share)


def add_named(bank):
    for name, (postings, _) in CASES.items():
        bank.simple(name, 1000, **SINCE)
        bank.loss(name, name, *postings, **COLUMNS.get(name, {}))
    bank.approve("loss_exclusion", "excluded from capital")
    for name in ("BANDS", "THIRDS", "RELEASED", "UNRATED", "RESTATED", "LARGE", "EMPTY"):
        bank.simple(name, 1000, **SINCE)
    bank.simple("NO-DATA", 1000)
    for bound in (10_000, 20_000, 100_000, 1_000_000):
        bank.loss("BANDS", f"ON-{bound}", charge(NEW, bound))
        bank.loss("BANDS", f"UNDER-{bound}", charge(NEW, bound - CENT))
    bank.loss("THIRDS", "THIRDS", charge(NEW, 300_000))
    for line in loss_returns.LINES[:3]:
        bank.add("loss_splits", event_id="THIRDS", business_line=line, share="0.333333")
    bank.loss("RELEASED", "PROVIDED", (NEW, "provision", 500_000), ("2026-05-04", "recovery", 450_000))
    release = "2026-04-01", "provision_release", 100_000
    bank.loss("RELEASED", "RELEASE", release, root_event_id="PROVIDED", business_line="agency_services")
    bank.loss("UNRATED", "UNRATED", (NEW, "charge", 1, "JPY"))
    for name in ("KEPT", "CORRECTED", "DELETED", "LINKED-SINCE"):
        bank.loss("RESTATED", name, charge(OLD, 50_000))
    bank.loss("RESTATED", "AGED-OUT", charge("2015-12-31", 70_000))
    for number in range(12):
        bank.loss("LARGE", f"LARGE-{number}", charge(NEW, 900_000 - number))
    bank.loss("LARGE", "ONLY-FRAUD", charge(NEW, 100_000), event_type="internal_fraud")
    bank.loss("LARGE", "SMALL-DAMAGE", charge(NEW, 100_000 - CENT), event_type="physical_assets")


def add_changing_group(bank):
    bank.simple("HEAD", 1000, **SINCE)
    bank.simple("BOUGHT", 1000, name="Bought, S.A.", lei=LEI, parent="HEAD", acquired_on="2026-02-01", **SINCE)
    bank.simple("SOLD", 1000, parent="HEAD", divested_on="2026-04-30", **SINCE)
    bank.loss("BOUGHT", "OF-OLD", charge(OLD, 50_000), charge("2026-01-05", 700))
    bank.loss("SOLD", "BEFORE-SALE", charge("2026-04-30", 20_000))
    bank.loss("SOLD", "AFTER-SALE", charge("2026-05-01", 30_000))
    root = {"event_type": "external_fraud", "occurred_on": "2025-11-01", "discovered_on": "2026-02-01"}
    postings = charge(NEW, 100_000), ("2026-05-04", "recovery", 7), ("2026-05-04", "insurance_recovery", 9)
    bank.loss("HEAD", "SCAM", *postings, description='Forged, "urgent" orders', business_unit="Branches", **root)
    linked = {"root_event_id": "SCAM", "business_line": "commercial_banking", "business_unit": "Trade finance"}
    bank.loss("BOUGHT", "SCAM-2", charge("2026-02-10", 200_000), **linked)


@pytest.fixture(scope="module")
def root(tmp_path_factory):
    bank = Bank(rules="eu")
    for add in (add_random, add_named, add_changing_group):
        add(bank)
    root = bank.write(tmp_path_factory.mktemp("c17"))
    assert [result.status for result in closing.backfill(root, "2025Q4", "2026Q2")] == ["passed"] * 3
    return root


@pytest.fixture(scope="module")
def published(root, tmp_path_factory):
    copy = shutil.copytree(root, tmp_path_factory.mktemp("c17") / "published")
    publish(copy, "2025Q4", approver="Approver")
    return copy


@contextmanager
def opened(root, scope, settings="threshold = 10_000", day=JUNE, **changed):
    """`scope` ends in + if it is consolidated. `changed` replaces models, as other extracts would."""
    (root / "oprisk.toml").write_text(Bank(f"[corep_losses]\n{settings}", rules="eu").settings)
    run = latest_passed(Workspace.open(root), day)
    [assessment] = (a for a in run.assessments if a.scope.entity + "+" * (a.scope.basis != "solo") == scope)
    with Models.open(run) as models:
        yield Context(models.changed(**changed) if changed else models, assessment, entities_of(models))


class Filed:
    def __init__(self, *arguments, **options):
        with opened(*arguments, **options) as context:
            self.cells = c17.cells(context)
        self.notes = " ".join(context.notes)
        self.grid, self.thresholds, self.events = (
            {(cell.key or cell.row, cell.column): cell.value for cell in self.cells if cell.table == table}
            for table in ("C_17.01.a", "C_17.01.b", "C_17.02")
        )
        self.totals = {row: v for (row, column), v in self.grid.items() if row > "09" and column == "0080" and v}


def exactly(cells):
    return {key: Fraction(value) if isinstance(value, Decimal) else value for key, value in cells.items()}


@pytest.mark.parametrize(
    ("scope", "day", "threshold"),
    [("GROUP+", JUNE, 10_000), ("GROUP+", DECEMBER, 0), ("GROUP", DECEMBER, 50_000), ("MEMBER", JUNE, 50_000)],
)
def test_random_events_agree_with_a_separate_derivation(root, scope, day, threshold):
    filed = Filed(root, scope, f'threshold = {threshold}\nlargest_split_loss = "whole"', day)
    grid, events = loss_returns.derive(RANDOM, ["GROUP", "MEMBER"] if "+" in scope else [scope], day, threshold)
    assert len(grid) > 200 and len(events) > 50
    assert {key: value for key, value in exactly(filed.grid).items() if value} == grid
    compared = {key: value for key, value in filed.events.items() if key[1] == "0020" or "0050" <= key[1] <= "0160"}
    assert exactly(compared) == events


@pytest.mark.parametrize("day", [DECEMBER, JUNE])
def test_the_cells_keep_the_relations_that_the_eba_checks(root, day):
    filed = Filed(root, "GROUP+", day=day)
    columns = [f"00{number}0" for number in range(1, 9)]

    def at(rows, columns):
        return [Fraction(filed.grid.get((row, column), 0)) for row in rows for column in columns]

    for column in columns[:7]:
        assert at(["0950"], [column]) == [max(at([f"0{block}50" for block in range(9)], [column]))]
    for block in range(10):
        for row in (f"0{block}{x}0" for x in "123478"):
            assert at([row], ["0080"]) == [sum(at([row], columns[:7]))]
        for row in (f"0{block}{x}0" for x in "56"):
            assert at([row], ["0080"])[0] >= max(at([row], columns[:7]))
        assert all(a <= b for a, b in zip(at([f"0{block}50"], columns), at([f"0{block}60"], columns), strict=True))
    assert all(value >= 0 for (row, _), value in filed.grid.items() if row[2:] not in ("40", "46", "70", "80"))


@pytest.mark.parametrize("name", CASES)
def test_each_side_of_each_limit(root, name):
    assert Filed(root, name).totals == CASES[name][1]


def test_a_holiday_is_no_working_day(root):
    assert Filed(root, "back on the sixth day", "holidays = [2026-03-06]").totals["0920"] == 20_000


def test_a_band_starts_at_its_bound_and_no_threshold_takes_every_event(root):
    filed = Filed(root, "BANDS", "")
    assert [filed.totals[f"091{band}"] for band in range(5)] == [8, 2, 2, 2, 1]
    bands = [30_000 - CENT, 120_000 - CENT, 1_100_000 - CENT, 1_000_000]
    assert [filed.totals[f"092{band}"] for band in range(1, 5)] == bands
    assert filed.thresholds == {(f"0{block}20", "0090"): 0 for block in range(9)}
    assert "Set yours as threshold" in filed.notes


@pytest.mark.parametrize(("overrides", "source"), [({"conversion_rate": 2}, "conversion_rate"), ({}, "fx_rates")])
def test_the_bands_are_in_euros_in_any_currency(root, tmp_path, overrides, source):
    """At 2 zloty to the euro, they start at 20,000, 40,000, 200,000 and 2,000,000."""
    copy = shutil.copytree(root, tmp_path / "copy")
    run = latest_passed(Workspace.open(copy), JUNE)
    run.write("settings.json", run.settings.recorded() | {"currency": "PLN", "overrides": overrides})
    rates = f"select * replace ('EUR' as currency, 1 as average, {3.0 if overrides else 2.0} as closing) from int_rates"
    filed = Filed(copy, "BANDS", "", int_rates=rates)
    assert [filed.totals.get(f"091{band}") for band in range(1, 5)] == [1, 2, 2, None]
    assert {key for key, _ in filed.events} == {"ON-1000000", "UNDER-1000000"}
    assert f"2 PLN for one euro, from {source}" in filed.notes


def test_thresholds_may_differ_by_entity_line_and_date(root):
    settings = """threshold = 5_000
        thresholds = [
            {amount = 20_000.01, entity = "SOLD", business_line = "retail_banking"},
            {amount = 1_000, business_line = "agency_services"},
            {amount = 60_000, entity = "BOUGHT", valid_from = 2026-01-01},
        ]"""
    filed = Filed(root, "HEAD+", settings)
    assert (filed.totals["0920"], filed.totals["0940"]) == (300_000, 700)
    assert [filed.thresholds[row, column] for row in ("0420", "0620") for column in ("0090", "0100")] == [
        *(5_000, 60_000),
        *(1_000, 60_000),
    ]
    with pytest.raises(UsageError, match=r"entity HAED, which is not in entities"):
        Filed(root, "HEAD+", 'thresholds = [{amount = 1, entity = "HAED"}]')


def test_a_split_event_counts_in_each_line_and_once_in_the_total(root):
    filed = Filed(root, "THIRDS")
    parts = [Decimal("100000.2"), Decimal("99999.9"), Decimal("99999.9")]
    assert [filed.grid[row, "0070"] for row in ("0010", "0110", "0210", "0910")] == [1, 1, 1, 1]
    assert [filed.events["THIRDS", column] for column in ("0060", "0080", "0090", "0100")] == [300_000, *parts]
    assert [filed.grid[cell] for cell in [("0950", "0070"), ("0950", "0080"), ("0960", "0070")]] == [
        parts[0],
        300_000,
        300_000,
    ]
    assert "The loss of THIRDS is in several business lines" in filed.notes
    whole = Filed(root, "THIRDS", 'largest_split_loss = "whole"')
    assert whole.grid["0950", "0070"] == 300_000 and "v5839 will warn" in whole.notes


def test_no_amount_of_a_new_event_is_negative(root):
    filed = Filed(root, "RELEASED")
    amounts = {column: value for (_, column), value in filed.events.items() if isinstance(value, Decimal)}
    assert amounts == {"0060": 400_000, "0070": 0, "0120": 400_000}
    assert "PROVIDED is negative in one business line" in filed.notes and "exceed the loss" in filed.notes


def test_the_largest_of_each_type_and_ten_more_are_listed(root):
    listed = {key for key, _ in Filed(root, "LARGE").events}
    assert listed == {"ONLY-FRAUD", *(f"LARGE-{number}" for number in range(11))}


def test_a_group_has_what_it_bought_and_what_occurred_before_a_sale(root):
    filed = Filed(root, "HEAD+")
    assert [filed.totals[row] for row in ("0910", "0920", "0930", "0940")] == [2, 320_000, 1, 700]
    assert "BOUGHT joined the group this year" in filed.notes
    assert {column: value for (_, column), value in filed.events.items()} == {
        "0020": date(2026, 2, 10),
        "0030": date(2025, 11, 1),
        "0040": date(2026, 2, 1),
        "0050": "eba_qET:qx2068",
        "0060": 300_000,
        "0070": 299_993,
        "0110": 200_000,
        "0120": 100_000,
        "0170": "Bought, S.A.",
        "0181": LEI,
        "0185": "eba_qCO:qx2000",
        "0190": "Trade finance",
        "0200": 'Forged, "urgent" orders',
    }


def test_nothing_is_due_in_march_or_without_loss_data(root):
    assert Filed(root, "GROUP+", day=MARCH).cells == Filed(root, "NO-DATA").cells == []
    empty = Filed(root, "EMPTY")
    assert empty.grid["0910", "0080"] == 0 and "No loss posting is dated" in empty.notes


@pytest.mark.parametrize("scope", ["GROUP+", "HEAD+", "found late"])
def test_a_published_december_with_the_same_events_changes_nothing(root, published, scope):
    filed = Filed(published, scope)
    assert filed.grid == Filed(root, scope).grid
    assert "published/2025-12-31/v1 as reported before" in filed.notes


def test_what_changed_since_the_published_december_is_new_or_adjusted(root, published):
    def restated(model, amounts=""):
        root = "if(event_id = 'LINKED-SINCE', 'KEPT', root_event_id) as root_event_id"
        return f"""
            select * replace ({root} {amounts}) from {model} where event_id not in ('DELETED', 'AGED-OUT') union all
            select * replace ('BACKDATED' as event_id, 'BACKDATED' as root_event_id)
            from {model} where event_id = 'KEPT'
        """

    corrected = ", local_amount + if(event_id = 'CORRECTED', 700, 0) as local_amount"
    changed = {"int_loss_events": restated("int_loss_events")}
    changed["int_loss_postings"] = restated("int_loss_postings", corrected)
    assert Filed(root, "RESTATED", **changed).totals == {}
    adjusted = {"0930": 2, "0935": 1, "0936": 1, "0940": -49_300, "0945": 700, "0946": -50_000, "0960": 50_700}
    assert Filed(published, "RESTATED", **changed).totals == NEW_50K | adjusted


def test_a_missing_rate_is_named(root):
    with pytest.raises(DataError, match=r"loss_postings.csv, line \d+: .*no JPY rate for 2026-03-31"):
        Filed(root, "UNRATED")


@pytest.mark.parametrize("fault", ["0.3 as share", "'retial' as business_line", "'NOBODY' as event_id"])
def test_a_faulty_split_is_named(root, fault):
    with opened(root, "THIRDS") as context:
        splits = f"select * replace ({fault}) from {context.models.relation('loss_splits')} where event_id = 'THIRDS'"
        models = context.models.changed(loss_splits=splits)
        with pytest.raises(DataError, match=r"loss_splits.csv, line \d+: event"):
            c17.cells(Context(models, context.assessment, context.entities))


def test_each_cells_events_and_postings_sum_to_it(published):
    with opened(published, "GROUP+") as context:
        cells = [cell for cell in c17.cells(context) if cell.derivation.rows]
        assert all(sum(Fraction(t.value) for t in c.derivation.terms) == c.value for c in cells if not c.key)
        totals = [cell for cell in cells if cell.row > "09" and cell.column == "0080"]
        for cell in [*cells[:600:40], *totals, *cells[-4:]]:
            answer = Explanation("", JUNE, "EUR", "", "", "", "", "", "", None, rounded(Decimal(cell.value), 24))
            # Each question has a schema of its own, as each command has.
            cell.derivation.rows(DrillDown(context.models.changed(), context.assessment, Question(), answer))
            assert answer.rows_sum_to_figure and answer.listings["source_rows"].count
            if cell in totals:
                reasons = {row["why"] for row in answer.listings["left_out"].rows}
                assert reasons >= {"in_credit_rwa", "rapidly_recovered", "below_collection_threshold"}


def test_a_run_of_the_first_release_gives_a_return(tmp_path):
    run = latest_passed(Workspace.open(released.unpack(tmp_path)), DECEMBER)
    with Models.open(run) as models:
        cells = c17.cells(Context(models, run.assessments[0], entities_of(models)))
        booked = """
            select count(distinct root_event_id) from int_loss_postings where counts and year(accounting_date) = 2025
        """
        [(most,)] = models.execute(booked).fetchall()
    totals = {cell.row: cell.value for cell in cells if cell.column == "0080"}
    assert 0 < totals["0910"] + totals["0930"] <= most
