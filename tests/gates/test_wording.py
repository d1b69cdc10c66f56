"""A gate's query returns codes and values. Its suite words each code, and the catalogue translates the wording."""

import json
import re
from pathlib import Path

import duckdb
import pytest
import yaml

from oprisk_lib import UsageError
from oprisk_lib.gates.suites import CONTEXT, load_suites, wording_context
from oprisk_lib.messages import CHINESE
from oprisk_lib.messages.catalogue import entries
from tests.gates.test_own_suites import CONTROL, validate

FRAMES = {Path(frame.query_file).stem: frame for suite in load_suites(Path("no workspace")) for frame in suite.frames}
# The codes that a query does not choose, but reads from a dbt model.
FROM_MODELS = {"source_table": {"ledger", "balances"}, "basis": {"solo", "consolidated"}}
# The parts of an expression that choose between its values or order them, and are never values themselves.
CONDITIONS = {"when_expr", "filter", "order_bys", "orders", "partitions"}


def parsed(query):
    [(tree,)] = duckdb.execute("select json_serialize_sql(?)", [query]).fetchall()
    return json.loads(tree)["statements"]


def children(node):
    return node if isinstance(node, list) else list(node.values()) if isinstance(node, dict) else []


def nodes(tree):
    if isinstance(tree, dict):
        yield tree
    for child in children(tree):
        yield from nodes(child)


def text_of(node):
    return node["literal"]["text"] if node.get("literal", {}).get("kind") == "STRING" else None


def codes_of(tree, column, followed=()):
    """Return each text that the query can put in a column or a struct's field, by following its expressions back."""

    def values(node):
        if not isinstance(node, dict):
            return {code for child in children(node) for code in values(child)}
        if node.get("class") == "CONSTANT":
            return {text_of(node)} - {None}
        if node.get("class") == "COLUMN_REF":
            return codes_of(tree, node["column_names"][-1], (*followed, column))
        if node.get("class") == "LAMBDA":
            return set()
        if node.get("function_name") == "if":
            return values(node["arguments"][1:])
        if node.get("function_name") == "arg_min":
            return values(node["arguments"][0])
        return values([child for key, child in node.items() if key not in CONDITIONS])

    if column in followed:
        return set()
    sources = [node for node in nodes(tree) if "class" in node and node["alias"] == column]
    for table in (node for node in nodes(tree) if column in node.get("aliases", ())):  # a CTE of `values`
        rows = next(node["values"] for node in nodes(table) if node.get("type") == "EXPRESSION_LIST")
        sources += [row[table["aliases"].index(column)] for row in rows]
    return values(sources) | FROM_MODELS.get(column, set())


@pytest.mark.parametrize(("query", "column"), [(name, column) for name in FRAMES for column in FRAMES[name].wording])
def test_every_code_that_a_query_can_return_has_wording_and_no_other_has(query, column):
    assert codes_of(parsed(FRAMES[query].query), column) == set(FRAMES[query].wording[column])


@pytest.mark.parametrize("query", FRAMES)
def test_no_query_holds_a_phrase(query):
    texts = filter(None, map(text_of, nodes(parsed(FRAMES[query].query))))
    assert [text for text in texts if re.search("[a-z] | [a-z]", text) and not re.fullmatch(r"\d+ \w+", text)] == []


@pytest.mark.parametrize("query", FRAMES)
def test_our_texts_are_translated_by_the_catalogue_alone(query):
    frame = FRAMES[query]
    assert not any(spec.title_zh or spec.message_zh for spec in frame.controls)
    reasons = [rule.otherwise for rule in (frame, *frame.controls) if rule.otherwise]
    assert all(english == chinese for english, chinese in reasons)
    texts = [(CONTEXT, text) for spec in frame.controls for text in (spec.title, spec.message)]
    texts += [(CONTEXT, english) for english, _ in reasons]
    texts += [(wording_context(column), text) for column, codes in frame.wording.items() for text in codes.values()]
    with_words = [key for key in texts if re.search("[a-z]", re.sub(r"\{.*?\}", "", key[1]))]
    assert [key for key in with_words if key not in entries(CHINESE)] == []


def finding(folder, columns, control, **keys):
    frame = {"query": f"select 12 as amount, {columns}", "controls": [CONTROL | control], **keys}
    (folder / "own.yml").write_text(yaml.safe_dump({"frames": [frame]}))
    [found] = validate(folder).findings
    return found


def test_a_code_chooses_its_wording_which_may_name_other_codes_and_lists(tmp_path):
    columns = "'large' as why, [{'side': 'dr', 'size': 1234.5}, {'side': 'cr', 'size': 2}] as parts"
    wording = {"why": {"large": "{amount} is {why}: {parts}"}, "side": {"dr": "a debit", "cr": "a credit"}}
    lists = {"parts": {"each": "{side} of {size}", "between": " and "}}
    found = finding(tmp_path, columns, {"message": "{why}."}, wording=wording, lists=lists)
    assert found.message == "12 is large: a debit of 1,234.50 and a credit of 2.00."


def test_a_users_text_is_never_taken_for_a_code_or_a_template(tmp_path):
    wording = {"why": {"merger": "the merger of {name} and {other}"}}
    found = finding(
        tmp_path, "'merger' as why, 'merger' as name, '{why}' as other", {"message": "{why}"}, wording=wording
    )
    assert found.message == "the merger of merger and {why}"


@pytest.mark.parametrize(
    ("wording", "words"),
    [
        ({"small": "small"}, "gave the code 'large' in why, which has no wording"),
        ({"large": "{sise}"}, "no column sise"),
    ],
)
def test_a_code_that_cannot_be_worded_is_an_error(tmp_path, wording, words):
    with pytest.raises(UsageError, match=rf"own\.yml: the message of too_large cannot be written: .*{words}"):
        finding(tmp_path, "'large' as why", {"message": "{why}"}, wording={"why": wording})


def test_a_banks_own_control_keeps_its_own_chinese_and_its_formats(tmp_path):
    control = {
        "title_zh": "金額不超過九",
        "message": "{item} is {why!r}.",
        "message_zh": "{item:bi_item} 為 {why:phrase}。",
    }
    found = finding(tmp_path, "'interest_income' as item, 'odd' as why", control)
    assert (found.message, found.message_zh) == ("interest_income is 'odd'.", "利息收入為 odd。")
    assert validate(tmp_path).title_zh == "金額不超過九"
