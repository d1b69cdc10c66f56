"""Find a text file's encoding, and read the file as UTF-8 in blocks of whole lines."""

import codecs
import re
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

from oprisk_lib.extracts.advice import Remedy
from oprisk_lib.extracts.reading import limits
from oprisk_lib.extracts.reading.problems import Refusal
from oprisk_lib.messages import msg

BLOCK_BYTES = 1 << 20
_EVIDENCE_BYTES = 1 << 16
_CR_LF = int.from_bytes(b"\r\n", "little")
_MARKS = {
    codecs.BOM_UTF8: "utf-8",
    codecs.BOM_UTF32_LE: "utf-32-le",
    codecs.BOM_UTF32_BE: "utf-32-be",
    codecs.BOM_UTF16_LE: "utf-16-le",
    codecs.BOM_UTF16_BE: "utf-16-be",
}
_USUAL = {
    "cp950": msg("Traditional Chinese (Big5)"),
    "gbk": msg("Simplified Chinese"),
    "cp932": msg("Japanese"),
    "cp949": msg("Korean"),
    "cp1252": msg("a Western European language"),
    "cp1250": msg("a Central European language"),
    "cp1251": msg("Cyrillic"),
}
_WESTERN_SIGNS = set("€£¥¢§°ºª«»‘’“”„–—…•·×®©™±²³½¼´\xa0\xad")


class Undecodable(Refusal):
    """The file has a byte that its encoding does not allow."""


def declared(path: Path, setting: str | None) -> str | None:
    """Return the encoding that the file's byte order mark gives, or else the one that the settings give."""
    with path.open("rb") as file:
        start = file.read(4096)
    for mark, marked in _MARKS.items():
        if start.startswith(mark):
            return marked
    name = codecs.lookup(setting).name if setting else None
    if name in (None, "utf-16") and start.count(0) * 8 > len(start) > start.count(0):
        return "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    # What banks call Big5 is Microsoft's superset of it.
    return {"big5": "cp950", "utf-8-sig": "utf-8"}.get(name, name) if name else None


def legacy_encoding(path: Path, failure: Undecodable) -> str:
    """Choose Big5 or Windows-1252 for a file that is not UTF-8, if its text makes sense in only one of them."""
    text = b"\n".join(_lines_beyond_ascii(path))
    as_utf8 = re.findall(r"[^\x00-\x7f]", text.decode("utf-8", "replace"))
    bad = as_utf8.count("\ufffd")
    good = len(as_utf8) - bad
    if good >= bad:  # UTF-8 with a few stray bytes
        raise failure
    big5, western = _looks_big5(text), good * 20 <= bad and _looks_western(text)
    if big5 != western:
        return "cp950" if big5 else "cp1252"
    raise Refusal(
        "ambiguous_form",
        msg(
            "The file is not UTF-8, and its text does not show which encoding it has. Save it as UTF-8, or name its"
            " `encoding`."
        ),
        failure.line,
        [
            Remedy(msg("it is in {language}", language=language), {"encoding": name})
            for name, language in _USUAL.items()
            if _decoded(text, name)
        ],
    )


def _lines_beyond_ascii(path: Path) -> list[bytes]:
    found: list[bytes] = []
    size = 0
    with path.open("rb") as file:
        while size < _EVIDENCE_BYTES and (block := file.read(_EVIDENCE_BYTES) + file.readline(limits.ROW_BYTES)):
            if not block.isascii():
                lines = [line for line in block.splitlines() if not line.isascii()]
                found += lines
                size += sum(map(len, lines))
    return found


def _decoded(data: bytes, encoding: str) -> str | None:
    try:
        return data.decode(encoding)
    except UnicodeDecodeError:
        return None


def _looks_big5(data: bytes) -> bool:
    text = data.decode("cp950", "replace")
    letters = re.findall(r"[^\x00-\x7f]", text)
    codes = [letter.encode("cp950", "replace") for letter in letters]
    # Lead bytes A1 to C6 hold the punctuation and the 5,401 frequent characters.
    if sum(0xA1 <= code[0] <= 0xC6 for code in codes) < 0.85 * len(codes):
        return False
    # Simplified Chinese and Korean decode too, but have no character that ends in an ASCII byte or starts below B0.
    if not any(code[-1] < 0x80 or 0xA4 <= code[0] < 0xB0 for code in codes if len(code) == 2):
        return False
    # "Änderung" and "£ 5" may also decode, but to one character glued to the rest of a word.
    glued = re.findall(r"(?<![^\x00-\x7f])[^\x00-\x7f](?=[A-Za-z])|(?<=[A-Za-z])[^\x00-\x7f](?![^\x00-\x7f])", text)
    return len(glued) < len(letters)


def _looks_western(data: bytes) -> bool:
    text = _decoded(data, "cp1252")
    if text is None:
        return False
    runs = re.findall(r"([^\x00-\x7f]+)(?=([\x00-\x7f]{0,2}))", text.replace("\xa0", " "))
    return sum(not _is_western(run, after) for run, after in runs) <= 0.1 * len(runs)


