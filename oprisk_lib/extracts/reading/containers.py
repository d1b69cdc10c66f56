"""Tell a file's format from its bytes, and unpack gzip and zip."""

import gzip
import lzma
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path, PurePosixPath
from typing import IO

from oprisk_lib.extracts.reading import limits
from oprisk_lib.extracts.reading.problems import Refusal
from oprisk_lib.messages import msg

_SIGNATURES = {
    b"\x1f\x8b": "gzip",
    b"PK\x03\x04": "zip",
    b"PK\x05\x06": "zip",
    b"PAR1\x15": "parquet",
    b"\xd0\xcf\x11\xe0": "xls",
}
_OTHERS = {
    b"%PDF-": msg("a PDF"),
    b"7z\xbc\xaf": msg("a 7z archive"),
    b"Rar!\x1a": msg("a RAR archive"),
    b"\xfd7zXZ": msg("an xz archive"),
    b"BZh91AY": msg("a bzip2 archive"),
    b"\x28\xb5\x2f\xfd": msg("a zstd archive"),
    b"<?xml": "XML",
    b"<html": msg("a web page"),
    b"<!DOCTYPE": msg("a web page"),
}
_WORKBOOK_PARTS = {"xl/workbook.xml": "xlsx", "xl/workbook.bin": "xlsb", "META-INF/manifest.xml": "ods"}
_DAMAGE = (zipfile.BadZipFile, gzip.BadGzipFile, zlib.error, lzma.LZMAError, EOFError, UnicodeDecodeError)
_ADVICE = msg("Export it as delimited text, xlsx or Parquet.")


@contextmanager
def unpacking() -> Iterator[None]:
    """Turn an archive's damage into a refusal, and leave the disk's errors as they are."""
    try:
        yield
    except _DAMAGE as error:
        raise Refusal(
            "unreadable_file", msg("The file is damaged or cut short ({error}). Export it again.", error=error)
        ) from None
    except NotImplementedError as error:
        raise Refusal(
            "unreadable_file", msg("The archive cannot be unpacked ({error}). Use plain zip or gzip.", error=error)
        ) from None


def format_of(path: Path) -> str:
    with path.open("rb") as file:
        start = file.read(16)
    for signature, name in _OTHERS.items():
        if start.startswith(signature):
            raise Refusal(
                "unreadable_file", msg("The file is {name}, which cannot be read. {advice}", name=name, advice=_ADVICE)
            )
    kind = next((name for signature, name in _SIGNATURES.items() if start.startswith(signature)), "text")
    if kind != "zip":
        return kind
    with unpacking(), zipfile.ZipFile(path) as archive:
        names = set(archive.namelist())
    kind = next((name for part, name in _WORKBOOK_PARTS.items() if part in names), "zip")
    if kind in ("xlsb", "ods"):
        raise Refusal(
            "unreadable_file",
            msg("The workbook is saved as {kind}, which cannot be read. {advice}", kind=kind, advice=_ADVICE),
        )
    return kind


def members(path: Path) -> list[str]:
    """Return the names of a zip's files, without the litter that desktops leave in it."""
    with unpacking(), zipfile.ZipFile(path) as archive:
        entries = [entry for entry in archive.infolist() if not entry.is_dir() and not _is_litter(entry.filename)]
    names = sorted(entry.filename for entry in entries)
    if not names:
        raise Refusal("unreadable_file", msg("The archive holds no file. Export it again."))
    if len(names) > limits.ZIP_MEMBERS:
        raise Refusal(
            "limit_exceeded",
            msg("The archive holds over {zip_members:,} files. Split it.", zip_members=limits.ZIP_MEMBERS),
        )
    if len(set(names)) < len(names):
        raise Refusal("unreadable_file", msg("The archive holds two files of one name. Pack it again."))
    if any(entry.flag_bits & 1 for entry in entries):
        raise Refusal("unreadable_file", msg("The archive has a password. Supply it without one."))
    check_size(sum(entry.file_size for entry in entries), path.stat().st_size)
    return names


def _is_litter(name: str) -> bool:
    path = PurePosixPath(name)
    return "__MACOSX" in path.parts or path.name.startswith((".", "~$")) or path.name in ("Thumbs.db", "desktop.ini")


def check_size(unpacked: int, packed: int) -> None:
    if unpacked > limits.UNPACKED_BYTES:
        raise Refusal(
            "limit_exceeded",
            msg("The file unpacks to over {unpacked_bytes} GiB. Split it.", unpacked_bytes=limits.UNPACKED_BYTES >> 30),
        )
    if unpacked > max(limits.PACKING_RATIO_FROM_BYTES, packed * limits.PACKING_RATIO):
        raise Refusal(
            "limit_exceeded",
            msg(
                "The file unpacks to over {packing_ratio} times its size. If it is sound, supply it unpacked.",
                packing_ratio=limits.PACKING_RATIO,
            ),
        )


def unpack(path: Path, member: str | None, folder: Path) -> tuple[Path, list[str]]:
    """Return the unpacked file, and its formats from the outside in. A member's name is never used as a path."""
    packed, formats = path.stat().st_size, []
    if member is not None:
        with unpacking(), zipfile.ZipFile(path) as archive, archive.open(member) as stream:
            path = _copy(stream, folder / "member", packed)
        formats.append("zip")
    if format_of(path) == "gzip":
        with unpacking(), gzip.open(path) as inflated:
            path = _copy(inflated, folder / "inflated", packed)
        formats.append("gzip")
    formats.append(format_of(path))
    if formats[-1] in ("zip", "gzip"):
        raise Refusal("unreadable_file", msg("The archive holds another archive. Supply the inner one."))
    return path, formats


def _copy(stream: IO[bytes] | gzip.GzipFile, target: Path, packed: int) -> Path:
    with target.open("wb") as file:
        while block := stream.read(1 << 20):
            check_size(file.tell() + len(block), packed)
            file.write(block)
    return target
