"""Whole closes: a synthetic group gives the same tables on Spark as on DuckDB, and needs no Spark afterwards."""

import json
import shutil
from collections import defaultdict
from datetime import date
from decimal import Decimal

import duckdb
import pyarrow as pa
import pytest

from oprisk_lib.errors import OpriskError, UsageError
from oprisk_lib.extracts.pulling.credentials import Secrets
from oprisk_lib.optional.spark import landing
from oprisk_lib.pipeline import closing
from oprisk_lib.pipeline.stages import run_stage
from oprisk_lib.runs.run import ARCHIVED, Run
from oprisk_lib.runs.warehouse import open_warehouse
from oprisk_lib.workspace.folder import Workspace
from tests.bank import Bank, close_run, scopes_of
from tests.random_group import random_group
from tests.spark import cluster

SCHEMA = {"date": pa.date32(), "amount": pa.decimal128(18, 2)}
SCHEMA |= dict.fromkeys(("entity", "account", "currency", "counterparty", "activity"), pa.string())
SOURCE = '[sources.ledger]\npath = "lake/*.parquet"\n'
SECRET = {"spark.hadoop.fs.s3a.secret.key": "${LAKE_SECRET}"}
QUARTERS = ("2025Q3", "2025Q4")


def with_lake(bank, root):
    """The workspace, with its ledger as a Parquet file for each year in place of the extract."""
    years = defaultdict(list)
    for row in bank.tables["ledger"]:
        years[row["date"][:4]].append(row | {"date": date.fromisoformat(row["date"])})
    for year, rows in years.items():
        cluster.write(root / "lake" / f"{year}.parquet", SCHEMA, rows)
    (bank.write(root) / "extracts/ledger.csv").unlink()
    return root


def group(settings=""):
    return random_group(3, settings, size=5)


def backfilled(root):
    return [Run(Workspace.open(root), root / result.run) for result in closing.backfill(root, *QUARTERS)]


def assert_same_tables(run, expected):
    assert scopes_of(run) == scopes_of(expected)
    for table in ("or1", "or2", "or3"):
        ours, theirs = ((each.folder / f"disclosure/{table}.csv").read_text() for each in (run, expected))
        assert ours == theirs
        assert ours.count("\n") > 20
    outcomes = [{(c.suite, c.check): (c.status, c.failures) for c in each.controls} for each in (run, expected)]
    for each in outcomes:  # it runs only on a ledger of several files
        assert each.pop(("ledger", "duplicate_file"))[1] == 0
    assert outcomes[0] == outcomes[1]
    assert run.inputs["ledger_months"].files[0].reading["executors"] == "2"


@pytest.fixture(scope="module")
def on_duckdb(tmp_path_factory):
    return backfilled(group().write(tmp_path_factory.mktemp("duckdb")))


@pytest.fixture(scope="module")
def in_this_session(spark):
    """Stands for `run_job` where a test need not pay for a worker and a cluster of its own."""
    from oprisk_lib.optional.spark.ledger import land_ledger

    def run_job(job):
        job.scratch.mkdir(parents=True)
        return land_ledger(spark, job, Secrets())

    return run_job


@pytest.fixture(scope="module")
def on_spark(in_this_session, cluster_folder, tmp_path_factory):
    """Afterwards the ledger is gone, as it is for an auditor with a copy of the workspace."""
    root = with_lake(group(cluster.settings(cluster_folder) + SOURCE), tmp_path_factory.mktemp("a b"))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(landing, "run_job", in_this_session)
        runs = backfilled(root)
    shutil.rmtree(root / "lake")
    return runs


def test_a_backfill_over_parquet_gives_duckdbs_tables(on_spark, on_duckdb):
    for run, expected in zip(on_spark, on_duckdb, strict=True):
        assert_same_tables(run, expected)
    run = on_spark[-1]
    [sold_on] = [row["divested_on"] for row in group().tables["entities"] if "divested_on" in row]
    totals = run.workspace.store / f"{run.inputs['ledger_months'].files[0].key}.parquet"
    sides = duckdb.execute(
        "select bool_or(period_end = $1), bool_or(first_date > $1), bool_or(currency = 'TWD')"
        " from read_parquet($2) where last_day(period_end) = last_day($1)",
        [date.fromisoformat(sold_on), str(totals)],
    )
    assert sides.fetchall() == [(True, True, True)]
    assert run.inputs["ledger"].files == []
    assert "group by all" in run.read("models.json", dict)["int_ledger_sums"]["sql"]


