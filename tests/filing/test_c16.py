"""C 16.01 to C 16.03 for many scopes of one close, against a separate derivation."""

from dataclasses import replace
from decimal import Decimal
from fractions import Fraction

import pytest

from oprisk_lib.errors import DataError
from oprisk_lib.optional.eu_filings import c16, pillar3
from oprisk_lib.optional.eu_filings.cells import Context, entities_of
from oprisk_lib.optional.eu_filings.facts import facts_of
from oprisk_lib.optional.eu_filings.modules import module_for
from oprisk_lib.runs.recorded_models import Models
from tests.bank import scopes_of, table_of
from tests.filing.c16_bank import PERIOD, SCOPES, CorepBank


@pytest.fixture(scope="module")
def bank():
    return CorepBank()


@pytest.fixture(scope="module")
def run(bank, tmp_path_factory):
    run = bank.close(tmp_path_factory.mktemp("c16"), PERIOD)
    assert scopes_of(run)
    return run


@pytest.fixture(scope="module")
def context(run):
    by_name = {each.scope.entity + "+" * (each.scope.basis == "consolidated"): each for each in run.assessments}
    with Models.open(run) as models:
        yield lambda scope: Context(models, by_name[scope], entities_of(models))


def filled(context):
    """The values by place, and the notes."""
    cells = c16.cells(context)
    values = {(cell.table, cell.row, cell.column): cell.value for cell in cells}
    assert len(values) == len(cells)
    return values, " ".join(context.notes)


@pytest.mark.parametrize("scope", SCOPES)
def test_every_cell_is_as_the_rows_give_it(bank, context, scope):
    values, _ = filled(context(scope))
    expected = bank.expected(scope)
    assert values.pop(("C_16.01.b", "0110", "0010")) == "eba_qAO:qx2024"
    assert values.keys() <= expected.keys()
    wrong = {place for place, value in expected.items() if abs(Fraction(values.get(place, 0)) - value) > 1e-20}
    assert not wrong


def test_the_group_has_both_adjustments_in_every_component(bank):
    expected = bank.expected("P+")
    assert all(expected["C_16.01.a", row, column] for row in ("0030", "0060", "0070") for column in ("0020", "0030"))


@pytest.mark.parametrize("scope", SCOPES)
def test_or2_discloses_the_same_effects(bank, run, scope):
    or2, expected = table_of(run.folder / "disclosure", "or2"), bank.expected(scope)
    for row, column in (("EU 6c", "0020"), ("6b", "0030")):
        assert abs(Fraction(or2[scope, row, "T"]) - expected["C_16.01.a", "0020", column]) <= Fraction(1, 200)


def test_a_year_whose_sign_flips_is_shown_as_it_is_and_averaged_without_it(context):
    values, _ = filled(context("FLIPS"))
    years = ("0010", "0030", "0050")
    assert [values["C_16.02", "0020", year] for year in years] == [-150, 150, 450]
    assert [values["C_16.02", "0380", year] for year in years] == [-90, 30, 60]
    assert (values["C_16.02", "0010", "0070"], values["C_16.02", "0370", "0070"]) == (250, 60)
    assert ("C_16.02", "0050", "0050") not in values and values["C_16.02", "0430", "0050"] == 0


def test_a_young_bank_has_no_invented_year_and_is_told_which_rules_will_warn(context):
    values, notes = filled(context("YOUNG"))
    assert {column for table, _, column in values if table == "C_16.02"} == {"0030", "0050", "0070"}
    assert "only 2 of the three years" in notes and "v90311_m" in notes
    assert "will warn" not in filled(context("P+"))[1]

    values, notes = filled(context("UNOPENED"))
    assert [values["C_16.01.a", row, "0010"] for row in ("0020", "0030")] == [5000, 0]
    assert values["C_16.01.a", "0010", "0040"] == 600 and "v22915_m" in notes


def test_the_asa_leaves_the_rows_and_enters_the_requirement(context):
    def charges(values):
        return [values["C_16.01.a", row, "0040"] for row in ("0010", "0080", "0090")]

    values, notes = filled(context("ASA"))
    # 12% of the 200 of custody fees; 12% × 0.035 × 10,000 of retail loans.
    assert charges(values) == [24 + 42, 42, 0] and "neither row" not in notes
    assert (values["C_16.02", "0150", "0050"], values["C_16.02", "0320", "0050"]) == (20_000, 200)

    values, notes = filled(context("ALL-ASA"))
    assert charges(values) == [42 + 105 + 30, 42, 105] and "30.00 is in neither row" in notes
    assert ("C_16.01.a", "0080", "0040") not in filled(context("P"))[0]


