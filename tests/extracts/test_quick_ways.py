"""The short cuts that a large text file takes give what the long way would."""

import random
import re
from datetime import date, timedelta
from decimal import Decimal

import pyarrow as pa
import pytest

from oprisk_lib.extracts.reading import decoding, delimited, profile
from oprisk_lib.extracts.reading.fixed_point import FixedPoint


@pytest.mark.parametrize(("mark", "places"), [(".", 2), (",", 2), (",", 3), (".", 6), ("", 0)])
def test_a_fixed_point_is_read_exactly_or_not_at_all(mark, places):
    chance, form = random.Random(places), FixedPoint(mark, places)

    def digits(count):
        return "".join(chance.choices("0123456789", k=count))

    plain = [chance.choice(["", "-"]) + digits(chance.randint(1, 11)) + mark + digits(places) for _ in range(500)]
    plain.append("8" * 12 + mark + "9" * places)
    values = [Decimal(text.replace(",", ".")) for text in plain]
    assert form.read(pa.array(["", *plain, "1" * 13 + mark + digits(places)])).to_pylist() == [None, *values, None]
    number = rf"[-+]?(\d*{re.escape(mark)}\d{{{places}}}|\d+)" if mark else r"[-+]?\d+"
    for _ in range(1500):
        letters = list(chance.choice(plain)[-places - chance.randint(1, 4) :])
        for _ in range(chance.randint(1, 2)):
            letters.insert(chance.randint(0, len(letters)), chance.choice([*"-+.,0e_ １", "0x", "0X"]))
        text = "".join(letters)
        first, read = form.read(pa.array([plain[0], text])).to_pylist()
        assert first in (None, values[0])
        assert read is None or (re.fullmatch(number, text, re.ASCII) and read == Decimal(text.replace(",", "."))), text


def journal(days, spelling, *last):
    rows = [f"A;{date(2025, 1, 1) + timedelta(n // 200):{spelling}};41;-{n},50" for n in range(200 * days)]
    return "\r\n".join(["entity;date;account;amount", *rows, *last, ""])


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
@pytest.mark.parametrize("spelling", ["%d/%m/%Y", "%m/%d/%Y"])
def test_later_rows_settle_the_dates_of_a_journal_in_date_order(land, as_large, monkeypatch, spelling, encoding):
    as_large(4096)
    monkeypatch.setattr(profile, "of_query", None)  # which would read the file once more
    landed = land(journal(20, spelling).encode(encoding))
    assert landed.days[::200] == [f"2025-01-{day:02}" for day in range(1, 21)]
    assert landed.amounts == [-n - Decimal("0.5") for n in range(4000)]


def test_dates_that_no_row_settles_still_block(land, as_large):
    as_large(4096)
    assert land(journal(12, "%d/%m/%Y")).found == [("ambiguous_form", 202)]


@pytest.mark.parametrize("row", ["A;01/20/2025;41;1,00", "A;20/01/2025;41;1.00", "A;20/01/2025;41;0x1,00"])
def test_a_last_row_in_another_form_is_named(land, as_large, row):
    as_large(4096)
    assert land(journal(20, "%d/%m/%Y", row)).found == [("unparsable_value", 4002)]


def test_a_point_before_three_digits_groups_thousands_if_the_settings_say_so(land, as_large):
    as_large()
    text = "entity;date;account;amount\n" + "A;2025-12-31;41;1.234\n" * 5
    assert land(text, decimal_mark=",").amounts == [1234] * 5


def test_an_adjustment_among_the_first_rows_still_meets_its_month(land, as_large, monkeypatch):
    as_large()
    monkeypatch.setattr(delimited, "_PROBES", 0)
    rows = "".join(f"A,{period},41,1.50\n" for period in ("2025-11", "2025-13", "2025-12"))
    assert land(f"entity,date,account,amount\n{rows}", basis="year_to_date").stops == ["ambiguous_form"]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-le", "utf-16-be", "cp950"])
def test_blocks_that_are_cut_at_a_line_feeds_byte_lose_nothing(tmp_path, monkeypatch, encoding):
    """In UTF-16, 上 has such a byte too."""
    monkeypatch.setattr(decoding, "BLOCK_BYTES", 2048)
    chance = random.Random(1)
    lines = ["".join(chance.choices("a上會", k=chance.randrange(12))) for _ in range(9000)]
    (path := tmp_path / "file").write_bytes("".join(f"{line}\r\n" for line in lines).encode(encoding))
    blocks = [(line, data.decode().split("\n")[:-1]) for line, _, data in decoding.blocks(path, encoding)]
    assert [row for line, texts in blocks for row in enumerate(texts, line)] == list(enumerate(lines, 1))


@pytest.mark.parametrize("start", ["a", "ab"])
def test_a_lone_carriage_return_ends_a_line_among_those_with_line_feeds(tmp_path, monkeypatch, start):
    monkeypatch.setattr(decoding, "BLOCK_BYTES", 32)
    (path := tmp_path / "file").write_bytes(f"{start}\r\nbb\r\nccc\rdddd\r\n\r\ne\r\n".encode() * 3)
    read = b"".join(data for _, _, data in decoding.blocks(path, "utf-8"))
    assert read.decode() == f"{start}\nbb\nccc\ndddd\n\ne\n" * 3
