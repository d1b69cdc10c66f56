"""`oprisk filing` on a synthetic group. Packages are read by dpm-xbrl and compared with a derivation in fractions."""

import re
import shutil
import zipfile
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from pathlib import Path

import openpyxl
import pytest

from oprisk_lib.optional.eu_filings.cells import entities_of
from oprisk_lib.pipeline.closing import backfill
from tests.bank import close_run
from tests.filing import packages
from tests.filing.packages import lei
from tests.filing.returns_bank import FAULTY, MILLION, NARRATIVE, make_bank, or1, or2_and_or3

MODULES = {
    ("pillar3", "2025-12-31"): ("codis-4.1", "pillar3/4.1/mod/codis", "PILLAR3020000_CODIS", 55),
    ("pillar3", "2026-06-30"): ("codis-4.2", "pillar3/4.2/mod/codis", "PILLAR3020100_CODIS", 54),
    ("pillar3", "2026-12-31"): ("codis-4.4", "pillar3/4.4/mod/codis", "PILLAR3030000_CODIS", 59),
    ("corep", "2026-06-30"): ("corep_of-4.2", "corep/4.2/mod/corep_of", "COREP040100_COREPOF", 63),
    ("corep", "2026-12-31"): ("corep_of-4.2", "corep/4.2/mod/corep_of", "COREP040100_COREPOF", 63),
}


@pytest.fixture(scope="module")
def root(tmp_path_factory):
    root = make_bank().write(tmp_path_factory.mktemp("filing"))
    results = backfill(root, "2025Q4", "2026Q4")
    assert [finding for result in results for finding in result.findings if finding.severity == "block"] == []
    return root


@pytest.fixture
def file(oprisk, root, tmp_path):
    def run(form, period, *options, workspace=root):
        return oprisk("filing", period, "--form", form, *options, "--out", tmp_path / "out", "-w", workspace, "--json")

    return run


def by_scope(outcome, what="package"):
    assert outcome.status == 0, outcome.err
    return {each["entity"] + "+" * (each["basis"] != "solo"): Path(each[what]) for each in outcome.json["packages"]}


@pytest.mark.parametrize(("day", "year"), [("2025-12-31", 2025), ("2026-06-30", 2025), ("2026-12-31", 2026)])
def test_every_cell_of_pillar_3_with_the_bic_and_the_exposure_amount(file, day, year):
    found = packages.cells(by_scope(file("pillar3", day, "--entity", "ONE"))["ONE"], MODULES["pillar3", day][0])
    assert found.pop(("K_19.02", "0150", "0040")) == "eba_qAO:qx2024"
    assert found.pop(("K_00.02", "0520", "0010")) == NARRATIVE
    expected = {place: round(Fraction(value), 2) for place, value in (*or1(year), *or2_and_or3(year))}
    assert {place: Fraction(text) for place, text in found.items()} == expected


def test_the_datapoints_are_the_ebas(file):
    """A few from each table, so that the modules' files are not the only witness."""
    facts = packages.read(by_scope(file("pillar3", "2026Q2", "--entity", "ONE"))["ONE"]).facts
    found = {(fact.template, fact.datapoint): fact.value for fact in facts}
    assert {
        ("k_19.01", "dp3525149"): "99999.00",  # row 1 in T
        ("k_19.01", "dp3525188"): "1",  # row 4's average: five in ten years, half up
        ("k_19.02.a", "dp3525121"): "1100000000.00",  # 1a in T
        ("k_19.02.a", "dp3525114"): "900000000.00",  # 1a in T-2
        ("k_19.02.d", "dp3525106"): "60000000.00",  # 3a: (30 + 60 + 90) / 3
        ("k_19.03", "dp3529391"): "171100000.00",  # 120 + 15% × (650 + 61 / 3 + 510 + 90 + 60 + 31 / 3 − 1,000)
        ("k_19.03", "dp3294764"): "2138750000.00",
    }.items() <= found.items()