def _is_western(run: str, after: str) -> bool:
    """Say whether these characters beyond ASCII are accented letters in a word, or a sign such as € or ’."""
    signs = [letter for letter in run if letter in _WESTERN_SIGNS]
    if len(run) > 3 or len(signs) > 1 or not all(letter.isalpha() or letter in signs for letter in run):
        return False
    # Most of these signs are Big5's first bytes too, and a second byte then follows.
    paired = run[1:].isalpha() or re.match(r"[@-{}~](?![A-Za-z])", after)
    return not (run[0] in "¥§©ª®±²³·¼½º°" and paired)


def blocks(path: Path, encoding: str) -> Iterator[tuple[int, int, bytes]]:
    """Yield each block's first line number, its count of lines, and its lines in UTF-8, every one ending in LF."""
    line, rest = 1, b""
    try:
        for piece in _pieces(path, encoding):
            data = rest + piece if rest else piece
            held = b"\r" if data.endswith(b"\r") else b""  # its LF may open the next piece
            data = _with_lf(data[:-1] if held else data)
            end = data.rfind(b"\n") + 1
            data, rest = data[:end], data[end:] + held
            if data:
                yield line, (count := _checked_count(data, line)), data
                line += count
            if len(rest) > limits.ROW_BYTES + 1:
                raise too_long(line)
    except UnicodeError as error:
        value = (
            error.object[error.start : error.end].hex(" ") if isinstance(error, UnicodeDecodeError) else msg("there")
        )
        raise Undecodable(
            "unreadable_file",
            msg(
                "The bytes {value} are not {encoding} text. Set `encoding` to the file's own, or export it again.",
                value=value,
                encoding=encoding,
            ),
            line + _with_lf(rest).count(b"\n"),
        ) from None
    if rest := rest.rstrip(b"\x1a\r"):  # DOS programs end a file with Ctrl-Z
        yield line, _checked_count(rest + b"\n", line), rest + b"\n"


def _pieces(path: Path, encoding: str) -> Iterator[bytes]:
    """Yield the file in UTF-8. Before raising an error, yield the text up to it, so the caller can count its line."""
    decoder = codecs.getincrementaldecoder(encoding)()
    with path.open("rb") as file:
        start = file.read(4)
        file.seek(next((len(mark) for mark, name in _MARKS.items() if name == encoding and start.startswith(mark)), 0))
        while raw := _next_piece(file):
            state = decoder.getstate()
            if encoding in ("utf-8", "cp950", "cp1252") and not state[0] and raw.isascii():
                yield raw
                continue
            try:
                text = decoder.decode(raw)
            except UnicodeDecodeError as error:
                yield error.object[: error.start].decode(encoding, "ignore").encode()
                raise
            yield raw if encoding == "utf-8" else text.encode()
    yield decoder.decode(b"", final=True).encode()


def _next_piece(file: BinaryIO) -> bytes:
    """Read about a block, stopping at a line's end if one is near the limit, which spares copying the block twice."""
    start, near = file.tell(), BLOCK_BYTES // 256
    file.seek(start + BLOCK_BYTES - near)
    end = file.read(near).rfind(b"\n") + 1
    file.seek(start)
    return file.read(BLOCK_BYTES - near + end if end else BLOCK_BYTES)


def _with_lf(data: bytes) -> bytes:
    if b"\r" not in data:
        return data
    if len(data) >= BLOCK_BYTES // 2:  # deleting one byte is much quicker than replacing two
        import numpy as np

        halves = (np.frombuffer(data, "<u2", (len(data) - start) // 2, start) for start in (0, 1))
        bare = data.replace(b"\r", b"")
        if len(data) - len(bare) == sum(np.count_nonzero(pairs == _CR_LF) for pairs in halves):
            return bare
    return data.replace(b"\r\n", b"\n").replace(b"\r", b"\n")


def _checked_count(data: bytes, line: int) -> int:
    if (at := data.find(b"\0")) >= 0:
        raise Refusal(
            "unreadable_file",
            msg("The file holds NUL bytes, so it is damaged or is not text. Export it again, or set `encoding`."),
            line + data.count(b"\n", 0, at),
        )
    # Only the first line can span two pieces, and a piece is no longer than the limit.
    if data.find(b"\n") > limits.ROW_BYTES:
        raise too_long(line)
    if len(data) < BLOCK_BYTES // 2:
        return data.count(b"\n")
    import numpy as np  # six times as quick, and a file of this size loads it anyway

    return int(np.count_nonzero(np.frombuffer(data, np.uint8) == ord("\n")))


def too_long(line: int) -> Refusal:
    return Refusal(
        "limit_exceeded",
        msg(
            "The row is longer than {row_bytes} MiB. Look for a quote that is never closed, or for lost line ends.",
            row_bytes=limits.ROW_BYTES >> 20,
        ),
        line,
    )
