"""A large text file is streamed under the rules that its first rows suggest, and lands as a small one would."""

import random
import shutil
from datetime import date, timedelta
from decimal import Decimal

import pytest

from oprisk_lib.extracts.reading import batches, decoding, delimited

ROWS = 60

# How each form writes a debit-positive amount, its header, and its settings.
SIDES = {
    "signed": (lambda amount: [amount], "amount", {}),
    "income": (lambda amount: [-amount], "amount", {"sign": "income_positive"}),
    "blank_side": (lambda amount: [amount, ""] if amount > 0 else ["", -amount], "debit;credit", {}),
    "nil_side": (lambda amount: [max(amount, Decimal("0.00")), max(-amount, Decimal("0.00"))], "debit;credit", {}),
    "marked": (lambda amount: [abs(amount), "D" if amount > 0 else "C"], "amount;debit_credit", {}),
}


@pytest.fixture
def passes(as_large, monkeypatch):
    """Make files large when called, and return a list that gains an entry for each pass over a file's rows."""
    made, streamed = [], batches.streamed

    def start(block=128):
        as_large(block)
        monkeypatch.setattr(batches, "streamed", lambda *given: made.append(given) or streamed(*given))
        return made

    return start


def ledger(form, seed=0):
    """Return a ledger's rows and its lines. The first two rows, which are the sample, have both sides."""
    chance, (cells, header, _) = random.Random(seed), SIDES[form]
    rows = [
        (
            chance.choice(["A", "0012", "台北"]),
            date(2025, 1, 13) + timedelta(n),
            f"4{chance.randrange(30)}",
            Decimal(chance.randrange(1, 10 ** chance.randint(1, 11))).scaleb(-2) * (-1) ** n,
            chance.choice(["B", None]),
        )
        for n in range(ROWS)
    ]
    lines = [
        ";".join([entity, f"{day:%d.%m.%Y}", account, other or "", *(str(c).replace(".", ",") for c in cells(amount))])
        for entity, day, account, amount, other in rows
    ]
    return rows, [f"entity;date;account;counterparty;{header}", *lines]


@pytest.mark.parametrize("form", SIDES)
def test_each_way_to_write_the_sides_lands_exactly_in_one_pass(land, passes, form):
    made, (rows, lines) = passes(), ledger(form)
    landed = land("\r\n".join(lines), constants={"currency": "USD"}, **SIDES[form][2])
    assert len(made) == 1 and landed.found == []
    columns = "entity, date, account, amount, counterparty, currency, source_line"
    assert landed.rows(columns) == [(*row, "USD", line) for line, row in enumerate(rows, 2)]
    assert Decimal(landed.file.totals["amount"]) == sum(row[3] for row in rows)


def test_categories_and_flags_land_by_their_meaning(land, passes):
    made = passes()
    header = "event_id,entity,event_type,business_line,occurred_on,discovered_on,in_credit_rwa\n"
    kinds = [("內部詐欺", "yes"), ("External fraud", "N"), ("internal_fraud", "")] * 9
    rows = [f"L{n},A,{kind},retail_banking,2025-01-13,2025-01-14,{flag}\n" for n, (kind, flag) in enumerate(kinds)]
    landed = land(header + "".join(rows), table="loss_events")
    assert len(made) == 1
    expected = [("internal_fraud", True), ("external_fraud", False), ("internal_fraud", None)]
    assert landed.rows("event_type, in_credit_rwa") == expected * 9


