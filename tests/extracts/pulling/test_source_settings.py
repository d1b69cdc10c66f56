import traceback

import pytest
from pydantic import ValidationError

from oprisk_lib.errors import UsageError
from oprisk_lib.extracts.pulling import depends_on_period
from oprisk_lib.extracts.source_settings import SourceSettings
from oprisk_lib.extracts.tables import TABLES
from oprisk_lib.messages import Message
from oprisk_lib.toml_files import validate

QUERY = {"query": "select 1"}
DATABASE = {"url": "sqlite:///gl.db"}


@pytest.mark.parametrize(
    "settings",
    [
        {"url": "postgresql://me:hunter2@db.invalid/gl", **QUERY},
        {"url": "postgresql://me:12/a@hunter2#@db.invalid/gl", **QUERY},
        {"url": "postgresql://me@corp:hunter2@db.invalid/gl", **QUERY},
        {"url": "postgresql://me:hunter2${PIN}@db.invalid/gl", **QUERY},
        {"url": "postgresql://me@db.invalid/gl?sslmode=require&password=hunter2", **QUERY},
        {"url": "mssql+pyodbc:///?odbc_connect=DSN%3Dgl%3BPWD%3Dhunter2", **QUERY},
        {"url": "host=db.invalid password=hunter2", **QUERY},
        {"connection": "postgresql://me:hunter2@db.invalid/gl", **QUERY},
        {"path": "sftp://me:hunter2@files.invalid/gl.csv"},
        {"path": "https://files.invalid/gl.csv?X-Amz-Signature=hunter2"},
        {"path": "s3://gl/*", "options": {"secret": "hunter2"}},
        {"path": "s3://gl/*", "options": {"client_kwargs": {"aws_secret_access_key": "hunter2"}}},
        {"path": "sftp://files.invalid/*", "options": {"passphrase": "hunter2"}},
        {"password": "hunter2"},
        {"ulr": "postgresql://me:hunter2@db.invalid/gl"},
    ],
)
def test_a_secret_in_the_settings_is_refused_without_being_repeated(settings):
    with pytest.raises(UsageError, match="environment variable") as caught:
        SourceSettings(**settings)
    assert "hunter2" not in "".join(traceback.format_exception(caught.value))


@pytest.mark.parametrize(
    "settings",
    [
        {"url": "postgresql://me:${PASSWORD}@db.invalid:5432/gl?passfile=/run/pgpass", **QUERY},
        {"url": "postgresql://me@db.invalid:5432/gl?password=${PASSWORD}", **QUERY},
        {"url": "${GL_URL}", **QUERY},
        {"path": "sftp://me@files.invalid:22/gl@2025.csv", "options": {"key_filename": "id", "host_key": "ssh-rsa A"}},
        {"path": "s3://gl/*", "options": {"key": "id", "secret": "${S}", "anon": False}},
        {"path": "gl.csv", "columns": {"amount": "token"}},
    ],
)
def test_the_record_of_a_source_names_variables_and_not_their_values(settings, monkeypatch):
    monkeypatch.setenv("PASSWORD", "hunter2")
    assert SourceSettings(**settings).redacted() == settings


@pytest.mark.parametrize(
    ("settings", "advice"),
    [
        (QUERY, "either url or connection"),
        ({**DATABASE, **QUERY, "connection": "gl"}, "either url or connection"),
        ({**DATABASE, **QUERY, "path": "gl.csv"}, "keep one"),
        ({"url": "sftp://files.invalid/gl.csv"}, "goes in path"),
        ({"connection": "gl"}, "needs a query"),
        ({"path": "gl.csv", "options": {"port": 22}}, "for a file server"),
        ({"path": "gl/*", "ready_file": "{month}.csv"}, "cannot be an extract"),
        ({"path": ""}, "at least 1"),
        ({"path": "gl/{yaer}.csv"}, "not a placeholder"),
        ({"path": "gl/{year:%y}.csv"}, "not a placeholder"),
        ({"path": "gl/{reporting_date.year}.csv"}, "not a placeholder"),
        ({**DATABASE, "query": "select :day"}, ":day is not a parameter"),
        ({**DATABASE, "query": "select '{{ reporting_date }}'"}, "write :reporting_date"),
        ({**DATABASE, "query": "select ':period'"}, "write :period"),
    ],
)
def test_a_muddled_source_gets_advice(settings, advice):
    with pytest.raises(ValidationError, match=advice):
        SourceSettings(**settings)


@pytest.mark.parametrize(
    ("settings", "expected"),
    [
        ({}, False),
        ({"path": "${year}/{{period}}/*.csv"}, False),
        ({"path": "gl/{reporting_date:%Y%m}.csv"}, True),
        ({"path": "gl/*.csv", "ready_file": "{period}.done"}, True),
        ({**DATABASE, "query": "select ' :year', a::date -- :month"}, False),
        ({**DATABASE, "query": "select :reporting_date::date"}, True),
        ({**DATABASE, **QUERY, "ready_query": "select :year > 0"}, True),
    ],
)
def test_whether_a_backfill_must_pull_for_each_quarter(settings, expected):
    assert depends_on_period(SourceSettings(**settings)) == expected


@pytest.mark.parametrize(
    ("settings", "english", "chinese"),
    [
        ({"path": "gl_{day}.csv"}, "{day} is not a placeholder; use {reporting_date}, {period}", "請寫成 {{。"),
        ({"query": "select :day", **DATABASE}, ":day is not a parameter; use :reporting_date, :period", "不是參數"),
        ({"captures": {"file": "TB"}}, 'write one in braces, as in "TB_{date}.*".', '例如 "TB_{date}.*"。'),
        ({"columns": {"acount": "A"}}, "(our name goes on the left). Did you mean 'account'?", "是否為 'account'？"),
        ({"constants": {"year": "2025", "date": "2025-12-31"}}, "[sources.ledger]: give either date,", "僅能擇一"),
        ({"options": {"password": "hunter2"}}, "a source's options.password holds a password", "資料來源之"),
    ],
)
def test_a_wrong_setting_is_explained_in_both_languages(settings, english, chinese):
    with pytest.raises(UsageError) as caught:
        validate(SourceSettings, settings, "oprisk.toml").check_for(TABLES["ledger"])
    assert english in str(caught.value) and chinese in Message.of(caught.value).zh
