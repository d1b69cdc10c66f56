"""These are the house rules that ruff cannot check."""

import ast
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
SOURCE = [path for folder in ("oprisk_lib", "dags", "benchmarks", "scripts") for path in (ROOT / folder).rglob("*.py")]


def is_text_or_sequence(node):
    is_message = isinstance(node, ast.Call) and ast.unparse(node.func) in ("msg", "msg_in")
    is_text = isinstance(node, ast.Constant) and isinstance(node.value, str)
    return is_message or is_text or isinstance(node, ast.JoinedStr | ast.List | ast.Tuple)


def is_condition(node):
    name = ast.unparse(node.func if isinstance(node, ast.Call) else node).rpartition(".")[2]
    is_negation = isinstance(node, ast.UnaryOp) and isinstance(node.op, ast.Not)
    is_named_so = name in ("bool", "any", "all") or name.startswith(("is_", "has_", "are_"))
    return is_negation or is_named_so or isinstance(node, ast.Compare | ast.BoolOp)


def products_of_text_and_condition(code):
    products = (node for node in ast.walk(ast.parse(code)) if isinstance(getattr(node, "op", None), ast.Mult))
    pairs = ((node, node.left, node.right) for node in products if isinstance(node, ast.BinOp))
    return [node.lineno for node, *two in pairs if any(map(is_text_or_sequence, two)) and any(map(is_condition, two))]


@pytest.mark.parametrize(("code", "lines"), [('"s" * (n > 1)', [1]), ("[a] * row.is_late", [1]), ('"0" * places', [])])
def test_the_search_tells_a_condition_from_a_count(code, lines):
    assert products_of_text_and_condition(code) == lines


def test_no_text_is_multiplied_by_a_condition():
    found = {path: products_of_text_and_condition(path.read_text(encoding="utf-8")) for path in SOURCE}
    assert [f"{path.relative_to(ROOT)}:{line}" for path, lines in found.items() for line in lines] == []
