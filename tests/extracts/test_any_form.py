"""One synthetic bank, written in seeded random mixes of forms, always lands as the same rows."""

import calendar
import csv
import gzip
import io
import random
import shutil
import zipfile
from datetime import date, timedelta
from decimal import Decimal

import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import xlsxwriter

from oprisk_lib import taxonomy
from oprisk_lib.extracts.tables import TABLES

WIDE = {code: code + 0xFEE0 for code in map(ord, "0123456789")}
CHINESE = {
    "entity": "法人",
    "date": "日期",
    "account": "科目代號",
    "amount": "金額",
    "currency": "幣別",
    "kind": "類別",
}
DATES = [
    date.isoformat,
    *(lambda day, f=f: day.strftime(f) for f in ("%Y%m%d", "%Y/%m/%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y %H:%M")),
    *(lambda day, f=f: day.strftime(f) for f in ("%d-%b-%Y", "%B %d, %Y", "%Y-%m-%dT08:30:00")),
    lambda day: str((day - date(1899, 12, 30)).days),
    lambda day: f"{day.year - 1911}/{day:%m/%d}",
    lambda day: f"{day.year - 1911}{day:%m%d}",
]
CHINESE_DATES = [lambda day: f"民國{day.year - 1911}年{day.month}月{day.day}日"]


def bank_value(rng, column, row):
    """The first row settles every ambiguity: it has a day above 12, and cents."""
    if row and not column.required and rng.random() < 0.4:
        return None
    if column.kind == "date":
        day = date(2015, 1, 1) + timedelta(rng.randrange(4000))
        return day if row else day.replace(day=calendar.monthrange(day.year, day.month)[1])
    if column.kind == "amount":
        return Decimal(rng.randrange(-(10 ** rng.randrange(13)), 10 ** rng.randrange(13)) if row else -123456789) / 100
    if column.kind == "number":
        return Decimal(rng.randrange(1, 10**6) if row else 9231) / 10**4
    if column.kind == "category":
        return rng.choice(taxonomy.terms(column.vocabulary)).code
    texts = ["0012", "12", "A-7", "O'Neil; & Co|x", "a, b", 'the "best"', "two\nlines", "{{ x }}"]
    return rng.choice({"flag": [True, False], "currency": ["EUR", "TWD"], "text": texts}[column.kind])


def bank_rows(table):
    rng = random.Random(table.name)
    return [tuple(bank_value(rng, column, row) for column in table.columns) for row in range(25)]


