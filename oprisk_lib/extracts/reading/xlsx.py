"""Read what calamine does not tell of an xlsx sheet: its size beforehand, its error cells, and zero-padding formats."""

import posixpath
import re
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from xml.etree import ElementTree

from oprisk_lib.extracts.reading import limits
from oprisk_lib.extracts.reading.containers import check_size, unpacking
from oprisk_lib.extracts.reading.problems import Refusal
from oprisk_lib.messages import Message, msg

_CELL = rb"<(?:\w+:)?c\s"
_ADDRESS = re.compile(_CELL + rb'[^>]*?\br="([A-Z]+)(\d+)"[^>]*(?<!/)>')
_ERROR = re.compile(_CELL + rb'[^>]*?\bt="e"[^>]*(?<!/)>.*?</(?:\w+:)?c>', re.DOTALL)
_UNCALCULATED = re.compile(
    _CELL + rb'(?![^>]*\bt="str")[^>]*><(?:\w+:)?f\b[^>]*(?:/>|>[^<]*</(?:\w+:)?f>)(?:<v ?/>|<v></v>)?</(?:\w+:)?c>'
)
_FORMULA = re.compile(_CELL + rb"[^>]*><(?:\w+:)?f\b[^>]*(?:/>|>[^<]*</(?:\w+:)?f>)<(?:\w+:)?v>([^<]*)<")
_NO_VALUE = msg("a formula with no value. Open the workbook, recalculate it and save it again.")

Position = tuple[int, int]  # the row from 1, the column from 0


@dataclass
class Remarks:
    faults: dict[Position, Message] = field(default_factory=dict)  # cells that calamine gives as blank, but are not
    padding: dict[Position, int] = field(default_factory=dict)  # the digits that a format such as 0000 pads to
    nil_formulas: set[Position] = field(default_factory=set)  # formulas whose stored value is 0


def check_workbook(path: Path) -> None:
    with unpacking(), zipfile.ZipFile(path) as archive:
        size = sum(entry.file_size for entry in archive.infolist())
    check_size(size, path.stat().st_size)
    if size > limits.WORKBOOK_BYTES:
        message = msg(
            "The workbook unpacks to over {workbook_bytes} GiB. Export it as text or Parquet.",
            workbook_bytes=limits.WORKBOOK_BYTES >> 30,
        )
        raise Refusal("limit_exceeded", message)


def remarks_on(archive: zipfile.ZipFile, sheet: str) -> Remarks:
    try:
        part, widths = _part_of(archive, sheet), _padded_styles(archive)
        archive.getinfo(part)
    except (KeyError, StopIteration, ElementTree.ParseError) as error:
        raise Refusal(
            "unreadable_file", msg("The workbook is damaged ({error}). Save it again.", error=error)
        ) from None
    padded = re.compile(_CELL + rb'[^>]*?\bs="(%b)"[^>]*(?<!/)>' % b"|".join(widths))
    remarks, rows, columns = Remarks(), 0, 0
    # Some programs write 0 for every formula, and ask Excel to work them out on opening.
    is_uncalculated = b'fullCalcOnLoad="1"' in archive.read("xl/workbook.xml")
    for xml in _whole_rows(archive, part):
        if addresses := _ADDRESS.findall(xml):
            rows = max(rows, *{int(row) for _, row in addresses})
            columns = max(columns, *(_column(letters) + 1 for letters in {letters for letters, _ in addresses}))
        if columns > limits.COLUMNS or rows * columns > limits.SHEET_CELLS:
            raise Refusal(
                "limit_exceeded",
                msg(
                    "The sheet {sheet!r} spans {rows:,} rows and {columns:,} columns, over the limit of "
                    "{most_columns:,} columns or {sheet_cells:,} cells. Delete stray cells, or export as text.",
                    sheet=sheet,
                    rows=rows,
                    columns=columns,
                    most_columns=limits.COLUMNS,
                    sheet_cells=limits.SHEET_CELLS,
                ),
            )
        for match in _ERROR.finditer(xml) if b't="e"' in xml else ():
            code = re.search(rb">(#[^<]*)<", match[0])
            remarks.faults[_position(match[0])] = msg(
                "{error}. Mend the formula.", error=code[1].decode() if code else msg("an error")
            )
        has_formulas = re.search(rb"[<:]f[ >]", xml)
        for match in _FORMULA.finditer(xml) if has_formulas else ():
            if match[1] == b"0":
                remarks.nil_formulas.add(_position(match[0]))
            else:
                is_uncalculated = False
        for match in _UNCALCULATED.finditer(xml) if has_formulas else ():
            remarks.faults[_position(match[0])] = _NO_VALUE
        for match in padded.finditer(xml) if widths else ():
            remarks.padding[_position(match[0])] = widths[match[1]]
    remarks.faults |= dict.fromkeys(remarks.nil_formulas if is_uncalculated else (), _NO_VALUE)
    return remarks


def _part_of(archive: zipfile.ZipFile, sheet: str) -> str:
    book = ElementTree.fromstring(archive.read("xl/workbook.xml"))
    entry = next(entry for entry in book.iterfind(".//{*}sheet") if entry.get("name") == sheet)
    link = next(value for key, value in entry.attrib.items() if key.endswith("}id"))
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    target = next(entry.attrib["Target"] for entry in links if entry.get("Id") == link)
    return posixpath.normpath(posixpath.join("/xl", target)).lstrip("/")


def _padded_styles(archive: zipfile.ZipFile) -> dict[bytes, int]:
    if "xl/styles.xml" not in archive.namelist():
        return {}
    styles = ElementTree.fromstring(archive.read("xl/styles.xml"))
    codes = {entry.get("numFmtId"): entry.get("formatCode", "") for entry in styles.iterfind("{*}numFmts/{*}numFmt")}
    formats = [codes.get(style.get("numFmtId"), "") for style in styles.iterfind("{*}cellXfs/{*}xf")]
    return {b"%d" % number: len(code) for number, code in enumerate(formats) if re.fullmatch("00+", code)}


def _whole_rows(archive: zipfile.ZipFile, part: str) -> Iterator[bytes]:
    rest = b""
    with archive.open(part) as stream:
        while block := stream.read(1 << 22):
            whole, end, after = block.rpartition(b"row>")
            if end:
                yield rest + whole + end
                rest = b""
            rest += after
    yield rest


def _column(letters: bytes) -> int:
    number = 0
    for letter in letters:
        number = number * 26 + letter - ord("A") + 1
    return number - 1


def _position(cell: bytes) -> Position:
    address = _ADDRESS.match(cell)
    return (int(address[2]), _column(address[1])) if address else (0, 0)
