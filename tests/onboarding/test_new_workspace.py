import codecs
import csv
import re
import tomllib
from datetime import date

import pytest

from oprisk_lib.errors import UsageError
from oprisk_lib.onboarding.new_workspace import init_workspace
from oprisk_lib.taxonomy import terms
from oprisk_lib.workspace.folder import Workspace

YEAR_END = date(2025, 12, 31)

REQUIRED_COLUMNS = {
    "entities": "entity name",
    "ledger": "entity date account amount",
    "balances": "entity date account amount",
    "account_map": "account bi_item",
    "loss_events": "event_id entity event_type business_line occurred_on discovered_on",
    "loss_postings": "posting_id event_id accounting_date kind amount",
    "fx_rates": "date currency average closing",
    "approvals": "kind subject approved_on reference",
    "control_totals": "entity date bi_item amount",
    "waivers": "check entity reason approved_by",
}

# The working group's table of 2004.
ADDED = "4501 4516 4526 4528 452A 4531 4532 4533 4534 4537 4601 4609"
SUBTRACTED = "5501 5516 5526 5528 552A 5531 5532 5533 5534 5537 553A 5601 5609"


def starter_map(folder, name):
    init_workspace(folder, account_map=name)
    with (folder / "extracts/account_map.csv").open(encoding="utf-8-sig", newline="") as file:
        rows = list(csv.DictReader(file))
    assert len({row["account"] for row in rows}) == len(rows)
    return {row["account"]: row for row in rows}


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_each_table_is_a_header_that_excel_reads_as_utf8(tmp_path):
    written = init_workspace(tmp_path)
    assert set(written) == set(contents(tmp_path))
    assert {path.stem for path in (tmp_path / "extracts").iterdir()} == set(REQUIRED_COLUMNS)
    for table, columns in REQUIRED_COLUMNS.items():
        content = (tmp_path / f"extracts/{table}.csv").read_bytes()
        assert content.startswith(codecs.BOM_UTF8)
        (header,) = content.decode("utf-8-sig").splitlines()
        assert set(columns.split()) <= set(header.split(","))
        assert (tmp_path / "README.md").read_text(encoding="utf-8").count(f"| `{table}` |") == 2


@pytest.mark.parametrize(
    ("rules", "currency"), [("basel", "EUR"), ("eu", "EUR"), ("saudi", "SAR"), ("uk", "GBP"), ("taiwan", "TWD")]
)
def test_a_new_workspace_opens_in_its_packs_currency(tmp_path, rules, currency):
    init_workspace(tmp_path / "First Bank", rules=rules)
    workspace = Workspace.open(tmp_path / "First Bank")
    assert (workspace.settings.bank, workspace.settings.rules) == ("First Bank", rules)
    assert workspace.rules_on(YEAR_END).currency == currency


def test_every_commented_setting_is_valid_where_it_stands(tmp_path):
    init_workspace(tmp_path, rules="taiwan")
    path = tmp_path / "oprisk.toml"
    path.write_text(re.sub(r"(?m)^# (\w+ = |\[[\w.]+\]$)", r"\1", path.read_text("utf-8")), "utf-8")
    workspace = Workspace.open(tmp_path)
    assert set(workspace.settings.confirmed) == {"bucket_limits", "loss_thresholds", "ilm"}
    assert workspace.settings.overrides.bucket_limits == (40 * 10**9, 1200 * 10**9)
    assert workspace.rules_on(YEAR_END).values.loss_thresholds == (800_000, 4_000_000)
    assert workspace.settings.sources_of("ledger")[0].encoding == "cp950"
    assert "${GL_PASSWORD}" in workspace.settings.sources_of("balances")[0].url


def test_another_currency_than_the_packs_must_be_given_a_rate(tmp_path):
    init_workspace(tmp_path, currency="chf")
    with pytest.raises(UsageError, match="conversion_rate"):
        Workspace.open(tmp_path).rules_on(YEAR_END)
    text = (tmp_path / "oprisk.toml").read_text("utf-8")
    assert "1_000_000_000" not in text
    (tmp_path / "oprisk.toml").write_text(text.replace("# conversion_rate = RATE", "conversion_rate = 0.9"), "utf-8")
    assert Workspace.open(tmp_path).rules_on(YEAR_END).values.loss_thresholds == (18_000, 90_000)


@pytest.mark.parametrize("bank", ['The "A" Bank\\', 'x"\nrules = "uk', "範例銀行 🏦", "$rules {{ 1 }} #", "a\x7f\tb"])
def test_the_banks_name_stays_text(tmp_path, bank):
    init_workspace(tmp_path, bank=bank)
    settings = tomllib.loads((tmp_path / "oprisk.toml").read_text("utf-8"))
    assert (settings["bank"], settings["rules"]) == (bank, "basel")


def test_ora_has_five_parts_to_fill_in_two_languages(tmp_path):
    init_workspace(tmp_path)
    parts = ("policies", "organisation", "measurement", "reporting", "mitigation")
    assert tomllib.loads((tmp_path / "ora.toml").read_text("utf-8")) == {p: {"en": "", "zh-TW": ""} for p in parts}