def test_a_close_over_a_catalogue_table_gives_duckdbs_tables(spark, cluster_folder, on_duckdb, tmp_path, monkeypatch):
    monkeypatch.setenv("LAKE_SECRET", "correct-horse")
    catalogue = tmp_path / "catalogue"
    root = with_lake(group(cluster.settings(catalogue, "finance.gl", **SECRET)), tmp_path / "bank")
    spark.sql("create database finance")
    spark.read.parquet(str(root / "lake")).write.partitionBy("entity").saveAsTable("finance.gl")
    shutil.rmtree(root / "lake")
    # The metastore admits one process, and this one has it open.
    shutil.copytree(
        cluster_folder / "catalogue/metastore", catalogue / "metastore", ignore=shutil.ignore_patterns("*.lck")
    )
    assert_same_tables(close_run(root), on_duckdb[-1])
    assert not [path for path in tmp_path.rglob("*") if path.is_file() and b"horse" in path.read_bytes()]


def test_publish_prune_verify_and_explain_need_no_spark(on_spark, oprisk, monkeypatch, tmp_path):
    root = shutil.copytree(on_spark[-1].workspace.root, tmp_path / "copy")
    monkeypatch.setattr(landing, "run_job", None)
    monkeypatch.setenv("OPRISK_WORKSPACE", str(root))
    stored = sorted((root / "store").glob("*.parquet"))
    assert oprisk("publish", "2025Q4", "--approver", "Another Person").status == 0
    assert oprisk("prune", "--yes").status == 0
    assert sorted((root / "store").glob("*.parquet")) == stored
    assert oprisk("verify", "2025Q4").status == 0

    explained = oprisk("explain", "2025Q4", "fee_income", "--entity", "E0", "--basis", "solo", "--json").json
    rows = explained["listings"]["source_rows"]["rows"]
    assert {(row["source_file"], row["account"]) for row in rows} <= {
        (f"lake/{year}.parquet", "fee_income") for year in (2023, 2024, 2025)
    }
    assert rows and explained["rows_sum_to_figure"]
    assert "Spark" in explained["unavailable"][0]["message"]

    totals = f"store/{on_spark[-1].inputs['ledger_months'].files[0].key}.parquet"
    (root / totals).chmod(0o644)
    (root / totals).write_bytes((root / totals).read_bytes()[:-1])
    damaged = oprisk("verify", "2025Q4", "--json")
    assert damaged.status == 1
    assert totals in json.dumps(damaged.json["findings"])


def test_a_query_on_the_lines_fails_rather_than_finding_none(on_spark, tmp_path):
    run = on_spark[-1]
    again = Run(run.workspace, tmp_path / "again")
    again.work.mkdir(parents=True)
    again.copy_in(run.folder, ("settings.json", "rules.json", "inputs.json", *ARCHIVED, "run.json"))
    run_stage("prepare", [again])
    with open_warehouse(again) as db:
        for query in (
            "select count(*) from landed.ledger",
            "select * from landed.ledger where amount > 1e9",
            "select entity from landed.entities anti join landed.ledger using (entity)",
            "select exists (from landed.ledger)",
        ):
            with pytest.raises(duckdb.Error, match="lines are in the cluster"):
                db.execute(query).fetchall()
        listed = db.execute("select count(*), sum(row_count) from landed.files where source_table like 'ledger%'")
        assert listed.fetchall() == [(7, len(group().tables["ledger"]))]
    (again.folder / "expectations").mkdir(exist_ok=True)
    control = {"check": "large", "title": "t", "severity": "block", "message": "m"}
    control |= {"expectation": "expect_column_values_to_be_null", "kwargs": {"column": "amount"}}
    suite = {"frames": [{"query": "select amount from landed.ledger where amount > 0", "controls": [control]}]}
    (again.folder / "expectations/own.yml").write_text(json.dumps(suite))
    with pytest.raises(UsageError, match=r"own\.yml.*lines are in the cluster"):
        run_stage("gate_inputs", [again])


