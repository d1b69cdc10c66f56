"""Reading a package back with dpm-xbrl, which shares no code with oprisk."""

import tomllib
import zipfile
from functools import cache
from pathlib import Path

from dpmxbrl import read_report

import oprisk_lib

DATA = Path(oprisk_lib.__file__).parent / "optional" / "eu_filings" / "data"


def lei(name):
    """Synthetic, with the check digits of ISO 7064."""
    body = f"SYNTHETIC{name:0<9}"
    return f"{body}{98 - int(''.join(str(int(each, 36)) for each in body + '00')) % 97:02}"


@cache
def places(module):
    tables = tomllib.loads((DATA / f"{module}.toml").read_text(encoding="utf-8"))["tables"]
    return {
        (name.lower(), datapoint): (name[:7], row, column)
        for name, table in tables.items()
        for row, column, datapoint, *_ in table["cells"]
    }


def read(path):
    report = read_report(path)
    assert report.filing == ()
    return report


def cells(path, module):
    """By template, row or key, and column."""
    found = {}
    for fact in read(path).facts:
        template, row, column = places(module)[fact.template, fact.datapoint]
        # dpm-xbrl undoes the doubling of a leading # in a value, but not in a key.
        found[template, row or fact.keys["qOER"].removeprefix("#"), column] = fact.value
    return found


def files(path):
    with zipfile.ZipFile(path) as archive:
        return {name.partition("/")[2]: archive.read(name) for name in archive.namelist()}


def zipped(path, contents):
    with zipfile.ZipFile(path, "w") as archive:
        for name, content in contents.items():
            archive.writestr(f"{path.stem}/{name}", content)
    return path
