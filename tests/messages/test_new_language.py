"""Adding a language is adding one catalogue. The demo is used in a pseudo-language, and no plain word may be left."""

import json
import os
import re
import shlex
import subprocess
import sys
import tomllib

import pytest

from oprisk_lib.demo import make_demo
from tests.messages import pseudo

COMMANDS = {
    "backfill 2026Q3 2026Q4": 0,
    "check 2026Q4": 0,
    "preview ledger 2026Q4": 0,
    "map 2026Q4": 0,
    "explain 2026Q4 orc": 0,
    "explain 2026Q4 ildc": 0,
    "explain 2026Q4 or2 1a": 0,
    "explain 2026Q4 or1 5": 0,
    "explain 2026Q4 tsa": 0,
    "explain 2026Q4 ama": 0,
    "explain 2026Q4 c17.01 0920 0080": 0,
    "explain 2026Q4 --event BANK-2016-SWAPS": 0,
    "explain 2026Q4 or9": 2,
    "diff 2026Q3 2026Q4": 0,
    "what-if 2026Q4 --loss 50m --grow fee_income=10%": 0,
    "filing 2026Q4 --form corep --draft": 0,
    "publish 2026Q4 --approver A1": 0,
    "verify --checksums-only": 0,
    "status": 0,
    "prune": 0,
    "deliver 2026Q4 --to delivered": 0,
    "close 2026Q5": 2,
}
# These are typed or searched for, or are symbols and citations, so they are the same in every language.
CODES = {
    *(
        "oprisk map",
        "solo",
        "consolidated",
        "maximum",
        "(new 1)",
        "debit",
        "natural",
        "assets",
        "financial",
        "one",
        "eu",
    ),
    *("bi", "bic", "ildc", "sc", "fc", "lc", "ilm", "orc", "rwa", "net", "events", "gross", "recoveries"),
    *("bia", "tsa", "asa", "ima", "ama", "betas", "years"),
    *("remainder", "lognormal", "poisson", "ln L", "mu", "sigma", "(rate", "(size"),
    *("Regulation 2021/451, Annex II, paragraphs", "Basel II", "CRR Art", "English", "繁體中文"),
    *("· Solo", "· Consolidated"),  # a menu's choice cannot change with the language, so it has both
}


@pytest.fixture(scope="module")
def root(tmp_path_factory):
    root = tmp_path_factory.mktemp("pseudo") / "w1"
    make_demo(root, rules="eu")
    with (root / "oprisk.toml").open("a", encoding="utf-8") as settings:
        settings.write(f'\n[reports]\nlanguage = "{pseudo.CODE}"\n')
    pseudo.write_catalogue(root.parent)
    return root


@pytest.fixture(scope="module")
def printed(root):
    """Run each command in a new process, which finds the new catalogue as a user's does."""
    variables = os.environ | {"OPRISK_CATALOGUES": str(root.parent), "OPRISK_PREPARER": "P1", "COLUMNS": "2000"}
    lines = {}
    for command, status in COMMANDS.items():
        arguments = [sys.executable, "-c", "from oprisk_lib.cli import main; main()", *shlex.split(command)]
        done = subprocess.run(arguments, cwd=root, env=variables, capture_output=True, encoding="utf-8")
        assert done.returncode == status, (command, done.stdout, done.stderr)
        lines[command] = (done.stdout + done.stderr).splitlines()
    return lines


@pytest.fixture(scope="module")
def run(root, printed):
    [folder] = root.glob("runs/2026-12-31/*")
    return folder


@pytest.fixture(scope="module")
def escapes(root, run):
    settings, ora = (tomllib.loads((root / name).read_text(encoding="utf-8")) for name in ("oprisk.toml", "ora.toml"))
    rules, controls, inputs = (
        json.loads((run / f"{name}.json").read_bytes()) for name in ("rules", "controls", "inputs")
    )
    banks_own = {settings["bank"], *pseudo.cells_in(root / "extracts"), *(each["en"].strip() for each in ora.values())}
    rule_pack = {rules["title"], *(origin["source"] for origin in rules["origins"].values())}
    names = {*inputs, *(control[key] for control in controls for key in ("suite", "check"))}
    return pseudo.Escapes(banks_own | rule_pack | names | CODES)


def test_a_plain_word_is_found_and_the_banks_own_text_is_not(escapes):
    assert escapes.among(["Ⓣⓞⓣⓐⓛ  Example Leasing  fee_income  extracts/ledger.csv"]) == []
    assert len(escapes.among(["Ⓣⓞⓣⓐⓛ for Example Leasing", "合計"])) == 2


def test_every_command_answers_in_the_language(printed, escapes):
    assert {command: found for command, lines in printed.items() if (found := escapes.among(lines))} == {}
    assert [command for command, lines in printed.items() if "ⓔ" not in "".join(lines)] == []


@pytest.mark.parametrize("name", ["report.html", "disclosure/disclosure.html"])
def test_a_page_is_in_the_language(run, escapes, name):
    texts = pseudo.texts_of_page(run / name)
    assert len(texts) > 1000 and escapes.among(texts) == []


def test_the_workbooks_are_in_the_language(root, run, escapes):
    for path in (run / "disclosure/disclosure.xlsx", root / "mapping/mapping-2026-12-31.xlsx"):
        assert escapes.among(pseudo.texts_of_workbook(path)) == []


def test_the_auditors_workbook_has_the_language_in_place_of_chinese(run, escapes):
    texts = pseudo.texts_of_workbook(run / "auditor.xlsx")
    assert any("ⓔ" in text for text in texts)
    assert [found for found in escapes.among(texts) if re.match(r"\[[^]]*[\u4e00-\u9fff]", found)] == []