@pytest.mark.parametrize(
    ("options", "advice"),
    [
        ({"rules": "tiawan"}, "Did you mean taiwan"),
        ({"account_map": "anex"}, "Did you mean annex"),
        ({"currency": "NT$"}, "three letters"),
        ({"bank": " "}, "blank"),
        ({"bank": "\udcb7"}, "encoding"),
    ],
)
def test_a_wrong_option_writes_nothing(tmp_path, options, advice):
    with pytest.raises(UsageError, match=advice):
        init_workspace(tmp_path / "new", **options)
    assert not (tmp_path / "new").exists()


def test_the_users_files_are_kept(tmp_path):
    (tmp_path / "extracts/balances").mkdir(parents=True)
    for name in ("README.md", "ora.toml", "extracts/entities.csv", "extracts/Ledger.xlsx", "extracts/account_map.csv"):
        (tmp_path / name).write_text("mine")
    before = contents(tmp_path)
    with pytest.raises(UsageError, match=r"account_map\.csv is already there"):
        init_workspace(tmp_path, account_map="taiwan")
    assert contents(tmp_path) == before

    written = init_workspace(tmp_path)
    assert before.items() <= contents(tmp_path).items()
    assert {"ledger.csv", "balances.csv"}.isdisjoint(path.name for path in written)
    with pytest.raises(UsageError, match="already a workspace"):
        init_workspace(tmp_path)


def test_an_init_cut_short_can_be_run_again(tmp_path):
    assert init_workspace(tmp_path, account_map="annex")[-1].name == "oprisk.toml"
    (tmp_path / "oprisk.toml").unlink()
    assert init_workspace(tmp_path, account_map="annex") == [tmp_path / "oprisk.toml"]


def test_a_file_is_not_a_folder(tmp_path):
    (tmp_path / "notes").write_text("mine")
    with pytest.raises(UsageError, match="Cannot make a workspace"):
        init_workspace(tmp_path / "notes")


@pytest.mark.parametrize("name", ["annex", "taiwan"])
def test_a_starter_map_covers_every_item_and_explains_each_choice(tmp_path, name):
    rows = starter_map(tmp_path, name).values()
    items = {term.code for term in terms("bi_item")}
    assert {row["bi_item"] for row in rows} == items
    assert {row["business_line"] for row in rows} <= {"", *(term.code for term in terms("business_line"))}
    assert {row["loan_book"] for row in rows} == {"", "retail", "commercial"}
    for row in rows:
        assert re.search("[a-z]{3}.*[一-鿿]", row["reason"]), row
        assert row["gross_income"] in ("yes", "no")
        assert row["class"] or row["bi_item"] != "excluded"
        assert not re.search(r"\*|\.\.", row["account"]), "a pattern could take in a bank's code by accident"
        if row["bi_item"] == "choose":
            assert sum(item in row["reason"] for item in items - {"choose"}) >= 2, row


def test_the_annex_map_has_the_eleven_exclusions_and_no_guess_at_a_book(tmp_path):
    rows = starter_map(tmp_path, "annex")
    assert [row["gross_income"] for row in rows.values() if row["class"] in ("income", "expense")] == ["no"] * 11
    assert {key for key in rows if rows[key]["bi_item"] == "choose"} == {"hedge-accounting", "exchange-differences"}


def test_the_taiwanese_map_has_the_working_groups_accounts_signs_and_carve_outs(tmp_path):
    rows = starter_map(tmp_path, "taiwan")
    signs = {account: row["working_group_sign"] for account, row in rows.items() if row["working_group_sign"]}
    assert signs == dict.fromkeys(ADDED.split(), "+1") | dict.fromkeys(SUBTRACTED.split(), "-1")
    assert {rows[account]["gross_income"] for account in signs} == {"yes"}
    carved_out = ("4532-disposal", "5532-disposal", "4531-banking-realised", "5531-banking-realised", "provisions")
    assert {rows[account]["gross_income"] for account in carved_out} == {"no"}
    for account in ("4528", "4531", "4532", "4534", "4537", "5528", "5531", "5532", "5534", "553A"):
        assert rows[account]["bi_item"] == "choose"
    assert (rows["4601"]["bi_item"], rows["5601"]["bi_item"]) == ("interest_income", "interest_expense")


def test_init_and_demo_answer_in_the_language_of_an_existing_workspace(oprisk, tmp_path):
    assert oprisk("init", tmp_path).out.startswith("Made ")
    assert "already a workspace" in oprisk("init", tmp_path).err
    with (tmp_path / "oprisk.toml").open("a", encoding="utf-8") as settings:
        settings.write('\n[reports]\nlanguage = "zh-TW"\n')
    assert "已是工作區" in oprisk("init", tmp_path).err
    assert "不是空資料夾" in oprisk("demo", tmp_path).err
    (tmp_path / ".demo-seed").write_text("7 and the eu rules")
    assert "存有種子 7 及 eu 規則之示範銀行" in oprisk("demo", tmp_path).err