def test_planted_defects_block_as_on_duckdb(in_this_session, cluster_folder, tmp_path, monkeypatch):
    monkeypatch.setattr(landing, "run_job", in_this_session)
    findings = []
    for name, settings in (("duckdb", ""), ("spark", cluster.settings(cluster_folder))):
        bank = Bank(settings + SOURCE)
        bank.simple("A", 100)
        bank.add("ledger", entity="A", date="2025-12-31", account="9999", amount=Decimal(5))
        bank.book("B", "2024-12-31", "fee_income", 1)
        root = with_lake(bank, tmp_path / name)
        shutil.copyfile(root / "lake/2023.parquet", root / "lake/again.parquet")
        run = closing.check(root, "2025Q4")
        assert run.result.status == "blocked"
        findings.append(run.result.findings)
    assert findings[0] == findings[1]
    blocking = {(finding.check, finding.file, finding.line) for finding in findings[1] if finding.severity == "block"}
    assert blocking >= {
        ("unmapped_account", "lake/2025.parquet", 2),
        ("unknown_entity", "lake/2024.parquet", 2),
        ("duplicate_file", "lake/again.parquet", None),
    }


def test_a_year_to_date_ledger_by_year_and_period(in_this_session, cluster_folder, tmp_path, monkeypatch):
    """The year ends in March, and its figures start again in April and October."""
    monkeypatch.setattr(landing, "run_job", in_this_session)
    source = 'basis = "year_to_date"\nrestarts = [4, 10]\nsign = "natural"\ncolumns = { year = "FY", period = "P" }\n'
    bank = Bank("financial_year_end = 3\n" + cluster.settings(cluster_folder) + SOURCE + source)
    bank.entity("A")
    bank.yearly("A", month=3)
    bank.add("ledger", entity="A")
    (bank.write(tmp_path) / "extracts/ledger.csv").unlink()
    monthly = {
        "fee_income": {2023: 30, 2024: 40, 2025: 80},
        "other_operating_expense": {2023: 1, 2024: 2, 2025: 6},
        "trading_book_pnl": {2023: -5, 2024: 7, 2025: 9},
    }
    rows = [
        {"entity": "A", "FY": year, "P": period, "account": item, "amount": Decimal(amount * ((period - 1) % 6 + 1))}
        for item, years in monthly.items()
        for year, amount in years.items()
        for period in range(1, 13)
    ]
    schema = {name: SCHEMA[name] for name in ("entity", "account", "amount")} | {"FY": pa.int32(), "P": pa.int8()}
    cluster.write(tmp_path / "lake/tb.parquet", schema, rows)
    scope = scopes_of(close_run(tmp_path, "2025Q1"))["A"]
    assert (scope.sc, scope.fc) == (12 * (50 + 3), 12 * 7)


def test_a_finding_in_a_view_names_the_view(spark, in_this_session, cluster_folder, tmp_path, monkeypatch):
    monkeypatch.setattr(landing, "run_job", in_this_session)
    bank = Bank(cluster.settings(cluster_folder, "gl_view"))
    bank.simple("A", 100)
    bank.add("ledger", entity="A", date="2025-12-31", account="9999", amount=Decimal(5))
    spark.read.parquet(str(with_lake(bank, tmp_path) / "lake")).distinct().createOrReplaceTempView("gl_view")
    findings = closing.check(tmp_path, "2025Q4").result.findings
    blocking = [(finding.check, finding.file, finding.line) for finding in findings if finding.severity == "block"]
    assert blocking == [("unmapped_account", "gl_view", None)]


def test_a_failure_is_one_line_without_the_secret(cluster_folder, tmp_path, monkeypatch):
    monkeypatch.setenv("LAKE_SECRET", "correct-horse")
    bank = Bank(cluster.settings(cluster_folder, **SECRET).replace(cluster.MASTER, "${LAKE_SECRET}") + SOURCE)
    bank.simple("A", 100)
    with pytest.raises(OpriskError, match=r"Spark did not start.*Master URL: '\*\*\*'") as raised:
        bank.close(tmp_path)
    assert "horse" not in str(raised.value)
    assert "\n" not in str(raised.value)
