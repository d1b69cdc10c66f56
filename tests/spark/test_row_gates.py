"""The same files go through landing on DuckDB and through Spark, which must find the same and total the same."""

import random
from collections import Counter
from datetime import UTC, date, datetime
from decimal import Decimal

import duckdb
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from oprisk_lib.extracts.landing import land_table
from oprisk_lib.extracts.pulling import TransientError
from oprisk_lib.extracts.pulling.credentials import Secrets
from oprisk_lib.extracts.records import PulledFile
from oprisk_lib.extracts.source_settings import SourceSettings
from oprisk_lib.extracts.store import Store
from oprisk_lib.extracts.tables import TABLES
from oprisk_lib.optional.spark.job import Job
from oprisk_lib.optional.spark.settings import SparkSettings
from tests.chinese import assert_in_chinese
from tests.spark.cluster import write
from tests.spark.test_settings import READ_ON_SPARK

DAY = date(2025, 3, 10)
TYPED = {"entity": pa.string(), "date": pa.date32(), "account": pa.string(), "amount": pa.decimal128(38, 10)}
GOOD = {"entity": "A", "date": DAY, "account": "41", "amount": Decimal(1)}
KEYS = ("source_file", "entity", "account", "currency", "counterparty", "activity", "business_line", "period_end")
FIGURES = ("source_line", "line_count", "amount", "turnover")
AWKWARD = "'; drop table x; -- {{ 1 / 0 }} ${spark.master} \\ `%s`"


def on_spark(spark, root, table=None, **source):
    """The outcome, and the totals by their keys."""
    from oprisk_lib.optional.spark.ledger import land_ledger

    source = SourceSettings(**({} if table else {"path": "gl", "settle_seconds": 0}) | source)
    job = Job(SparkSettings(table=table), source, root, root / "scratch", date(2025, 12, 31), [])
    job.scratch.mkdir(exist_ok=True)
    outcome = land_ledger(spark, job, Secrets())
    assert_in_chinese(outcome.findings)
    rows = pq.read_table(job.totals).to_pylist() if outcome.files else []
    totals = {tuple(row[key] for key in KEYS): tuple(row[name] for name in FIGURES) for row in rows}
    assert len(totals) == len(rows)
    return outcome, totals


def on_duckdb(root, **source):
    files = [PulledFile(f"gl/{path.name}", path) for path in sorted((root / "gl").iterdir())]
    landed = land_table(TABLES["ledger"], files, [SourceSettings(**source)], root / "store", scratch=root / "scratch")
    totals = {}
    for file in landed.files:
        query = f"""
            select {", ".join(KEYS[:-1])}, last_day(date), min(source_line), count(*), sum(amount), sum(abs(amount))
            from ({Store(root / "store").rows(TABLES["ledger"], [file])}) group by all"""
        rows = duckdb.execute(query).fetchall()
        totals |= {row[: len(KEYS)]: row[len(KEYS) :] for row in rows}
    return landed, totals


def places(findings):
    return Counter((finding.file.removeprefix("gl/"), finding.check, finding.line) for finding in findings)


def agreed(spark, root, **source):
    """Where the findings are, and the totals, once both engines have given the same."""
    (outcome, totals), (landed, expected) = on_spark(spark, root, **source), on_duckdb(root, **source)
    assert places(outcome.findings) == places(landed.findings)
    assert {(f.file, f.check, f.severity) for f in outcome.findings} == {
        (f.file, f.check, f.severity) for f in landed.findings
    }
    assert totals == expected
    return places(outcome.findings), totals


def test_the_executors_are_other_processes(spark):
    process = "reflect('java.lang.System', 'getProperty', 'sun.java.command')"
    commands = {row[0] for row in spark.range(0, 40, 1, 40).selectExpr(process).collect()}
    assert len(commands) == 2
    assert all("CoarseGrainedExecutorBackend" in command and "--hostname 127.0.0.1" in command for command in commands)


def test_a_secret_reaches_spark_but_not_its_command_line(spark):
    assert spark._jsc.hadoopConfiguration().get("fs.s3a.secret.key") == "correct-horse"
    command = spark._jvm.System.getProperty("sun.java.command")
    assert ("spark.executor.memory" in command, "horse" in command) == (True, False)