@pytest.mark.parametrize(("form", "day"), MODULES)
def test_each_package_has_the_name_and_module_of_its_date_and_a_table_for_each_true_indicator(file, form, day):
    _, entry, name_part, templates = MODULES[form, day]
    outcome = file(form, day)
    subjects = {"ONE": "IND_DE", "HEAD": "IND_NL", "HEAD+": "CON_NL", "MIDDLE": "IND_BE", "MIDDLE+": "CON_BE"}
    assert set(by_scope(outcome)) == set(subjects) and outcome.json["without_lei"] == ["BOUGHT"]
    for scope, path in by_scope(outcome).items():
        subject, report = f"{lei(scope.rstrip('+'))}.{subjects[scope]}", packages.read(path)
        assert re.fullmatch(rf"{subject}_{name_part}_{day}_\d{{17}}\.zip", path.name)
        assert report.entry_point == f"http://www.eba.europa.eu/eu/fr/xbrl/crr/fws/{entry}.json"
        assert (report.entity_id, str(report.reference_date), report.base_currency) == (
            subject[:-3],
            day,
            "iso4217:EUR",
        )
        reported = {name for name, is_so in report.filing_indicators.items() if is_so}
        assert reported == {fact.template[:7].upper() for fact in report.facts}
        assert len(report.filing_indicators) == templates
        assert ("K_19.01" in reported) == ((form, scope) == ("pillar3", "ONE"))


def test_a_disposal_and_an_acquisition_are_in_or2(file):
    found = packages.cells(by_scope(file("pillar3", "2025Q4", "--entity", "HEAD"))["HEAD+"], "codis-4.1")
    millions = [Decimal(found["K_19.02", row, "0050"]) / MILLION for row in ("0180", "0190", "0200")]
    assert millions == [167, 20, 7]  # SOLD earned 30 in two of the three years
    assert found["K_00.02", "0530", "0010"] == "#1 was sold."


@pytest.mark.parametrize("period", ["2026Q2", "2026Q4"])
def test_the_thirty_datapoints_in_both_forms_agree(file, period):
    pillar3, corep = (by_scope(file(form, period)) for form in ("pillar3", "corep"))
    for scope in pillar3:
        ours, theirs = ({f.datapoint: f.value for f in packages.read(paths[scope]).facts} for paths in (pillar3, corep))
        shared = ours.keys() & theirs.keys()
        assert len(shared) == 30 and {each: ours[each] for each in shared} == {each: theirs[each] for each in shared}


def test_corep_has_the_oldest_year_first_and_each_event_under_its_id(file):
    found = packages.cells(by_scope(file("corep", "2026Q4", "--entity", "ONE"))["ONE"], "corep_of-4.2")
    yearly = [Decimal(found["C_16.02", "0390", column]) / MILLION for column in ("0010", "0030", "0050")]
    assert yearly == [-60, 90, -10]
    expected = dict(or2_and_or3(2026))
    for column, row in (("0040", "0040"), ("0050", "0050")):
        assert Fraction(found["C_16.01", "0010", column]) == round(expected["K_19.03", row, "0010"], 2)
    assert [found["C_17.01", row, "0080"] for row in ("0910", "0920")] == ["1", "300000.00"]
    event = [found["C_17.02", "#2026", column] for column in ("0020", "0050", "0060", "0170", "0181")]
    assert event == ["2026-03-01", "eba_qET:qx2069", "300000.00", "=One Bank", lei("ONE")]


def test_c_00_01_has_the_level_and_says_when_ifrs_is_only_the_default(file, root, tmp_path):
    def nature(outcome):
        paths = by_scope(outcome).items()
        found = {scope: [f.value for f in packages.read(path).facts_for_template("C_00.01")] for scope, path in paths}
        return found, "by default" in outcome.out

    found, is_noted = nature(file("corep", "2026Q2"))
    levels = {"HEAD": "qx9", "HEAD+": "qx10", "MIDDLE+": "qx2002"}
    assert is_noted and all(found[scope] == ["eba_qAS:qx2004", f"eba_qSC:{code}"] for scope, code in levels.items())
    copy = shutil.copytree(root, tmp_path / "copy")
    with (copy / "oprisk.toml").open("a", encoding="utf-8") as settings:
        settings.write('[filing]\naccounting_framework = "national_gaap"\n')
    outcome = file("corep", "2026Q2", "--entity", "ONE", workspace=copy)
    assert nature(outcome) == ({"ONE": ["eba_qAS:qx2005", "eba_qSC:qx9"]}, False)
    # The bank's own package knows better than our default.
    merged = file("corep", "2026Q2", "--into", by_scope(outcome)["ONE"])
    assert nature(merged) == nature(outcome)


