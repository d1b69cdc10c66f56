"""A mapping workbook applies whole, whatever has happened to the catalogues since it was written.

Release 0.2.0 wrote the workbooks in released/, for the bank that `small_bank` makes. Never write them again.
"""

import codecs
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import openpyxl
import pytest
from babel.messages import Catalog
from babel.messages.pofile import write_po

from oprisk_lib.messages.catalogue import entries
from oprisk_lib.onboarding.mapping.decisions import read_decisions
from oprisk_lib.onboarding.mapping.glossary import Glossary
from oprisk_lib.taxonomy import names
from tests.bank import YEARS, Bank
from tests.onboarding.mapping.test_workbook import map_rows, recalculated

RELEASED = Path(__file__).parent / "released"
ACCOUNTS = {
    "4100": ("Interest on loans", -3000),
    "4400": ("Exchange gains", -600),
    "5500": ("Sundry", 90),
    "6100": ("Salaries", 30),
}
# The cells are found by their place, so that the tests know no translation.
ACCEPT, ITEM, CLASS, COREP_ROW, LOSSES, GROSS_INCOME, REASON = "GHIKRST"


def small_bank(root, language):
    bank = Bank('approaches = ["bia"]', rules="eu")
    bank.entity("BANK")
    for day in (f"{year}-12-31" for year in YEARS):
        for account, (name, amount) in ACCOUNTS.items():
            bank.add("ledger", entity="BANK", date=day, account=account, account_name=name, amount=amount)
        bank.add("balances", entity="BANK", date=day, account="1200", account_name="Loans", amount=900_000)
    root = bank.write(root)
    (root / "extracts/account_map.csv").write_text("account,bi_item\n1200,interest_earning_assets\n")
    with (root / "oprisk.toml").open("a") as settings:
        settings.write(f'\n[reports]\nlanguage = "{language}"\n')
    return root


def write_catalogue(folder, language, translations):
    catalogue = Catalog(fuzzy=False)
    for (context, english), text in translations.items():
        catalogue.add(english, text, context=context)
    folder.mkdir()
    with (folder / f"{language}.po").open("wb") as file:
        write_po(file, catalogue)
    return folder


def scrambled():
    """Translate every text into words that nothing recognises, with the quotes that could break a formula."""
    return {
        key: "Z'\"" + re.sub(r"{.*?}|(\w)", lambda m: codecs.encode(m[1], "rot13") if m[1] else m[0], key[1])
        for key in entries("zh-TW")
    }


def run_with(catalogues, *arguments):
    """Run a command in a process of its own, because a process reads the catalogues only once."""
    command = [sys.executable, "-c", "from oprisk_lib.cli.app import main; main()", *map(str, arguments)]
    environment = os.environ | {"OPRISK_CATALOGUES": str(catalogues), "PYTHONUTF8": "1"}
    return subprocess.run(command, env=environment, capture_output=True, encoding="utf-8", timeout=600, check=False)


def fill_in(path):
    """Use every yellow column, and pick each value from the list that the workbook offers."""
    book = openpyxl.load_workbook(path)
    sheet, lists = book.worksheets[1], book["oprisk"]
    [answers] = [rule for rule in sheet.data_validations.dataValidation if f"{ACCEPT}4" in rule.sqref]
    yes, no = answers.formula1[1:-1].replace('""', '"').split(",")
    items = dict(zip(names("bi_item"), (cell.value for cell in lists["D"]), strict=False))
    exchange = next(cell.value for cell in lists["H"] if cell.value.startswith("0480"))
    decisions = {
        "4100": {ACCEPT: yes, GROSS_INCOME: yes},
        "4400": {ACCEPT: no, ITEM: items["banking_book_pnl"], COREP_ROW: exchange, REASON: "Not traded"},
        "5500": {ITEM: items["other_operating_expense"], LOSSES: yes},
        "6100": {CLASS: lists["E7"].value},
    }
    for code in sheet["A"]:
        for column, value in decisions.get(code.value, {}).items():
            sheet[f"{column}{code.row}"] = value
    book.save(path)
    return path


def assert_applied_whole(root):
    columns = ("bi_item", "class", "corep_row", "operational_loss", "gross_income")
    rows = {row["account"]: row for row in map_rows(root)}
    assert {account: tuple(rows[account][column] for column in columns) for account in ACCOUNTS} == {
        "4100": ("interest_income", "income", "0040", "", "yes"),
        "4400": ("banking_book_pnl", "income", "0480", "", ""),
        "5500": ("other_operating_expense", "expense", "", "yes", ""),
        "6100": ("excluded", "total", "", "", ""),
    }
    assert rows["4400"]["reason"] == "Not traded"
    assert rows["4100"]["reason"]


