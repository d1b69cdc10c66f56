"""Our templates go into a synthetic bank's package, and the rest of it stays as it was."""

import json
from datetime import date, datetime
from decimal import Decimal

import pytest

from oprisk_lib.analysis.explanation import Derivation
from oprisk_lib.errors import UsageError
from oprisk_lib.optional.eu_filings import package
from oprisk_lib.optional.eu_filings.bank_package import BankPackage
from oprisk_lib.optional.eu_filings.cells import Cell
from oprisk_lib.optional.eu_filings.facts import facts_of
from oprisk_lib.optional.eu_filings.forms import FORMS
from oprisk_lib.optional.eu_filings.merging import merged
from oprisk_lib.optional.eu_filings.modules import module_for
from oprisk_lib.optional.eu_filings.subjects import Subject
from tests.filing import packages

LEI, DAY = packages.lei("ONE"), date(2025, 12, 31)
ENTRY = "http://www.eba.europa.eu/eu/fr/xbrl/crr/fws/pillar3/4.1/mod/codis.json"
OURS = {
    ("K_19.02", "0160", "0040"): Decimal(1000_000),
    ("K_19.03", "0050", "0010"): Decimal(1500_000),
    ("K_00.02", "0530", "0010"): "#1 was sold.",
}
NARRATIVES = 'datapoint,factValue\ndp3530983,"Theirs, on\r\ntwo ""lines"" "\ndp3531041,Old\ndp3531040,Their own on OR1'
THEIRS = {
    "META-INF/reportPackage.json": '{"documentInfo":{"documentType":"https://xbrl.org/report-package/2023"}}',
    "reports/report.json": json.dumps(
        {"documentInfo": {"documentType": "https://xbrl.org/2021/xbrl-csv", "extends": [ENTRY]}}
    ),
    "reports/parameters.csv": f"\ufeffname,value\nentityID,rs:{LEI}.CON\nrefPeriod,2025-12-31\n"
    "baseCurrency,iso4217:EUR\ndecimalsInteger,0\ndecimalsMonetary,-3\ndecimalsPercentage,4\n",
    "reports/FilingIndicators.csv": "templateID,reported\nK_00.02,true\nK_60.00,true\nK_19.01,true\nK_19.02,true\n"
    "K_19.03,false\n",
    "reports/k_00.02.csv": NARRATIVES,
    "reports/k_60.00.a.csv": '\ufeffdatapoint,factValue\r\n"dp1",12.50\ndp3294764,1501000',
    "reports/k_19.01.csv": "datapoint,factValue\ndp3525149,7\n",
    "reports/k_19.02.b.csv": "datapoint,factValue\ndp3529896,999\n",
}


@pytest.fixture
def merge(tmp_path):
    module = module_for("pillar3", DAY)
    cells = [Cell(*place, value, "", "", Derivation("", "")) for place, value in OURS.items()]
    report = package.Return(module, Subject(LEI, "CON", "DE"), DAY, "EUR", facts_of(cells, module))

    def done(changes=None, *, path=None):
        contents = {name: text for name, text in (THEIRS | (changes or {})).items() if text is not None}
        bank = BankPackage.read(path or packages.zipped(tmp_path / "theirs.zip", contents))
        files, notes = merged(bank, report, FORMS["pillar3"].templates)
        made = datetime(2026, 1, 2)
        target = tmp_path / f"{report.name(made)}.zip"
        target.write_bytes(package.zipped(target.stem, files, made))
        return target, notes

    return done


def changed(name, old, new):
    assert old in THEIRS[f"reports/{name}"]
    return {f"reports/{name}": THEIRS[f"reports/{name}"].replace(old, new)}


def test_only_our_templates_change(merge):
    path, notes = merge()
    files, report = packages.files(path), packages.read(path)
    for name in ("META-INF/reportPackage.json", "reports/report.json", "reports/parameters.csv"):
        assert files[name] == THEIRS[name].encode()
    for name in ("reports/k_60.00.a.csv", "reports/k_19.01.csv"):
        assert files[name] == THEIRS[name].encode()
    assert [(fact.datapoint, fact.value) for fact in report.facts_for_template("K_19.02")] == [
        ("dp3295313", "1000000.00")  # and no part of the bank's old OR2 is left
    ]
    reported = {name for name, is_so in report.filing_indicators.items() if is_so}
    assert reported == {"K_00.02", "K_60.00", "K_19.01", "K_19.02", "K_19.03"}
    assert len(report.filing_indicators) == 55
    assert notes == [
        "Your package's own K_19.01 was kept.",
        "Your package's K_19.02 was replaced by ours.",
        "Your package's own narrative for OR1 was kept.",
        "Your package's narrative for OR2 was replaced by ours.",
    ]