@pytest.mark.parametrize(
    ("form", "last"),
    [
        *(("signed", f"A;13.03.2025;41;;{amount}") for amount in ("", "1.234,50", "1,5", "(1,50)", "1,50x", " ")),
        *(("signed", f"A;{day};41;;1,50") for day in ("", "31.02.2025", "13.03.2025 08:00", "13.03.1980", "-")),
        ("signed", ";13.03.2025;41;;1,50"),
        ("signed", ";;;;"),
        ("signed", "entity;date;account;counterparty;amount"),
        *(("blank_side", f"A;13.03.2025;41;;{sides}") for sides in ("1,00;2,00", "-1,00;", ";-1,00", ";", "x;1,00")),
        *(("marked", f"A;13.03.2025;41;;{cells}") for cells in ("-1,00;D", "1,00;", "0,00;", "1,00;X", "0,00;平")),
    ],
)
def test_a_late_cell_in_another_form_is_read_as_in_a_small_file(land, passes, form, last):
    _, lines = ledger(form)
    text = "\n".join([*lines[:-9], last, *lines[-9:]])
    small = land(text)
    expected = small.table.findings, small.table.whole and (small.rows(), small.file.totals)
    shutil.rmtree(small.store)
    passes()
    large = land(text)
    assert (large.table.findings, large.table.whole and (large.rows(), large.file.totals)) == expected


def test_a_register_of_twenty_years_is_read_in_one_pass(land, passes):
    made, days = passes(), [f"{year}-06-{year % 28 + 1:02}" for year in (2006, 2025, *range(2006, 2026))]
    rows = "".join(f"P{n},L{n},{day},charge,1.50\n" for n, day in enumerate(days))
    landed = land(f"posting_id,event_id,accounting_date,kind,amount\n{rows}", table="loss_postings")
    assert len(made) == 1 and list(map(str, landed.column("accounting_date"))) == days


def test_a_late_code_is_still_cleaned(land, passes):
    passes()
    _, lines = ledger("signed")
    landed = land("\n".join([*lines, "A ;13.03.2025;４１;NULL;1,50"]))
    assert landed.rows("entity, account, counterparty")[-1] == ("A", "41", None)


def test_a_blank_under_a_constant_takes_the_constant(land, passes):
    made, (rows, lines) = passes(), ledger("signed")
    landed = land("\n".join(lines), constants={"counterparty": "C"})
    assert len(made) == 1 and landed.column("counterparty") == [row[4] or "C" for row in rows]


@pytest.mark.parametrize(("mark", "places"), [(".", 2), (",", 2), (",", 3), (".", 6), ("", 0)])
def test_amounts_with_equally_many_decimals_are_read_exactly(land, as_large, mark, places):
    as_large(4096)
    chance = random.Random(places)

    def digits(count):
        return "".join(chance.choices("0123456789", k=count))

    wholes = [chance.choice(["", "-"]) + digits(chance.randint(1, 11)) for _ in range(500)]
    texts = [whole + mark + digits(places) for whole in ("1", "2", *wholes, "8" * 12, "1" * 13)]
    rows = "".join(f"A;2025-12-31;41;{text}\n" for text in texts)
    landed = land(f"entity;date;account;amount\n{rows}", decimal_mark=mark or ".")
    assert landed.amounts == [Decimal(text.replace(",", ".")) for text in texts]


@pytest.mark.parametrize("text", ["0x1F.00", "0X1.00", "1_0.00", "--1.00", "1-0.00", "1.0.0", "1e.00", "1 0.00"])
def test_a_late_amount_that_only_resembles_a_number_is_refused(land, as_large, text):
    as_large()
    rows = "".join(f"A;2025-12-31;41;{amount}\n" for amount in (*["1.50"] * 20, text, "1.50"))
    assert land(f"entity;date;account;amount\n{rows}").found == [("unparsable_value", 22)]


def journal(days, spelling, *last):
    rows = [f"A;{date(2025, 1, 1) + timedelta(n // 200):{spelling}};41;-{n},50" for n in range(200 * days)]
    return "\r\n".join(["entity;date;account;amount", *rows, *last, ""])


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
@pytest.mark.parametrize("spelling", ["%d/%m/%Y", "%m/%d/%Y"])
def test_later_rows_settle_the_dates_of_a_journal_in_date_order(land, passes, spelling, encoding):
    made, landed = passes(4096), land(journal(20, spelling).encode(encoding))
    assert len(made) == 1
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
    """In UTF-16, one byte of 上 is that of a line feed."""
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