def test_each_planted_defect_is_found_in_the_same_row(spark, tmp_path):
    schema = TYPED | dict.fromkeys(("currency", "counterparty", "business_line"), pa.string())
    planted = {
        "blank_entity": ({"entity": " \u3000"}, "missing_value"),
        "null_account": ({"account": "NULL"}, "missing_value"),
        "no_date": ({"date": None}, "missing_value"),
        "no_amount": ({"amount": None}, "missing_value"),
        "early": ({"date": date(1599, 12, 31)}, "unparsable_value"),
        "seven_places": ({"amount": Decimal("0.0000001")}, "unparsable_value"),
        "too_large": ({"amount": Decimal(10**18)}, "unparsable_value"),
    }
    for name, (defect, _) in planted.items():
        write(tmp_path / "gl" / f"{name}.parquet", schema, [GOOD, GOOD, GOOD | defect, GOOD])
    write(tmp_path / "gl/many.parquet", schema, [GOOD | {"entity": " " * (23 - n) or None} for n in range(24)])
    fine = [
        {"entity": " A\t", "account": "\u300041\xa0", "currency": " usd"},
        {"account": '="0012"', "currency": "ＵＳＤ", "counterparty": "\\N"},
        {"account": "００１２", "currency": "n/a", "business_line": "Retail Banking"},
        {"entity": "臺北", "account": AWKWARD, "business_line": "消費金融"},
        {"business_line": "-", "date": date(1600, 1, 1), "amount": Decimal("-999999999999999999.999999")},
        {"business_line": "no such line", "amount": Decimal("0.000001")},
        {"entity": "Ａ", "account": "4\0" + "1", "currency": "USD"},
        {"entity": "e\u0301"},
    ]
    write(tmp_path / "gl/fine [1] 100%+帳.parquet", schema, [{}, *(GOOD | row for row in fine)], row_group_size=2)
    write(tmp_path / "gl/no_rows.parquet", schema, [])
    write(tmp_path / "gl/no_column.parquet", {name: TYPED[name] for name in ("entity", "date", "amount")}, [GOOD])
    unknown_mark = [GOOD | {"flag": flag} for flag in "DC"]
    write(tmp_path / "gl/unknown_mark.parquet", TYPED | {"flag": pa.string()}, unknown_mark)
    (tmp_path / "gl/cut_short.parquet").write_bytes((tmp_path / "gl/many.parquet").read_bytes()[:-20])

    found, totals = agreed(spark, tmp_path)

    assert set(found) == {
        *((f"{name}.parquet", check, 3) for name, (_, check) in planted.items()),
        *(("many.parquet", "missing_value", line) for line in (*range(1, 21), None)),
        ("no_column.parquet", "missing_column", None),
        ("unknown_mark.parquet", "ambiguous_form", None),
        ("cut_short.parquet", "unreadable_file", None),
    }
    assert {(key[1], key[2], key[3], key[6]): figures[0] for key, figures in totals.items()} == {
        ("A", "41", "USD", None): 2,
        ("A", "0012", "USD", None): 3,
        ("A", "0012", None, "retail_banking"): 4,
        ("臺北", AWKWARD, None, "retail_banking"): 5,
        ("A", "41", None, None): 6,
        ("A", "41", None, "no such line"): 7,
        ("é", "41", None, None): 9,
    }