def test_losses_without_a_line_or_an_account_are_noted(context):
    assert "losses on account L2 are booked" in (notes := filled(context("P"))[1])
    assert "No account" not in notes and "8400" not in notes
    values, notes = filled(context("UNMARKED"))
    assert values["C_16.03", "0080", "0030"] == 0
    assert "No account is mapped as operational losses" in notes and "have 30,000.00" in notes and "marks 8400" in notes


def test_an_account_without_its_row_is_named_but_never_blocks_the_close(bank, run, context):
    with pytest.raises(DataError) as refusal:
        filled(context("NO-ROW"))
    assert str(refusal.value).splitlines()[1:-1] == [
        f"extracts/account_map.csv, line {bank.lines['blank']}: account 7100, 7200 of NO-ROW has no corep_row."
        " For interest_income, use one of 0040, 0050, 0060.",
        f"extracts/account_map.csv, line {bank.lines['other']}: account 8100 of NO-ROW has the corep_row 0440."
        " For trading_book_pnl, use one of 0390, 0400, 0410.",
    ]
    found = [(finding.severity, finding.line) for finding in run.result.findings if "corep_row" in finding.check]
    assert found == [("warn", bank.lines["other"])]


def test_a_row_is_not_needed_without_an_amount_and_a_blank_one_yields(context):
    assert filled(context("UNMARKED"))[0]["C_16.02", "0050", "0050"] == 12


def test_rows_that_miss_the_bis_item_are_refused(context):
    sound = context("FLIPS")
    last, *earlier = sound.scope.items
    items = (replace(last, fee_income=Decimal("0.000001")), *earlier)
    with pytest.raises(DataError, match="fee_income sum to 0 in the year to 2025-12-31"):
        filled(replace(sound, assessment=replace(sound.assessment, scope=replace(sound.scope, items=items))))


def test_an_earlier_releases_run_must_be_closed_again(context):
    sound = context("FLIPS")
    with pytest.raises(DataError, match="Close the period again"):
        filled(replace(sound, assessment=replace(sound.assessment, scope=replace(sound.scope, acquisitions=None))))


@pytest.mark.parametrize("words", ["or2 EU 6c", "or2 6c", "bi_acquired"])
def test_explain_names_the_deals_and_its_rows_sum_to_their_effect(bank, run, oprisk, words):
    scope = "--entity", "P", "--basis", "consolidated"
    answer = oprisk("explain", PERIOD, *words.split(), *scope, "-w", run.workspace.root, "--json").json
    assert abs(Fraction(answer["value"]) - bank.expected("P+")["C_16.01.a", "0020", "0020"]) <= Fraction(1, 200)
    assert answer["rows_sum_to_figure"]
    assert {"label": "CAME-ALONG joined on", "value": "2024-07-01", "figure": None} in answer["terms"]


@pytest.mark.parametrize(
    ("scope", "cell"),
    [
        *(("P+", f"c16.01 {place}") for place in ("0030 0020", "0060 0020", "0070 0030", "0040 0010")),
        *(("P+", f"c16.02 {place}") for place in ("0170 0010", "0160 0030", "0120 0050", "0260 0070", "0420 0070")),
        *(("OLD", f"c16.03 {place}") for place in ("0020 0010", "0050 0020", "0080 0030")),
        *(("FLIPS", f"c16.02 {place}") for place in ("0020 0010", "0010 0070", "0280 0050")),
        ("YOUNG", "c16.02 0110 0070"),
    ],
)
def test_a_cells_source_rows_sum_to_it(bank, run, oprisk, scope, cell):
    chosen = "--entity", scope.rstrip("+"), "--basis", "consolidated" if "+" in scope else "solo"
    answer = oprisk("explain", PERIOD, *cell.split(), *chosen, "-w", run.workspace.root, "--json").json
    template, row, column = cell.split()
    expected = bank.expected(scope)["C_" + template[1:] + ".a" * (template == "c16.01"), row, column]
    assert abs(Fraction(answer["value"]) - expected) <= Fraction(1, 200) and answer["rows_sum_to_figure"]


@pytest.mark.parametrize("scope", ["P+", "FLIPS", "ALL-ASA"])
def test_the_thirty_datapoints_that_pillar_3_shares_agree(run, context, scope):
    def written(builder, form):
        facts = facts_of(builder(context(scope)), module_for(form, run.reporting_date, run.workspace.root))
        return {fact.datapoint.id: fact.text for fact in facts}

    ours, theirs = written(c16.cells, "corep"), written(pillar3.cells, "pillar3")
    assert len(shared := ours.keys() & theirs.keys()) == 30
    assert {key: ours[key] for key in shared} == {key: theirs[key] for key in shared}


def test_a_bank_outside_the_eu_keeps_no_such_rows(demo_run):
    with Models.open(demo_run) as models:
        assert models.rows("from corep_items") == models.rows("from acquired_portions") == []
    assert "EU 6c" not in {row for _, row, _ in table_of(demo_run.folder / "disclosure", "or2")}