def test_the_other_narratives_stay_as_they_were_written(merge):
    path, _ = merge()
    assert packages.files(path)["reports/k_00.02.csv"].startswith(NARRATIVES.replace("dp3531041,Old\n", "").encode())
    assert {fact.datapoint: fact.value for fact in packages.read(path).facts_for_template("K_00.02")} == {
        "dp3530983": 'Theirs, on\r\ntwo "lines" ',
        "dp3531040": "Their own on OR1",
        "dp3531041": "#1 was sold.",
    }


def test_merging_again_changes_nothing(merge):
    path, _ = merge()
    once = packages.files(path)
    assert packages.files(merge(path=path)[0]) == once


def test_the_indicators_are_read_in_either_order_and_written_in_one(merge):
    usual = packages.files(merge()[0])["reports/FilingIndicators.csv"]
    swapped = "reported,templateID\r\ntrue,K_00.02\r\n1,K_60.00\r\nTRUE,K_19.01\r\ntrue,K_19.02\r\n\r\n"
    path, _ = merge({"reports/FilingIndicators.csv": swapped})
    assert packages.files(path)["reports/FilingIndicators.csv"] == usual
    assert usual.startswith(b"templateID,reported\r\nK_00.02,true\r\n")


def test_an_accuracy_that_our_facts_need_is_added(merge):
    parameters = packages.read(merge(changed("parameters.csv", "decimalsInteger,0\n", ""))[0]).parameters
    assert (parameters["decimalsInteger"], parameters["decimalsPercentage"]) == ("0", "4")


def test_another_value_for_our_datapoint_is_named_beyond_the_packages_accuracy(merge):
    assert not [note for note in merge()[1] if "dp3294764" in note]
    *_, note = merge(changed("k_60.00.a.csv", "1501000", "1501001"))[1]
    assert "k_60.00.a.csv, line 3" in note and "1501001" in note and "K_19.03 0050 0010" in note


def test_a_true_indicator_without_its_table_is_named(merge):
    assert "marks K_60.00 as reported, and has no table" in merge({"reports/k_60.00.a.csv": None})[1][-1]


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        (changed("parameters.csv", ".CON", ".IND"), "another entity"),
        (changed("parameters.csv", "2025-12-31", "2025-06-30"), "another date, '2025-06-30'"),
        (changed("parameters.csv", "EUR", "SEK"), "another currency, 'iso4217:SEK'"),
        (changed("report.json", "4.1", "4.2"), "another module"),
        (changed("report.json", "extends", "other"), "names no module"),
        (changed("FilingIndicators.csv", "K_60.00,true", "K_60.00,yes"), "line 3: K_60.00 must be"),
        (changed("FilingIndicators.csv", "K_19.03", "K_60.00"), "line 6: K_60.00 must be"),
        (changed("FilingIndicators.csv", "K_60.00,true", "K_60.00,false"), "k_60.00.a.csv, whose template is not"),
        (changed("FilingIndicators.csv", "templateID", "table"), "needs the columns templateID and reported"),
        ({"reports/k_00.02.csv": b"datapoint,factValue\ndp1,\xe9"}, "not CSV in UTF-8"),
        ({"reports/parameters.csv": None}, "it has no reports/parameters.csv"),
        ({"reports/report.json": None}, "and it has 0"),
        ({"../other.txt": ""}, "outside its folder"),
    ],
)
def test_a_package_that_does_not_fit_is_refused(merge, changes, words):
    with pytest.raises(UsageError, match=words):
        merge(changes)


def test_a_file_that_is_no_zip_is_refused(merge, tmp_path):
    (tmp_path / "cut.zip").write_bytes(merge()[0].read_bytes()[:-40])
    for name in ("cut.zip", "absent.zip"):
        with pytest.raises(UsageError, match="cannot be read as a zip"):
            merge(path=tmp_path / name)