def test_nothing_is_written_while_a_scope_is_faulty_and_each_is_named(file, tmp_path):
    outcome = file("pillar3", "2026Q3")
    assert outcome.status == 1 and not (tmp_path / "out").exists()
    typo, nowhere, imposed, twins = outcome.json["error"].splitlines()
    assert "entities.csv, line 7" in typo and FAULTY["TYPO"]["lei"] in typo and "check digits" in typo
    assert "line 8: NOWHERE has an lei, and its country is ''" in nowhere
    assert "IMPOSED (solo) is not on the EU's rules" in imposed and "1.2" in imposed
    assert twins.startswith("TWIN1 and TWIN2 would each file as")
    assert file("pillar3", "2026Q3", "--entity", "TWIN2").json["error"] == twins
    assert list(by_scope(file("pillar3", "2026Q3", "--entity", "HEAD", "--basis", "solo"))) == ["HEAD"]
    assert "has a head with an LEI" in file("pillar3", "2026Q3", "--entity", "BOUGHT").json["error"]


def test_a_members_wrong_lei_is_not_filed_with_its_event(file, monkeypatch):
    def mistyped(models):
        entities = entities_of(models)
        return entities | {"BOUGHT": replace(entities["BOUGHT"], lei="NOT-AN-LEI")}

    monkeypatch.setattr("oprisk_lib.optional.eu_filings.writing.entities_of", mistyped)
    assert "the lei of BOUGHT" in file("corep", "2026Q2", "--entity", "MIDDLE").json["error"]
    assert file("corep", "2026Q2", "--entity", "MIDDLE", "--basis", "solo").status == 0


def test_other_rules_or_a_date_with_no_module_are_refused(file, demo_run, oprisk):
    basel = demo_run.workspace.root
    for outcome, words in (
        (file("pillar3", "2026Q1"), "differs from eu in marginal_coefficients."),
        (file("pillar3", "2025Q4", workspace=basel), "closed under the pack basel"),
        (oprisk("explain", "2025Q4", "k19.03", "0040", "-w", basel), "not on the EU's rules"),
        (file("corep", "2025Q4"), "No corep module covers the reference date 2025-12-31"),
        (file("pillar3", "2025Q1"), "No pillar3 module covers the reference date 2025-03-31"),
    ):
        assert outcome.status == 2 and words in outcome.err


def test_the_published_version_comes_before_a_later_run(oprisk, root, tmp_path):
    copy = shutil.copytree(root, tmp_path / "copy")

    def filed(*options):
        outcome = oprisk("filing", "2025Q4", "--form", "pillar3", "--entity", "ONE", *options, "-w", copy, "--json")
        path = by_scope(outcome)["ONE"]
        with zipfile.ZipFile(path) as archive:
            marks = b"DRAFT" in archive.comment, by_scope(outcome, "workbook")["ONE"].name.startswith("DRAFT")
        assert marks == (outcome.json["status"] == "draft",) * 2
        fees = packages.cells(path, "codis-4.1")["K_19.02", "0080", "0010"]
        notes = " ".join(note["message"] for note in outcome.json["notes"])
        return path.parent.relative_to(copy / "filings").as_posix(), path.name[:20], fees, notes

    assert filed() == ("2025-12-31/draft", lei("ONE"), "520000000.00", "")
    assert oprisk("filing", "2025Q4", "--form", "pillar3", "-w", copy).out.startswith("DRAFT")
    assert oprisk("publish", "2025Q4", "--approver", "Ann Approver", "-w", copy).status == 0
    assert filed() == ("2025-12-31/v1", lei("ONE"), "520000000.00", "")

    bank = make_bank()
    bank.tables["entities"][0]["lei"] = lei("NEW")
    close_run(bank.write(copy))
    *found, notes = filed()
    assert found == ["2025-12-31/v1", lei("NEW"), "520000000.00"] and "Its disclosure is that of" in notes

    next(row for row in bank.tables["ledger"] if row["amount"] == -520 * MILLION)["amount"] -= 1
    close_run(bank.write(copy))
    *found, notes = filed()
    assert found == ["2025-12-31/v1", lei("ONE"), "520000000.00"] and "--draft" in notes
    assert filed("--draft") == ("2025-12-31/draft", lei("NEW"), "520000001.00", "")
    assert oprisk("verify", "2025Q4", "--checksums-only", "-w", copy).status == 0


def test_a_narrative_that_was_altered_is_not_filed(file, root, tmp_path):
    copy = shutil.copytree(root, tmp_path / "copy")
    [path] = copy.glob("runs/2025-12-31/*/disclosure/narratives.csv")
    path.chmod(0o644)
    path.write_bytes(path.read_bytes().replace(b"settled", b"pending"))
    assert "has changed since the run was sealed" in file("pillar3", "2025Q4", workspace=copy).json["error"]


def test_no_package_is_written_among_the_records(oprisk, root):
    outcome = oprisk("filing", "2025Q4", "--form", "pillar3", "--out", root / "published" / "x", "-w", root)
    assert outcome.status == 2 and not (root / "published").exists()


