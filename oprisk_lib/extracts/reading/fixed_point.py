"""A quick way to read a large file's amounts, where they are plain and have equally many decimals, as -1234,50 has.

It gives null for any other text, which the rules in `numbers` then read or refuse.
"""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import pyarrow as pa

_WHOLE_DIGITS, _PLACES = 12, 6


@dataclass(frozen=True)
class FixedPoint:
    mark: str  # blank if there are no decimals
    places: int

    @classmethod
    def of(cls, texts: Iterable[str]) -> "FixedPoint | None":
        matches = [re.fullmatch(r"-?\d+(?:([.,])(\d{1,6}))?", text, re.ASCII) for text in texts if text]
        forms = {cls(match[1] or "", len(match[2] or "")) if match else None for match in matches}
        return forms.pop() if len(forms) == 1 else None

    def read(self, texts: "pa.StringArray") -> "pa.Array":
        """As decimal(18,6). With a nought in place of its mark, a number is an integer that Arrow can read."""
        import numpy as np
        import pyarrow as pa

        count, (_, offsets, data) = len(texts), texts.buffers()
        kind = pa.decimal64(_WHOLE_DIGITS + _PLACES, _PLACES)
        assert not texts.offset and not texts.null_count
        letters, ends = bytearray(data), np.frombuffer(offsets, np.int32, count + 1)
        if not letters or b"x" in letters or b"X" in letters:  # Arrow would take 0x1F
            return pa.nulls(count, kind)
        tail, lengths = len(self.mark) + self.places, np.diff(ends)
        fits = (lengths > tail) & (lengths <= _WHOLE_DIGITS + tail)
        if self.mark:
            codes, marks = np.frombuffer(letters, np.uint8), (ends[1:] - tail).astype(np.intp)
            fits &= codes.take(marks, mode="clip") == ord(self.mark)
            codes[marks if fits.all() else marks[fits]] = ord("0")
        valid = pa.py_buffer(np.packbits(fits, bitorder="little"))
        try:
            read = pa.Array.from_buffers(pa.string(), count, [valid, offsets, pa.py_buffer(letters)]).cast(pa.int64())
        except pa.ArrowInvalid:
            return pa.nulls(count, kind)
        numbers = np.frombuffer(read.buffers()[1], np.int64, count)
        whole = np.abs(numbers) // 10**tail * np.sign(numbers)
        millionths = (numbers - whole * (10**tail - 10**self.places)) * 10 ** (_PLACES - self.places)
        return pa.Array.from_buffers(kind, count, [valid, pa.py_buffer(millionths)])