class Export:
    """One program's habits."""

    def __init__(self, rng, table):
        self.rng, self.table, self.settings = rng, table, {}
        self.format = rng.choice(["text", "text", "text", "xlsx", "parquet"])
        self.encoding = rng.choice(["utf-8", "utf-8-sig", "utf-16", "cp950", "cp1252"])
        self.chinese = self.encoding == "cp950" or (self.encoding != "cp1252" and rng.random() < 0.5)
        self.date = rng.choice(DATES + CHINESE_DATES * 3 * self.chinese)
        self.mark, self.group = rng.choice([(".", ""), (".", ","), (",", "."), (",", " "), (",", ""), (".", "'")])
        self.minus = rng.choice(["-{}", "({})", "{}-"])
        self.plus = rng.choice(["{}", "+{}"])
        self.sign = rng.choice(["{}", "{}", "NT${}", "{} EUR"])
        self.wide = self.chinese and rng.random() < 0.3
        self.padding = rng.choice(["{}", "{}", " {}  "])
        self.yes_no = rng.choice(
            [("yes", "no"), ("Y", "N"), ("TRUE", "FALSE"), ("1", "0")] + [("是", "否")] * self.chinese
        )
        self.native = self.format != "text" and rng.random() < 0.7
        self.sides = rng.choice(["amount", "pair", "mark", "income"]) if table.name in ("ledger", "balances") else None
        self.scale = 1000 if any(c.kind == "amount" for c in table.columns) and rng.random() < 0.3 else 1
        if self.scale > 1:
            self.settings["scale"] = self.scale
        if self.sides == "income":
            self.settings["sign"] = "income_positive"

    def number(self, value):
        if self.native:
            return value
        if not value and self.minus == "({})":
            return "-"
        digits = f"{abs(value):,f}".translate({ord(","): self.group, ord("."): self.mark})
        text = (self.minus if value < 0 else self.plus).format(self.sign.format(digits))
        return text.translate(WIDE) if self.wide else text

    def cells(self, column, value):
        if column.name == "amount" and self.sides == "pair":
            return [self.number(side / self.scale) if side >= 0 else None for side in (value, -value)]
        if column.name == "amount" and self.sides == "mark":
            return [self.number(abs(value) / self.scale), "C" if value < 0 else "D"]
        if value is None:
            return [None]
        if column.kind == "amount":
            return [self.number((-value if self.sides == "income" else value) / self.scale)]
        if column.kind == "number":
            return [self.number(value)]
        if column.kind == "date":
            return [value if self.native else self.date(value)]
        if column.kind == "flag":
            return [value if self.native else self.yes_no[not value]]
        if column.kind == "category":
            return [
                self.rng.choice([value, taxonomy.label(column.vocabulary, value, "zh-TW" if self.chinese else "en")])
            ]
        return [value.lower() if column.kind == "currency" and self.rng.random() < 0.2 else value]

    def header(self, name):
        if name == "amount" and self.sides in ("pair", "mark"):
            pair = ["借方金額", "貸方金額"] if self.chinese else ["Debit", "Credit"]
            return pair if self.sides == "pair" else ["Amount", "D/C"]
        if self.rng.random() < 0.15:
            self.settings.setdefault("columns", {})[name] = f"Their {name}"
            return [f"Their {name}"]
        spellings = [name, name.upper(), name.replace("_", " ").title()]
        return [CHINESE[name] if self.chinese and name in CHINESE else self.rng.choice(spellings)]

    def write(self, rows):
        """The file, and the line of each row in it."""
        rng, columns = self.rng, self.table.columns
        header = [text for column in columns for text in self.header(column.name)] + ["Memo"]
        memo = "台北分行會計" if self.chinese else "Société Générale"
        grid = [
            [cell for c, value in zip(columns, row, strict=True) for cell in self.cells(c, value)] + [memo]
            for row in rows
        ]
        grid = [
            [self.padding.format(cell) if isinstance(cell, str) else cell for cell in row] for row in [header, *grid]
        ]
        order = rng.sample(range(len(header)), len(header))
        grid = [[row[at] for at in order] for row in grid]
        if self.format == "parquet":
            buffer = io.BytesIO()
            pq.write_table(pa.table({column[0]: column[1:] for column in zip(*grid, strict=True)}), buffer)
            return buffer.getvalue(), list(range(1, len(rows) + 1))
        laid, lines = [["General ledger, final"], []] * (rng.random() < 0.5) + [grid[0]], []
        line = len(laid) + 1
        for row in grid[1:]:
            blanks = [[]] * (rng.random() < 0.1)
            laid += [*blanks, row]
            lines.append(line + len(blanks))
            line = lines[-1] + 1 + (sum(str(cell).count("\n") for cell in row) if self.format == "text" else 0)
        if self.sides in ("amount", "income") and rng.random() < 0.5:
            total = ["Total", None, None, *self.cells(columns[3], sum(row[3] for row in rows))] + [None] * len(header)
            laid.append([total[at] for at in order])
        return (self.text(laid) if self.format == "text" else self.workbook(laid)), lines

    def text(self, rows):
        buffer, rng = io.StringIO(), self.rng
        quoting = rng.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL])
        csv.writer(buffer, delimiter=rng.choice(",;\t|"), quoting=quoting, lineterminator="\n").writerows(rows)
        return buffer.getvalue().replace("\n", rng.choice(["\n", "\r\n", "\r"])).encode(self.encoding)

    def workbook(self, rows):
        buffer = io.BytesIO()
        with xlsxwriter.Workbook(buffer, {"default_date_format": "dd/mm/yy", "strings_to_formulas": False}) as book:
            sheet = book.add_worksheet()
            for number, row in enumerate(rows):
                sheet.write_row(number, 0, [12 if cell == "12" else cell for cell in row])
        return buffer.getvalue()


def packed(rng, content):
    if (choice := rng.random()) < 0.7:
        return content if choice < 0.5 else gzip.compress(content)
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        archive.writestr("export", content)
    return buffer.getvalue()


@pytest.mark.parametrize("seed", range(66))
def test_any_mix_of_forms_gives_the_same_rows(land, as_large, seed):
    rng = random.Random(seed)
    tables = [*TABLES.values(), *[TABLES["ledger"]] * 6]
    table = tables[seed % len(tables)]
    rows, export = bank_rows(table), Export(rng, table)
    content, lines = export.write(rows)
    if rng.random() < 0.5:
        as_large(rng.choice([50, 333]))
    landed = land(packed(rng, content), table=table.name, **export.settings)
    assert landed.found == [], (landed.message, vars(export))
    assert landed.rows() == [(*row, line) for row, line in zip(rows, lines, strict=True)], vars(export)


@pytest.mark.parametrize("seed", range(24))
def test_a_large_file_is_held_to_the_same_rules_as_a_small_one(land, as_large, seed):
    """Stray characters fall after the sample. Both paths must give the same rows, or the same findings."""
    rng = random.Random(seed)
    lines = [f'B,2025-01-{day:02},4{day},{day}.5,EUR,"x"\n' for day in range(1, 30)]
    for at in rng.sample(range(3, len(lines)), rng.choice([1, 1, 2])):
        cut = rng.randrange(len(lines[at]))
        stray = rng.choice(
            ['"', '""', ' "', ",", " ", "\t", "\n", "\r", "e", "0", "_", "-", ".", "\xa0", "=", "\\", ""]
        )
        lines[at] = lines[at][:cut] + stray + lines[at][cut + rng.randrange(2) :]
    text = "entity,date,account,amount,currency,activity\n" + "".join(lines)
    small = land(text)
    expected = small.table.findings, small.table.whole and small.rows()
    shutil.rmtree(small.store)
    as_large(rng.choice([40, 100]))
    large = land(text)
    assert (large.table.findings, large.table.whole and large.rows()) == expected
