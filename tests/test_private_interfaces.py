"""CONTRIBUTING.md lists every private interface of a library that can be found by reading the source."""

import ast
import re
import sys
from importlib import import_module
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
SOURCES = sorted(path for folder in ("oprisk_lib", "dags") for path in (ROOT / folder).rglob("*.py"))
NOT_LIBRARIES = {"oprisk_lib", *sys.stdlib_module_names}

# Python documents these, in spite of their underscores.
STANDARD_NAMES = {"_asdict", "_replace", "_fields", "_make", "_exit"}
# Each library's manual documents these modules. A name from any other submodule counts as private.
DOCUMENTED_MODULES = {
    *("airflow.sdk", "airflow.sdk.exceptions"),
    *("airflow.providers.standard.exceptions", "airflow.providers.standard.operators.hitl"),
    *("babel.messages.pofile", "dbt.cli.main", "fsspec.implementations.sftp", "great_expectations.core"),
    *("cryptography.exceptions", "cryptography.hazmat.primitives", "cryptography.hazmat.primitives.asymmetric.ed25519"),
    *("numpy.fft", "numpy.typing", "scipy.special", "pyarrow.compute", "pyarrow.parquet"),
    *("psycopg.pq", "py4j.protocol", "pyspark.errors", "pyspark.sql", "sqlalchemy.dialects"),
    *("rich.cells", "rich.console", "rich.filesize", "rich.table", "rich.text"),
    *("tomlkit.items", "xlsxwriter.utility"),
}


def is_private(name):
    return name.startswith("_") and not name.endswith("__") and name not in STANDARD_NAMES


def library_imports(tree):
    """Yield the module, the name taken from it if any, and the name that it is bound to."""
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            found = [(each.name, "", each.asname or each.name.partition(".")[0]) for each in node.names]
        elif isinstance(node, ast.ImportFrom):
            found = [(node.module, each.name, each.asname or each.name) for each in node.names]
        else:
            continue
        yield from (each for each in found if each[0].partition(".")[0] not in NOT_LIBRARIES)


def private_uses(source):
    """Return the private imports, the underscore attributes that the file does not define, and the patches."""
    tree = ast.parse(source)
    nodes, imports = list(ast.walk(tree)), list(library_imports(tree))
    found = {
        name or module
        for module, name, _ in imports
        if is_private(name) or ("." in module and module not in DOCUMENTED_MODULES)
    }
    attributes = [node for node in nodes if isinstance(node, ast.Attribute)]
    own = {node.attr for node in attributes if ast.unparse(node.value) in ("self", "cls", "super()")}
    own |= {node.name for node in nodes if isinstance(node, ast.FunctionDef)}
    found |= {node.attr for node in attributes if is_private(node.attr) and node.attr not in own}
    imported = {bound for *_, bound in imports}
    for node in nodes:
        if isinstance(node, ast.Attribute | ast.Subscript) and not isinstance(node.ctx, ast.Load):
            if ast.unparse(node.value) == "sys.modules":
                found.add("sys.modules")
            elif ast.unparse(node.value).partition(".")[0] in imported:
                found.add(ast.unparse(node))
        elif isinstance(node, ast.Call) and ast.unparse(node.func) in ("getattr", "hasattr", "setattr"):
            owner, name = ast.unparse(node.args[0]), ast.unparse(node.args[1]).strip("'")
            is_patch = ast.unparse(node.func) == "setattr" and owner.partition(".")[0] in imported
            if is_patch or (isinstance(node.args[1], ast.Constant) and is_private(name)):
                found.add(name)
    return found


def private_inheritance(path):
    """Return the underscore names that a class overrides in a library's class, or takes from one."""
    found = set()
    for node in ast.parse(path.read_text(encoding="utf-8")).body:
        if not (isinstance(node, ast.ClassDef) and node.bases):
            continue
        names = set(filter(is_private, re.findall(r"\b_\w+", ast.unparse(node))))
        module = ".".join(path.relative_to(ROOT).with_suffix("").parts)
        for base in getattr(import_module(module), node.name).__mro__ if names else ():
            if base.__module__.partition(".")[0] not in {"dags", *NOT_LIBRARIES}:
                found |= names & set(vars(base))
    return found


def listed():
    """Return the names that the table quotes for each file."""
    section = (ROOT / "CONTRIBUTING.md").read_text(encoding="utf-8").partition("## Private interfaces")[2]
    names = {}
    for file, rest in re.findall(r"^\|[^|]*\| \[.*?\]\((.*?)\) \|(.*)", section.partition("\n## ")[0], re.MULTILINE):
        names.setdefault(ROOT / file, set()).update(re.findall("`(.*?)`", rest))
    return names


@pytest.mark.slow
def test_every_private_interface_is_listed():
    names = listed()
    unlisted = [
        f"{path.relative_to(ROOT)}: {name}"
        for path in SOURCES
        for name in private_uses(path.read_text(encoding="utf-8")) | private_inheritance(path)
        if name not in names.get(path, ())
    ]
    assert unlisted == []


def test_every_listed_name_is_still_in_its_file():
    names = listed()
    assert names
    for path, quoted in names.items():
        assert {name for name in quoted if name not in path.read_text(encoding="utf-8")} == set(), path


@pytest.mark.parametrize(
    ("source", "found"),
    [
        ("def f(sheet): sheet._write_cell()", {"_write_cell"}),
        ("def f(sheet): getattr(sheet, '_table')", {"_table"}),
        ("from dbt.parser.manifest import ManifestLoader", {"ManifestLoader"}),
        ("import dbt.parser.macros", {"dbt.parser.macros"}),
        ("from pandas import _libs", {"_libs"}),
        ("import pandas as pd; pd.core.LIMIT = 0", {"pd.core.LIMIT"}),
        ("from typer import Typer; setattr(Typer, 'command', print)", {"command"}),
        ("import sys; sys.modules['scipy'] = None", {"sys.modules"}),
        ("from rich.text import Text; from oprisk_lib.runs.run import Run; row._asdict()", set()),
        ("class A:\n def f(self, other): self._rows = other._rows", set()),
    ],
)
def test_a_planted_use_is_found(source, found):
    assert private_uses(source) == found


@pytest.mark.slow
def test_an_override_of_a_private_method_is_found():
    assert private_inheritance(ROOT / "oprisk_lib/gates/pages.py") == {"_template", "_validate_document"}
