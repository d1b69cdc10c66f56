"""No text lacks its Chinese, the catalogue has nothing else, and no code goes round the catalogue."""

import ast
import re
from pathlib import Path
from string import Formatter

import oprisk_lib
from oprisk_lib.messages import CHINESE, catalogue
from scripts.update_catalogues import texts

PACKAGE = Path(oprisk_lib.__file__).parent
HAN = re.compile("[\u4e00-\u9fff]")
ENTRIES = catalogue.entries(CHINESE)
# These are a font, the hidden columns of a mapping workbook, and distributions that are named after people.
STAY_LATIN = {"Calibri", "Present item", "Present class", "Side", "Gaussian", "Weibull", "Pareto", "Poisson"}
TREES = {
    path.relative_to(PACKAGE).as_posix(): ast.parse(path.read_text(encoding="utf-8")) for path in PACKAGE.rglob("*.py")
}


def calls(*names):
    for path, tree in TREES.items():
        for node in ast.walk(tree):
            if isinstance(node, ast.Call) and ast.unparse(node.func) in names:
                yield path, node


def names_in(template):
    return {name for _, name, _, _ in Formatter().parse(template) if name is not None}


def wording(template):
    return "".join(text for text, *_ in Formatter().parse(template))


MESSAGES = list(calls("msg", "msg_in"))


def test_a_template_that_is_given_values_is_given_just_its_own():
    for path, call in MESSAGES:
        if given := {each.arg for each in call.keywords}:
            named = [names_in(each.value) for each in call.args]
            assert None in given or named[-1] <= given <= named[0] | named[-1], f"{path}:{call.lineno}"


def test_no_text_is_missing_and_no_entry_is_stale():
    """`python scripts/update_catalogues.py` adds and removes the entries."""
    assert set(texts()) ^ set(ENTRIES) == set()


def test_each_entry_is_chinese():
    for (_, english), chinese in ENTRIES.items():
        assert english in STAY_LATIN or HAN.search(chinese) or not re.search("[a-z]{3}", wording(chinese)), english
        is_formula = re.search(r"\b(min|max)\(", chinese)
        assert is_formula or not re.search(r"[\u4e00-\u9fff][,.;:]( |$)", chinese), f"{chinese} has English marks"


def test_each_entry_names_the_settings_that_its_english_names():
    for (_, english), chinese in ENTRIES.items():
        if "\n- " not in english:  # the Chinese of a new workspace's README is a summary
            assert set(re.findall("`.*?`", english)) == set(re.findall("`.*?`", chinese)), english


def test_no_error_for_a_user_is_plain_english():
    plain = [
        f"{path}:{call.lineno}"
        for path, call in calls("UsageError", "DataError", "OpriskError")
        if call.args and isinstance(call.args[0], ast.Constant | ast.JoinedStr)
        if path != "messages/catalogue.py"  # a catalogue that cannot be read cannot translate its own fault
    ]
    assert plain == []


def test_findings_are_made_only_from_messages():
    direct = {path for path, call in calls("Finding") if call.args or any(each.arg for each in call.keywords)}
    assert direct == {"gates/messages.py"}  # where a bank's own control may have no Chinese
    for path, call in (*calls("Message.of"), *calls("replace")):
        literals = [node for node in call.args if isinstance(node, ast.Constant | ast.JoinedStr)]
        assert not literals or path == "messages/message.py", f"{path}:{call.lineno}"
        if "message" in {each.arg for each in call.keywords}:
            assert path in ("findings.py", "scheduling/closes.py"), path  # the latter for Airflow's log, in English


def test_no_english_is_passed_to_a_message_as_a_value():
    found = []
    for path, call in MESSAGES:
        for value in (each.value for each in call.keywords):
            for node in (value.body, value.orelse) if isinstance(value, ast.IfExp) else (value,):
                parts = node.values if isinstance(node, ast.JoinedStr) else [node]
                texts = [part.value for part in parts if isinstance(part, ast.Constant)]
                if re.search("[a-z]{3}", str(texts)) and not re.search('[_="/]', str(texts)):  # as a setting or URL has
                    found.append(f"{path}:{call.lineno} {texts}")
    assert found == []