def test_the_banks_package_chooses_the_scope_and_is_left_as_it_was(file, tmp_path):
    ours = by_scope(file("pillar3", "2025Q4", "--entity", "HEAD"))["HEAD+"]
    contents = {name: content for name, content in packages.files(ours).items() if "/k_" not in name}
    contents["reports/FilingIndicators.csv"] = b"reported,templateID\ntrue,K_61.00\n"
    contents["reports/k_61.00.csv"] = b"datapoint,factValue\ndp1,5\n"
    theirs = packages.zipped(tmp_path / "theirs.zip", contents)
    before = theirs.read_bytes()
    [(scope, path)] = by_scope(file("pillar3", "2025Q4", "--into", theirs)).items()
    assert scope == "HEAD+" and theirs.read_bytes() == before
    assert len(packages.read(path).facts) == len(packages.read(ours).facts) + 1
    assert packages.files(path)["reports/k_61.00.csv"] == contents["reports/k_61.00.csv"]
    assert "another entity" in file("pillar3", "2025Q4", "--into", theirs, "--entity", "ONE").err
    assert "another date" in file("pillar3", "2026Q2", "--into", theirs).err


@pytest.mark.parametrize(("form", "day"), [("pillar3", "2026-06-30"), ("corep", "2026-06-30")])
def test_the_workbook_has_the_packages_cells_and_no_formula(file, form, day):
    outcome = file(form, day, "--entity", "ONE")
    book, shown = openpyxl.load_workbook(by_scope(outcome, "workbook")["ONE"]), {}
    assert [cell for sheet in book for row in sheet for cell in row if cell.data_type == "f"] == []
    assert all("DRAFT" in sheet["A2"].value for sheet in book)
    for sheet in book.worksheets[1:-1]:
        rows = list(sheet.values)
        start = next(at for at, row in enumerate(rows) if row[0] in ("Row\n列", "0010"))
        for row in rows[start + 2 :]:
            values = zip(rows[start][1:], row[1:], strict=True)
            shown |= {(sheet.title, row[0], code): value for code, value in values if code and value is not None}
    filed = packages.cells(by_scope(outcome)["ONE"], MODULES[form, day][0])
    shown |= {at: value.partition("\n")[0] for at, value in shown.items() if str(value).startswith("eba_")}
    assert shown.keys() == filed.keys()
    assert [
        at for at, value in shown.items() if value != (filed[at] if isinstance(value, str) else float(filed[at]))
    ] == []


@pytest.fixture
def explain(oprisk, root):
    return lambda words, *more: oprisk("explain", "2026Q2", *words.split(), "--entity", "ONE", *more, "-w", root)


@pytest.mark.parametrize(
    ("words", "value", "has_rows"),
    [
        ("K_19.02.a r0030 c0020", "1000000000.00", True),
        ("K 19.02 30 --column 0040", "1000000000.00", True),
        ("k19.02 0130 0040", "60000000.00", False),
        ("or2 EU 1", "670333333.33", True),
        ("or2 3c", "eba_qAO:qx2024", False),
        ("k19.01 0030 0020", "1.00", True),
        ("k19.01 0050 0110", "1", False),
        ("k19.03 0050", "2138750000.00", False),
        ("k19.02 0200", "0.00", True),
        ("C 16.02 r0040 c0050", "1100000000.00", True),
        ("c16.01.a 0010 0050", "2138750000.00", False),
        ("c17.01 0910 0080", "1", True),
        ("c17.02 #2026 0060", "300000.00", True),
        ("c17.02 #2026 0020", "2026-03-01", False),
        ("c00.01 0020", "eba_qSC:qx9", False),
        ("k00.02 0520", NARRATIVE, False),
    ],
)
def test_explain_takes_a_cell(explain, words, value, has_rows):
    answer = explain(words, "--json").json
    assert (answer["value"], answer["rows_sum_to_figure"]) == (value, has_rows)
    assert f"第 {answer['column']} 欄" in explain(words, "--language", "zh-TW").out


@pytest.mark.parametrize(
    ("words", "advice"),
    [
        ("k19.02", "Name a row of K_19.02"),
        ("k19.02 0030", "has several columns. Use one of: 0010, 0020, 0030, 0040."),
        ("k19.03 0030", "has no value in row '0030'"),
        ("c16.04 0010", "oprisk does not fill C_16.04"),
    ],
)
def test_explain_says_which_cells_there_are(explain, words, advice):
    outcome = explain(words)
    assert outcome.status == 2 and advice in outcome.err
