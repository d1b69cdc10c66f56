"""A bank adds German with a catalogue of a few texts, and the reports gain that language."""

import os
import subprocess
import sys

import openpyxl
import pytest

from tests.bank import Bank
from tests.browser import opened

CATALOGUE = """
msgid ""
msgstr "Content-Type: text/plain; charset=UTF-8\\n"

msgctxt "the name of this language, written in this language"
msgid "English"
msgstr "Deutsch"

msgid "Minimum operational risk capital"
msgstr "Mindestkapital"

msgid "Operational risk: Pillar 3 disclosure"
msgstr "Offenlegung"

msgid "Solo"
msgstr "Einzeln"

msgctxt "how an account is treated"
msgid "Counted"
msgstr "Gezählt"

msgctxt "bi_item"
msgid "Fee and commission income"
msgstr "Provisionserträge"

msgid "OR1"
msgstr "or3"

msgid "OR2"
msgstr "Meldebogen 2"

msgid "OR3"
msgstr "Soll/Ist"
"""


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    catalogues, bank = tmp_path_factory.mktemp("catalogues"), Bank('[reports]\nlanguage = "de"\n')
    (catalogues / "de.po").write_text(CATALOGUE, encoding="utf-8")
    bank.simple("A", 100)
    root = bank.write(tmp_path_factory.mktemp("german"))
    (root / "ora.toml").write_text('[policies]\nen = "Policy"\nde = "Leitlinie"\n[reporting]\nde = "Bericht"\n')
    (root / "commentary").mkdir(exist_ok=True)
    for suffix, text in (("", "A quiet quarter"), (".de", "Ein ruhiges Quartal"), (".fr", "Un trimestre calme")):
        (root / f"commentary/2025Q4{suffix}.txt").write_text(text)
    command = sys.executable, "-c", "from oprisk_lib.cli import main; main()", "close", "2025Q4", "-w", root
    subprocess.run(command, env=os.environ | {"OPRISK_CATALOGUES": str(catalogues)}, check=True)
    [run] = (root / "runs/2025-12-31").iterdir()
    return run


def test_the_close_report_opens_in_it_and_shows_one_language_at_a_time(browser, folder):
    capital = {"de": "Mindestkapital", "en": "Minimum operational risk capital", "zh-TW": "最低作業風險資本"}
    commentary = {"de": "Ein ruhiges Quartal", "en": "A quiet quarter", "zh-TW": "A quiet quarter"}
    with opened(browser, folder / "report.html") as page:
        assert page.locator(".languages label").all_inner_texts() == ["English", "繁體中文", "Deutsch"]
        assert page.inner_text(".headline .label") == capital["de"]
        assert page.text_content("#scope option") == "A · Solo Einzeln"
        page.click("#scope-0-bi tr:has-text('Provisionserträge') button")
        assert page.inner_text("#drill-title").startswith("Provisionserträge, ")
        page.click("#drill-close")
        for language in capital:
            page.click(f"label[for={language}]")
            assert page.inner_text(".headline .label") == capital[language]
            assert page.inner_text("#commentary p") == commentary[language]


@pytest.mark.parametrize(("language", "texts"), [(None, ["Leitlinie", "Bericht"]), ("en", ["Policy", "Bericht"])])
def test_the_disclosure_has_the_banks_own_text_in_it(browser, folder, language, texts):
    with opened(browser, folder / "disclosure/disclosure.html", language) as page:
        assert page.locator("#ora p:not(.note)").all_inner_texts() == texts


def test_each_language_has_a_public_workbook_whose_sheet_names_excel_accepts(folder):
    names = sorted(path.name for path in folder.glob("disclosure/*.xlsx"))
    assert names == ["disclosure.en.xlsx", "disclosure.xlsx", "disclosure.zh-TW.xlsx"]
    book = openpyxl.load_workbook(folder / "disclosure/disclosure.xlsx")
    assert book.sheetnames == ["ORA", "OR1", "Meldebogen 2", "OR3"]
    assert "Offenlegung" in book.properties.title


def test_the_auditors_workbook_has_it_beside_english_in_place_of_chinese(folder):
    book = openpyxl.load_workbook(folder / "auditor.xlsx")
    texts = {value for sheet in book for row in sheet.values for value in row if isinstance(value, str)}
    assert {"Counted Gezählt", "A Einzeln solo", "Solo\nEinzeln", "Provisionserträge"} <= texts
    assert [text for text in texts if any("\u4e00" <= character <= "\u9fff" for character in text)] == []


def test_its_run_still_opens_once_the_catalogue_has_gone_but_no_new_close_starts(folder, oprisk):
    root = folder.parents[2]
    assert oprisk("explain", "2025Q4", "bi", "-w", root, "--json").status == 0
    assert oprisk("what-if", "2025Q4", "--loss", "5", "-w", root).status == 0
    refused = oprisk("close", "2025Q4", "-w", root)
    assert refused.status == 2 and "set OPRISK_CATALOGUES" in refused.err
