"""`engine` and `[spark]`. These need no Spark."""

import subprocess
import sys
from datetime import date

import duckdb
import pytest

from oprisk_lib.errors import OpriskError, UsageError
from oprisk_lib.extracts.source_settings import SourceSettings
from oprisk_lib.optional.spark import landing
from oprisk_lib.optional.spark.settings import SparkSettings
from oprisk_lib.optional.spark.totals import require_same_cuts
from oprisk_lib.workspace.folder import Workspace
from oprisk_lib.workspace.settings import Settings

ON = 'engine = "spark"\n[spark]\nmaster = "yarn"\n'
TABLE = ON + 'table = "finance.gl"\n'
FILES = ON + '[sources.ledger]\npath = "hdfs:///gl"\n'

# test_row_gates shows the effect of these two sets, and test_close that of the last.
READ_ON_SPARK = {"columns", "constants", "captures", "values", "include", "exclude", "unread", "sign", "scale"}
READ_ON_SPARK |= {"round_to", "negative_credits", "date_format", "decimal_mark", "time_zone"}
FINDING_FILES = {"path", "ready_file", "settle_seconds"}
APPLIED_TO_TOTALS = {"basis", "restarts"}


def settings_of(root, text):
    (root / "oprisk.toml").write_text(f'bank = "B"\ncurrency = "EUR"\nrules = "basel"\n{text}')
    return Workspace.open(root).settings


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('engine = "sprak"', "'duckdb' or 'spark'"),
        ('engine = "spark"\n[spark]\ntable = "gl"', "needs master"),
        (ON, "needs the ledger"),
        (ON + 'tabel = "gl"', "Did you mean table"),
        ('[spark]\ntable = "gl"', 'only with engine = "spark"'),
        (TABLE + '[sources.ledger]\npath = "gl"', "Keep one"),
        (FILES + 'encoding = "cp950"\ndelimiter = ";"\nsheet = "GL"', "cannot honour delimiter, encoding, sheet under"),
        (FILES + "options.anon = true", "cannot honour options"),
        (FILES + 'connection = "lake"', "cannot honour connection"),
        (TABLE + '[sources.ledger]\nurl = "sqlite://"\nquery = "select 1"', "cannot honour query, url"),
        (FILES + "constants.amount = 1", "no constant for amount"),
        (FILES + 'values.debit = { nil = "0" }', "no values for debit"),
        (FILES + 'captures.file = "TB_{entity}.*"', "cannot honour captures.file"),
        (FILES + 'captures.key = "{entity}/{date}"', "cannot honour captures.key"),
        (ON + '[[sources.ledger]]\npath = "a"\n[[sources.ledger]]\npath = "b"', "from one source"),
        (TABLE + "conf.spark.sql.files.ignoreCorruptFiles = true", "could change a figure"),
        (TABLE + 'conf."spark.sql.session.timeZone" = "Asia/Taipei"', "set time_zone under"),
        (TABLE + 'conf."fs.defaultFS" = "hdfs:///"', "not a Spark property"),
    ],
)
def test_what_spark_cannot_honour_is_refused(tmp_path, text, message):
    with pytest.raises(UsageError, match=message):
        settings_of(tmp_path, text)


@pytest.mark.parametrize(
    "name", sorted(SourceSettings.model_fields.keys() - READ_ON_SPARK - FINDING_FILES - APPLIED_TO_TOTALS)
)
@pytest.mark.filterwarnings("ignore:Pydantic serializer")
def test_every_other_setting_is_refused_by_its_name(name):
    source = SourceSettings(path="gl").model_copy(update={name: "not its default"})
    with pytest.raises(ValueError, match=f"cannot honour {name} under"):
        SparkSettings(master="yarn").check_with(source)


@pytest.mark.parametrize(
    ("key", "value"),
    [
        ("spark.hadoop.fs.s3a.secret.key", "{}"),
        ("spark.hadoop.fs.azure.account.key.lake.example", "{}"),
        ("spark.hadoop.javax.jdo.option.ConnectionPassword", "{}"),
        ("spark.sql.catalog.lake.uri", "jdbc:postgresql://etl:{}@127.0.0.1/lake"),
        ("spark.executor.extraJavaOptions", "-Djavax.net.ssl.keyStorePassword={}"),
    ],
)
def test_a_secret_is_named_by_its_variable_and_never_shown(tmp_path, monkeypatch, key, value):
    from oprisk_lib.extracts.pulling.credentials import Secrets
    from oprisk_lib.optional.spark.job import Job

    def with_value(secret):
        return settings_of(tmp_path, f'{TABLE}conf."{key}" = "{value.format(secret)}"')

    with pytest.raises(UsageError, match="environment variable") as raised:
        with_value("hunter22")
    assert "hunter22" not in str(raised.value)
    monkeypatch.setenv("LAKE", "hunter22")
    settings, secrets = with_value("${LAKE}"), Secrets()
    job = Job(settings.spark, *settings.sources_of("ledger"), tmp_path, tmp_path, date(2025, 12, 31), [])
    assert job.conf(secrets)[key] == value.format("hunter22")
    assert secrets.hide("it was hunter22") == "it was ***"
    assert "hunter22" not in str(settings.recorded())


def test_properties_are_text_and_survive_a_runs_record(tmp_path):
    settings = settings_of(tmp_path, TABLE + "[spark.conf]\nspark.executor.cores = 4\nspark.speculation = true")
    assert settings.spark.conf == {"spark.executor.cores": "4", "spark.speculation": "true"}
    assert Settings.model_validate(settings.recorded()) == settings


def test_the_missing_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "pyspark", None)
    with pytest.raises(UsageError, match=r"oprisk\[spark\]"):
        landing.require_extra()


def test_the_closes_own_process_never_imports_spark():
    code = "import sys, oprisk_lib.pipeline.closing, oprisk_lib.optional.spark.landing; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout.split()
    assert "oprisk_lib.optional.spark.totals" in loaded
    assert not {"pyspark", "py4j", "dbt"} & set(loaded)


def test_totals_that_span_a_cut_are_refused():
    with duckdb.connect() as db:
        db.execute("""
            create table int_cut_days as select date '2025-03-02' as calendar_day, date '2025-03-10' as period_end;
            create table int_ledger_months as select date '2025-03-02' as first_date, date '2025-03-10' as period_end
        """)
        require_same_cuts(db)
        db.execute("update int_ledger_months set period_end = '2025-03-31'")
        with pytest.raises(OpriskError, match="not cut at 2025-03-10"):
            require_same_cuts(db)