def test_doubles_text_and_instants_are_read_alike(spark, tmp_path):
    chance = random.Random(1)
    doubles = TYPED | {
        "entity": pa.binary(),
        "account": pa.float64(),
        "amount": pa.float64(),
        "date": pa.timestamp("us", "UTC"),
    }
    good = GOOD | {"account": 41000000.0, "amount": 1.5, "date": datetime(2025, 3, 10, tzinfo=UTC)}
    noisy = [0.1 + 0.2, 1.1 * 3, 1e-12, 8.9e15, 1234567890123.45, -9999999999999.99, 12345678901234.56, 0.125]
    noisy += [sum(round(chance.random() * 10 ** chance.randrange(10), 2) for _ in "ab") for _ in range(300)]
    rows = [good | {"account": float(index), "amount": value} for index, value in enumerate(noisy)]
    write(tmp_path / "gl/doubles.parquet", doubles, [*rows, good, good | {"entity": "一".encode("big5")}])
    bad = [1 / 3, 9e15, float("inf"), float("nan")]
    write(tmp_path / "gl/bad_doubles.parquet", doubles, [good | {"amount": value} for value in bad])
    texts = dict.fromkeys(TYPED, pa.string())
    good = GOOD | {"date": "31/03/2025", "amount": "1"}
    fine = [{"amount": " -12.5 "}, {"amount": "+.25", "date": "01/04/2025 23:59"}, {"amount": "1.2340000"}]
    write(tmp_path / "gl/texts.parquet", texts, [good | row for row in fine])
    bad = [{"amount": "12x"}, {"amount": "0.1234567"}, {"date": "31/02/2025"}, {"date": "N/A"}, {"amount": "NULL"}]
    write(tmp_path / "gl/bad_texts.parquet", texts, [good, *(good | row for row in bad)])
    write(tmp_path / "gl/unsure.parquet", texts, [good, good | {"amount": "1.234"}])

    found, totals = agreed(spark, tmp_path)

    assert set(found) == {
        *(("bad_doubles.parquet", "unparsable_value", line) for line in (1, 2, 3)),
        ("bad_doubles.parquet", "missing_value", 4),
        *(("bad_texts.parquet", "unparsable_value", line) for line in (2, 3, 4)),
        *(("bad_texts.parquet", "missing_value", line) for line in (5, 6)),
        ("unsure.parquet", "ambiguous_form", 2),
    }
    amounts = {(key[0], key[2], key[-1].month): figures[2] for key, figures in totals.items()}
    assert [amounts["gl/doubles.parquet", account, 3] for account in ("0", "1", "2", "41000000")] == [
        Decimal(text) for text in ("0.3", "3.3", "0", "1.5")
    ]
    assert [amounts["gl/texts.parquet", "41", month] for month in (3, 4)] == [Decimal("-11.266"), Decimal("0.25")]


def test_debits_and_credits_are_read_under_awkward_headers(spark, tmp_path):
    header = "a.b `c` {{ d }} ${e}"
    schema = {header: pa.int32(), "date": pa.timestamp("ms", "UTC"), "Dr": pa.decimal128(12, 7), "Cr": pa.string()}
    schema |= {"journal": pa.string(), "currency": pa.string()}
    late = datetime(2025, 3, 31, 16, tzinfo=UTC)  # 1 April in Taipei
    good = {header: 41, "date": late, "Dr": Decimal("0.0012350"), "Cr": "1.000,5", "journal": "GL"}
    closing = good | {"journal": " close(1)", "Cr": "not a number"}
    write(tmp_path / "gl/a.parquet", schema, [good, closing, good | {"Dr": None, "Cr": None, "currency": "twd"}])
    write(tmp_path / "gl/minus.parquet", schema, [good, good | {"Cr": "-1"}, good | {"Cr": "-2"}])
    write(tmp_path / "gl/tie.parquet", schema, [good | {"Dr": None, "Cr": credit} for credit in ("3", "-1")])
    source = {"columns": {"account": header, "debit": "Dr", "credit": "Cr"}, "exclude": {"journal": "CLOSE(*"}}
    source |= {"constants": {"entity": AWKWARD, "currency": "eur"}, "time_zone": "Asia/Taipei"}

    found, totals = agreed(spark, tmp_path, scale=1000, round_to=2, decimal_mark=",", **source)

    assert set(found) == {("a.parquet", "unusual_form", 3), ("minus.parquet", "ambiguous_form", 2)}
    assert {(key[0], key[1], key[3], key[-1]): figures[2] for key, figures in totals.items()} == {
        ("gl/a.parquet", AWKWARD, "EUR", date(2025, 4, 30)): Decimal("1.24") - 1_000_500,
        ("gl/a.parquet", AWKWARD, "TWD", date(2025, 4, 30)): 0,
        ("gl/tie.parquet", AWKWARD, "EUR", date(2025, 4, 30)): -2000,
    }


