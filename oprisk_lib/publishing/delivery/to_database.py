"""Deliver to four tables of a database, in one transaction. docs/delivery.md describes the tables."""

from collections import Counter
from collections.abc import Mapping
from datetime import UTC
from decimal import Decimal
from typing import Any

import sqlalchemy as sa
from sqlalchemy.dialects import mssql, mysql

from oprisk_lib.errors import DataError, UsageError
from oprisk_lib.messages import Message, msg
from oprisk_lib.publishing.delivery.parcel import Parcel, digest_of

FORMAT_VERSION = 1

Rows = list[dict[str, Any]]

# These columns of the history have names that SQL reserves.
_RENAMED = {"table": "table_name", "row": "row_name", "column": "column_name"}


class _DecimalAsText(sa.TypeDecorator[Decimal]):
    """This type stores a decimal as text, because SQLite's numbers keep only 15 digits."""

    impl = sa.Text
    cache_ok = True

    def process_bind_param(self, value: Decimal | None, dialect: sa.Dialect) -> str | None:
        return None if value is None else format(value, "f")

    def process_result_value(self, value: Any, dialect: sa.Dialect) -> Decimal | None:
        return None if value is None else Decimal(str(value))


def tables_in(schema: str | None) -> tuple[sa.Table, ...]:
    """Return the tables of the versions, their files, their cells, and the history."""
    metadata, name = sa.MetaData(schema=schema), sa.Unicode(255)
    prose = sa.UnicodeText().with_variant(mssql.NVARCHAR(), "mssql")
    content = sa.LargeBinary().with_variant(mysql.LONGBLOB(), "mysql", "mariadb")

    def table(title: str, *columns: sa.Column[Any], is_keyed: bool = False) -> sa.Table:
        day = sa.Column("reporting_date", sa.Date, nullable=False, primary_key=is_keyed)
        number = sa.Column("version", sa.Integer, nullable=False, primary_key=is_keyed, autoincrement=False)
        return sa.Table(f"oprisk_{title}", metadata, day, number, *columns)

    def cells(title: str) -> sa.Table:
        return table(
            title,
            *(sa.Column(key, name) for key in ("currency", "table_name", "entity", "basis", "row_name", "column_name")),
            sa.Column("value", sa.Numeric(38, 10).with_variant(_DecimalAsText(), "sqlite")),
            sa.Column("value_text", name),
        )

    versions = table(
        "versions",
        *(sa.Column(key, prose) for key in ("bank", "preparer", "approver", "reason")),
        sa.Column("published_at_utc", sa.DateTime),
        sa.Column("checksums_sha256", sa.String(64)),
        sa.Column("format_version", sa.Integer),
        is_keyed=True,
    )
    file = sa.Column("name", name, primary_key=True), sa.Column("sha256", sa.String(64)), sa.Column("content", content)
    return versions, table("files", *file, is_keyed=True), cells("cells"), cells("history")


def send(parcel: Parcel, connection: sa.Connection, schema: str | None) -> bool:
    """Write the rows that the database lacks, and return whether there were any."""
    versions, files, cells, history = tables = tables_in(schema)
    expected = dict(zip(tables, _rows_of(parcel), strict=True))

    def read(table: sa.Table) -> Counter[tuple]:
        query = sa.select(table)
        if table is not history:
            query = query.filter_by(reporting_date=parcel.version.reporting_date, version=parcel.version.number)
        return Counter(tuple(row) for row in connection.execute(query))

    def differing() -> list[sa.Table]:
        return [table for table in tables if read(table) != _counted(table, expected[table])]

    def read_back(outcome: Message) -> None:
        if wrong := differing():
            raise DataError(
                msg(
                    "{table} did not read back as it was sent, {outcome}. Check its columns' types, its triggers and"
                    " the database's encoding.",
                    table=wrong[0].name,
                    outcome=outcome,
                )
            )

    versions.metadata.create_all(connection)
    _require_ours(parcel, connection, versions, history)
    if not (to_write := differing()):
        return False
    if changed := [table for table in to_write if table is not history and read(table)]:
        raise DataError(
            msg(
                "Its {table} differs from the published version, so nothing was sent. Find out why, then delete that"
                " version's rows from {versions}, {files} and {cells}, and deliver again.",
                table=changed[0].name,
                versions=versions.name,
                files=files.name,
                cells=cells.name,
            )
        )
    for table in to_write:
        if table is history:
            connection.execute(table.delete())
        if expected[table]:
            connection.execute(table.insert(), expected[table])
    read_back(msg("so nothing was kept"))
    connection.commit()
    read_back(msg("after the commit"))
    return True


def _require_ours(parcel: Parcel, connection: sa.Connection, versions: sa.Table, history: sa.Table) -> None:
    for row in connection.execute(sa.select(versions)).all():
        if (row.format_version or 0) > FORMAT_VERSION:
            raise UsageError(
                msg(
                    "{versions} has format {version}, from a later oprisk. Upgrade.",
                    versions=versions.name,
                    version=row.format_version,
                )
            )
        parcel.require_ours(row.reporting_date, row.version, row.checksums_sha256)
    for line in connection.execute(sa.select(history.c.reporting_date, history.c.version).distinct()).all():
        parcel.require_ours(line.reporting_date, line.version, None)


def _counted(table: sa.Table, rows: Rows) -> Counter[tuple]:
    return Counter(tuple(row[column.name] for column in table.columns) for row in rows)


def _rows_of(parcel: Parcel) -> tuple[Rows, Rows, Rows, Rows]:
    signoff = parcel.version.signoff
    key: Mapping[str, Any] = {"reporting_date": signoff.reporting_date, "version": signoff.version}
    version = {
        **key,
        **{name: getattr(signoff, name) for name in ("bank", "preparer", "approver", "reason")},
        "published_at_utc": signoff.published_at.astimezone(UTC).replace(tzinfo=None, microsecond=0),
        "checksums_sha256": parcel.digest,
        "format_version": FORMAT_VERSION,
    }
    files = [{**key, "name": name, "sha256": digest_of(data), "content": data} for name, data in parcel.files.items()]
    columns = {_RENAMED.get(name, name): values for name, values in parcel.history.typed().items()}
    history = [dict(zip(columns, line, strict=True)) for line in zip(*columns.values(), strict=True)]
    return [version], files, [row for row in history if row["reporting_date"] == signoff.reporting_date], history
