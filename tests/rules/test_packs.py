from datetime import date
from decimal import Decimal

import pytest

from oprisk_lib import UsageError
from oprisk_lib.pipeline import closing
from oprisk_lib.rules import Rules, load_rules
from oprisk_lib.workspace.folder import Workspace
from tests.bank import Bank

BN = 10**9
ON = date(2025, 12, 31)
OWN = """
title = "Own rules"
currency = "{currency}"
extends = "basel"
[values]
ilm_floor = [
    {{value = 1, effective = 2025-01-01, source = "Circular 2", checked = false}},
    {{value = 0.8, effective = 2020-01-01, source = "Circular 1", checked = true}},
]
"""


def in_force(root, settings="", on=ON, **keys):
    (root / "oprisk.toml").write_text(Bank(settings, **keys).settings)
    return Workspace.open(root).rules_on(on)


@pytest.mark.parametrize(
    ("pack", "currency", "limits", "thresholds", "ilm", "unchecked"),
    [
        ("basel", "EUR", (BN, 30 * BN), (20_000, 100_000), "formula", []),
        ("saudi", "SAR", (4_460_000_000, 133_800_000_000), (44_600, 446_000), "formula", []),
        ("eu", "EUR", (BN, 30 * BN), (20_000, 100_000), "one", []),
        ("uk", "GBP", (880_000_000, 26 * BN), (20_000, 90_000), "one", ["bucket_limits", "loss_thresholds", "ilm"]),
        (
            "taiwan",
            "TWD",
            (40 * BN, 1200 * BN),
            (800_000, 4_000_000),
            "formula",
            ["bucket_limits", "loss_thresholds", "ilm"],
        ),
    ],
)
def test_each_pack_has_its_values_and_a_source_for_each(tmp_path, pack, currency, limits, thresholds, ilm, unchecked):
    rules = in_force(tmp_path, rules=pack, currency=currency)
    assert (rules.values.bucket_limits, rules.values.loss_thresholds, rules.values.ilm) == (limits, thresholds, ilm)
    assert rules.unchecked == unchecked
    assert all(rules.origins[key].source and rules.origins[key].effective for key in Rules.model_fields)


def test_confirming_or_overriding_settles_an_unchecked_value(tmp_path):
    rules = in_force(
        tmp_path, 'confirmed = ["ilm"]\n[overrides]\nbucket_limits = [1, 2]', rules="taiwan", currency="TWD"
    )
    statuses = [rules.origins[key].status for key in ("ilm", "bucket_limits", "loss_thresholds")]
    assert statuses == ["confirmed", "overridden", "unchecked"]


def test_a_national_pack_has_no_value_before_its_date():
    assert load_rules("eu", date(2025, 1, 1)).ilm == "one"
    with pytest.raises(UsageError, match="in force on 2024-12-31: its first applies from 2025-01-01"):
        load_rules("eu", date(2024, 12, 31))


@pytest.mark.parametrize("overrides", ["", "bucket_limits = [1, 2]", "loss_thresholds = [1, 2]"])
def test_another_currency_needs_both_overrides_or_a_rate(tmp_path, overrides):
    with pytest.raises(UsageError, match=r"in EUR and the workspace is in CHF.*conversion_rate"):
        in_force(tmp_path, f"[overrides]\n{overrides}", currency="CHF")


def test_a_conversion_rate_converts_what_is_not_overridden(tmp_path):
    settings = "[overrides]\nconversion_rate = 4.3\nloss_thresholds = [1, 2]"
    values = in_force(tmp_path, settings, rules="eu", currency="PLN").values
    assert values.bucket_limits == (4_300_000_000, 129 * BN)
    assert (values.loss_thresholds, values.or1_from) == ((1, 2), 3_225_000_000)


def test_without_a_rate_the_or1_limit_keeps_its_proportion(tmp_path):
    settings = "[overrides]\nbucket_limits = [4e9, 120e9]\nloss_thresholds = [1, 2]"
    assert in_force(tmp_path, settings, rules="eu", currency="PLN").values.or1_from == 3 * BN


def test_a_rate_within_one_currency_is_refused(tmp_path):
    with pytest.raises(UsageError, match="already in EUR"):
        in_force(tmp_path, "[overrides]\nconversion_rate = 1.1")


@pytest.mark.parametrize(
    ("on", "floor", "source"), [("2024-12-31", "0.8", "Circular 1"), ("2025-01-01", "1", "Circular 2")]
)
def test_a_banks_own_pack_is_dated(tmp_path, on, floor, source):
    (tmp_path / "own.toml").write_text(OWN.format(currency="EUR"))
    rules = in_force(tmp_path, on=date.fromisoformat(on), rules="own.toml")
    assert (rules.values.ilm_floor, rules.origins["ilm_floor"].source) == (Decimal(floor), source)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (OWN.format(currency="JPY"), "would take bucket_limits, loss_thresholds in EUR"),
        (OWN.format(currency="EUR").replace("ilm_floor", "ilm_flor"), "Did you mean ilm_floor"),
        (OWN.format(currency="EUR").replace("2020-01-01", "2025-01-01"), "only one for each effective date"),
        (OWN.format(currency="EUR").replace("value = 1", "value = -1"), "ilm_floor = -1"),
        (OWN.format(currency="EUR").replace('extends = "basel"', ""), "bucket_limits is missing"),
    ],
)
def test_a_faulty_pack_is_refused(tmp_path, text, words):
    (tmp_path / "own.toml").write_text(text)
    with pytest.raises(UsageError, match=words):
        in_force(tmp_path, rules="own.toml")


DATED = """
[overrides]
conversion_rate = 35
[[overrides.dated]]
valid_to = 2024-12-30
years = 6
conversion_rate = 33
[[overrides.dated]]
valid_from = 2024-12-30
valid_to = 2024-12-31
conversion_rate = 34
"""


@pytest.mark.parametrize(
    ("day", "rate", "year_end"),
    [
        ("2024-12-29", 33, "2024-06-30"),
        ("2024-12-30", 34, "2024-06-30"),
        ("2024-12-31", 34, "2024-12-31"),
        ("2025-01-01", 35, "2024-12-31"),
    ],
)
def test_a_dated_override_holds_on_its_own_reporting_dates(tmp_path, day, rate, year_end):
    (tmp_path / "oprisk.toml").write_text(Bank(DATED, currency="TWD").settings)
    [run] = closing.start(Workspace.open(tmp_path), [date.fromisoformat(day)])
    assert (run.rules.values.bucket_limits[0], str(run.last_year_end)) == (rate * BN, year_end)
    assert run.settings.overrides == run.workspace.settings.overrides


@pytest.mark.parametrize(
    ("entries", "words"),
    [
        (["ilm_floor = 1"], "a valid_from, a valid_to"),
        (["valid_from = 2025-01-02\nvalid_to = 2025-01-01"], "in that order"),
        (["valid_to = 2026-01-01\nilm_floor = 1", "valid_to = 2027-01-01\nilm_floor = 2"], "Two"),
        (["valid_to = 2026-01-01\nyears = 13"], "years"),
    ],
)
def test_dated_overrides_that_leave_a_doubt_are_refused(tmp_path, entries, words):
    with pytest.raises(UsageError, match=words):
        in_force(tmp_path, "".join(f"[[overrides.dated]]\n{entry}\n" for entry in entries))