def test_each_setting_that_spark_takes_has_its_effect(spark, tmp_path):
    """Spark gives what DuckDB gives with all of them, and DuckDB gives something else without any one."""
    good = {"string": "01-4100-x", "book": "GL", "Opening balance": Decimal(9), "借貸": "借"}
    good |= {"date": "03/04/2025", "Betrag": "1.500", "currency": None}
    schema = dict.fromkeys(good, pa.string()) | {"Opening balance": pa.decimal128(18, 2)}
    rows = [
        good,
        good | {"借貸": "haben!", "Betrag": "-0,0012345", "string": "01-old-y"},
        good | {"book": "tax", "Betrag": "not a number"},
        good | {"string": "99-4100-x"},
        good | {"借貸": "", "Betrag": "0", "currency": "twd"},
    ]
    write(tmp_path / "gl/texts.parquet", schema, rows)
    write(tmp_path / "gl/unsure.parquet", schema, [good])
    typed = schema | {"date": pa.timestamp("us", "UTC"), "Betrag": pa.int64()}
    good |= {"date": datetime(2025, 3, 31, 16, tzinfo=UTC), "Betrag": 5}
    write(tmp_path / "gl/typed.parquet", typed, [good, good | {"借貸": "cr", "Betrag": -7}])
    bad = [good | {"借貸": "?"}, good | {"借貸": None}, good | {"string": "4100"}, good | {"string": "01- -x"}]
    write(tmp_path / "gl/bad.parquet", typed, bad)
    source = {
        "columns": {"amount": "#6"},
        "constants": {"currency": "eur"},
        "captures": {"string": "{entity}-{account}-*"},
        "values": {"account": {"OLD": "4200"}, "debit_credit": {"Haben!": "C"}, "entity": {"99": "gone"}},
        "include": {"book": ["g*"]},
        "exclude": {"entity": ["Gone"]},
        "unread": ["Opening*"],
        "date_format": "%d/%m/%Y",
        "decimal_mark": ",",
        "time_zone": "Asia/Taipei",
        "negative_credits": "reversals",
        "scale": 1000,
        "round_to": 2,
    }
    assert source.keys() == READ_ON_SPARK - {"sign"}  # which a side column forbids; see test_no_file_is_passed_over

    found, totals = agreed(spark, tmp_path, **source)

    assert set(found) == {
        *(("bad.parquet", "unparsable_value", line) for line in (1, 3)),
        *(("bad.parquet", "missing_value", line) for line in (2, 3, 4)),
    }
    assert {key[-1] for key in totals} == {date(2025, 4, 30)}
    assert {key[:4]: figures[2] for key, figures in totals.items()} == {
        ("gl/texts.parquet", "01", "4100", "EUR"): 1_500_000,
        ("gl/texts.parquet", "01", "4200", "EUR"): Decimal("1.23"),
        ("gl/texts.parquet", "01", "4100", "TWD"): 0,
        ("gl/unsure.parquet", "01", "4100", "EUR"): 1_500_000,
        ("gl/typed.parquet", "01", "4100", "EUR"): 12_000,
    }
    for name in source:
        landed, without = on_duckdb(tmp_path, **{key: value for key, value in source.items() if key != name})
        assert (places(landed.findings), without) != (found, totals), name


def test_an_include_that_keeps_nothing_blocks(spark, tmp_path):
    write(tmp_path / "gl/a.parquet", TYPED, [GOOD])
    assert agreed(spark, tmp_path, include={"entity": ["B"]}) == ({("a.parquet", "missing_value", None): 1}, {})


def test_what_can_be_read_in_two_ways_blocks(spark, tmp_path):
    instant = GOOD | {"date": datetime(2025, 3, 31, 16, tzinfo=UTC)}
    write(tmp_path / "gl/instant.parquet", TYPED | {"date": pa.timestamp("us", "UTC")}, [instant])
    write(tmp_path / "gl/order.parquet", TYPED | {"date": pa.string()}, [GOOD | {"date": "03/04/2025"}])
    (outcome, totals), (landed, _) = on_spark(spark, tmp_path), on_duckdb(tmp_path)
    said = [[(f.file, f.check, f.severity, f.message) for f in one.findings] for one in (outcome, landed)]
    assert said[0] == said[1]
    assert ([finding.check for finding in outcome.findings], totals) == (["ambiguous_form"] * 2, {})


def test_a_business_line_with_two_meanings_blocks_until_values_settles_it(spark, tmp_path):
    rows = [GOOD | {"business_line": line} for line in ("消費金融", " 企業金融", None)]
    write(tmp_path / "gl/a.parquet", TYPED | {"business_line": pa.string()}, rows)
    assert set(agreed(spark, tmp_path)[0]) == {("a.parquet", "ambiguous_form", 2)}
    found, totals = agreed(spark, tmp_path, values={"business_line": {"企業金融": "commercial_banking"}})
    assert not found and {key[-2] for key in totals} == {"retail_banking", "commercial_banking", None}