@pytest.mark.parametrize("language", ["en", "zh-TW"])
def test_a_released_workbook_applies_after_every_translation_was_corrected(tmp_path, language):
    root = small_bank(tmp_path / "bank", "zh-TW")
    workbook = fill_in(Path(shutil.copy(RELEASED / f"0.2.0-{language}.xlsx", tmp_path)))
    done = run_with(write_catalogue(tmp_path / "own", "zh-TW", scrambled()), "map", "--apply", workbook, "-w", root)
    assert done.returncode == 0, done.stderr
    assert "Z'\"Punatrq" in done.stdout  # the corrections were in force
    assert_applied_whole(root)


@pytest.mark.parametrize("language", ["en", "zh-TW"])
def test_every_choice_of_a_released_workbook_keeps_its_meaning(tmp_path, language):
    book = openpyxl.load_workbook(RELEASED / f"0.2.0-{language}.xlsx")
    sheet, lists = book.worksheets[1], book["oprisk"]
    offered = {column: [cell.value for cell in lists[column] if cell.value] for column in "DEH"}
    corep_rows = [label for label in offered["H"] if label != offered["H"][0]]
    sheet.delete_rows(4, sheet.max_row)
    for column, labels in ((ITEM, offered["D"]), (CLASS, offered["E"]), (COREP_ROW, corep_rows)):
        for label in labels:
            sheet.append({column: label})
    book.save(tmp_path / "all.xlsx")
    cells = [decision.cells for decision in read_decisions(tmp_path / "all.xlsx")[1]]
    assert [row["bi_item"] for row in cells if row["bi_item"]] == list(names("bi_item"))
    assert [row["class"] for row in cells if row["class"]] == list(names("account_class"))
    codes = [re.match(r"(C 16.03 r)?\d+", label)[0] for label in corep_rows]
    assert [row["corep_row"] for row in cells if row["corep_row"]] == codes != []


@pytest.mark.parametrize("language", ["xx", "zh-TW"])
def test_a_workbook_applies_without_the_catalogue_that_it_was_written_with(oprisk, tmp_path, language):
    root = small_bank(tmp_path / "bank", language)
    done = run_with(write_catalogue(tmp_path / "own", language, scrambled()), "map", "-w", root)
    assert done.returncode == 0, done.stderr
    workbook = fill_in(root / "mapping/mapping-2025-12-31.xlsx")
    assert openpyxl.load_workbook(workbook).sheetnames == ["Z'\"Fhzznel", "Z'\"Nppbhagf", "oprisk"]
    # The BI is 3,000 of interest, 90 of other operating expense and 600 on the banking book.
    assert recalculated(workbook)[0].book.worksheets[1]["B2"].value == 3690

    settings = root / "oprisk.toml"
    settings.write_text(settings.read_text().replace('"xx"', '"en"'))
    outcome = oprisk("map", "--apply", workbook, "-w", root)
    assert outcome.status == 0, outcome.err
    assert_applied_whole(root)


def test_a_workbooks_own_label_beats_a_usual_spelling():
    glossary = Glossary([("account_class", "memo", "合計"), ("answer", "yes", "✓"), ("answer", "no", "✗")])
    assert [glossary.code(["account_class"], text) for text in ("合計", "小計", "✓")] == ["memo", "total", None]
    assert [glossary.code(["answer"], text) for text in ("✓", "✗", "YES", "?")] == ["yes", "no", "yes", None]


def test_two_choices_with_one_translation_are_refused(tmp_path):
    root = small_bank(tmp_path / "bank", "xx")
    same = {("account_class", "Income"): "P&L", ("account_class", "Expense"): "p&l"}
    done = run_with(write_catalogue(tmp_path / "own", "xx", same), "map", "-w", root)
    assert done.returncode == 2
    assert 'both "Income" and "Expense"' in done.stderr
    assert not (root / "mapping").exists()


def test_a_sheet_name_that_excel_would_refuse_stays_english(tmp_path):
    root = small_bank(tmp_path / "bank", "xx")
    done = run_with(write_catalogue(tmp_path / "own", "xx", {(None, "Summary"): "Sum/total"}), "map", "-w", root)
    assert done.returncode == 0, done.stderr
    assert openpyxl.load_workbook(root / "mapping/mapping-2025-12-31.xlsx").sheetnames[:2] == ["Summary", "Accounts"]
