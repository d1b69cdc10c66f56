"""A large file of plain cells lands without the rules' SQL. Its rows, totals and findings are those of a small one."""

import random
import shutil
from datetime import date, timedelta
from decimal import Decimal

import pytest

from oprisk_lib.extracts.reading import copying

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
def copied(as_large, monkeypatch):
    """Call it to make files large, in groups of a few rows. It lists whether each attempt to copy succeeded."""
    outcomes, copy_plain = [], copying.copy_plain

    def start():
        as_large(128)
        monkeypatch.setattr(copying, "GROUP_ROWS", 7)
        monkeypatch.setattr(copying, "copy_plain", lambda *given: outcomes.append(copy_plain(*given)) or outcomes[-1])
        return outcomes

    return start


def ledger(form, seed=0):
    """Its rows, and its lines. The first two rows, which are the sample, have both sides."""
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
def test_plain_rows_are_copied_exactly(land, copied, form):
    outcomes, (rows, lines) = copied(), ledger(form)
    landed = land("\r\n".join(lines), constants={"currency": "USD"}, **SIDES[form][2])
    assert outcomes == [True] and landed.found == []
    columns = "entity, date, account, amount, counterparty, currency, source_line"
    assert landed.rows(columns) == [(*row, "USD", line) for line, row in enumerate(rows, 2)]
    assert Decimal(landed.file.totals["amount"]) == sum(row[3] for row in rows)


def test_categories_and_flags_are_copied_by_their_meaning(land, copied):
    outcomes = copied()
    header = "event_id,entity,event_type,business_line,occurred_on,discovered_on,in_credit_rwa\n"
    kinds = [("內部詐欺", "yes"), ("External fraud", "N"), ("internal_fraud", "")] * 9
    rows = [f"L{n},A,{kind},retail_banking,2025-01-13,2025-01-14,{flag}\n" for n, (kind, flag) in enumerate(kinds)]
    landed = land(header + "".join(rows), table="loss_events")
    assert outcomes == [True]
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
def test_a_late_cell_that_is_not_plain_is_left_to_the_rules(land, copied, form, last):
    _, lines = ledger(form)
    text = "\n".join([*lines[:-9], last, *lines[-9:]])
    small = land(text)
    expected = small.table.findings, small.table.whole and (small.rows(), small.file.totals)
    shutil.rmtree(small.store)
    outcomes, large = copied(), land(text)
    assert outcomes == [False]
    assert (large.table.findings, large.table.whole and (large.rows(), large.file.totals)) == expected


def test_a_register_of_twenty_years_is_read_in_one_pass(land, copied):
    outcomes, days = copied(), [f"{year}-06-{year % 28 + 1:02}" for year in (2006, 2025, *range(2006, 2026))]
    rows = "".join(f"P{n},L{n},{day},charge,1.50\n" for n, day in enumerate(days))
    landed = land(f"posting_id,event_id,accounting_date,kind,amount\n{rows}", table="loss_postings")
    assert outcomes == [True] and list(map(str, landed.column("accounting_date"))) == days


def test_a_late_code_is_still_cleaned(land, copied):
    outcomes, (_, lines) = copied(), ledger("signed")
    landed = land("\n".join([*lines, "A ;13.03.2025;４１;NULL;1,50"]))
    assert outcomes == [True] and landed.rows("entity, account, counterparty")[-1] == ("A", "41", None)


def test_a_blank_under_a_constant_takes_the_constant(land, copied):
    outcomes, (rows, lines) = copied(), ledger("signed")
    landed = land("\n".join(lines), constants={"counterparty": "C"})
    assert outcomes == [False] and landed.column("counterparty") == [row[4] or "C" for row in rows]