def test_no_file_is_passed_over(spark, tmp_path):
    schema = {"date": pa.date32(), "account": pa.string(), "amount": pa.decimal128(18, 2)}
    write(tmp_path / "gl/entity=0012/a.parquet", schema, [GOOD])
    write(tmp_path / "gl/entity=12/a.parquet", schema, [GOOD, GOOD])
    write(tmp_path / "gl/_late.parquet", TYPED, [GOOD])
    (tmp_path / "gl/empty.parquet").touch()
    (tmp_path / "gl/_SUCCESS").touch()
    (tmp_path / "gl/b.parquet._COPYING_").touch()
    for source, message in (
        ({}, "is a folder among the extracts"),
        ({"path": "gl/{year}/*"}, "No file matches gl/2025/*"),
        ({"path": "gl/**", "ready_file": "DONE"}, "gl/DONE is not there"),
    ):
        [finding] = on_spark(spark, tmp_path, **source)[0].findings
        assert (finding.check, finding.severity, message in finding.message) == ("missing_table", "block", True)

    with pytest.raises(TransientError, match="less than 3600 seconds ago"):
        on_spark(spark, tmp_path, path="gl/**", settle_seconds=3600)

    outcome, totals = on_spark(spark, tmp_path, path="gl/**", ready_file="_SUCCESS", sign="income_positive")

    assert set(places(outcome.findings)) == {
        (f"{name}.parquet", "unreadable_file", None) for name in ("_late", "empty")
    } | {("b.parquet._COPYING_", "unusual_form", None)}
    assert {key[:2]: figures[2] for key, figures in totals.items()} == {
        ("gl/entity=0012/a.parquet", "0012"): -1,
        ("gl/entity=12/a.parquet", "12"): -2,
    }


def test_damage_inside_a_file_blocks(spark, tmp_path):
    path = write(tmp_path / "gl/a.parquet", TYPED, [GOOD] * 100)
    path.write_bytes(b"PAR1" + b"\xff" * 40 + path.read_bytes()[44:])
    for outcome, totals in (on_spark(spark, tmp_path), on_duckdb(tmp_path)):
        found = [(finding.file, finding.check, finding.severity) for finding in outcome.findings]
        assert (found, totals) == ([("gl/a.parquet", "unreadable_file", "block")], {})


def test_a_view_is_named_without_rows_and_the_catalogue_is_left_as_it_was(spark, tmp_path):
    rows = "values ('A', date '2025-03-10', '41', 1.50), (null, date '2025-03-11', '41', 2)"
    spark.sql(f"create or replace view faulty (entity, date, account, amount) as {rows}")
    spark.sql("create or replace view sound as select distinct * from faulty where entity is not null")

    def listed():
        return [spark.sql(f"show {what}").collect() for what in ("databases", "tables")]

    before = listed()
    assert places(on_spark(spark, tmp_path, "faulty")[0].findings) == {("faulty", "missing_value", None): 1}
    [(key, figures)] = on_spark(spark, tmp_path, "sound")[1].items()
    assert (key[0], figures) == ("sound", (None, 1, Decimal("1.5"), Decimal("1.5")))
    assert [finding.check for finding in on_spark(spark, tmp_path, "no.such")[0].findings] == ["missing_table"]
    assert listed() == before


@pytest.mark.parametrize(("table", "step"), [(None, "monthly_totals"), ("mended", "gate")])
def test_a_ledger_that_changes_while_it_is_read_gives_no_totals(spark, tmp_path, monkeypatch, table, step):
    """Behind a table no listing shows the change, but the fault that was counted is then not there to be named."""
    from oprisk_lib.optional.spark import ledger

    plain = {"compression": "none", "write_statistics": False}
    path = write(tmp_path / "gl/a.parquet", TYPED, [GOOD, GOOD | {"account": "  "}], **plain)
    if table:
        spark.read.parquet(str(path)).createOrReplaceTempView(table)
    go_on = getattr(ledger, step)

    def change_then_go_on(*arguments):
        write(path, TYPED, [GOOD, GOOD | {"account": "42"}], **plain)
        return go_on(*arguments)

    monkeypatch.setattr(ledger, step, change_then_go_on)
    with pytest.raises(TransientError, match="changed"):
        on_spark(spark, tmp_path, table)
    assert not (tmp_path / "scratch/totals.parquet").exists()
