"""Open the ledger's rows on the cluster, as parts that each have one schema."""

import re
from collections import defaultdict
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any
from urllib.parse import unquote

from py4j.protocol import Py4JJavaError
from pyspark.errors import AnalysisException, ParseException
from pyspark.sql import Column, DataFrame, SparkSession
from pyspark.sql import functions as f

from oprisk_lib.errors import DataError, UsageError
from oprisk_lib.extracts.pulling import matching, period
from oprisk_lib.extracts.pulling.credentials import Secrets
from oprisk_lib.extracts.pulling.delivery import Delivery, marker_path
from oprisk_lib.extracts.pulling.local import LocalStore
from oprisk_lib.extracts.pulling.request import Request
from oprisk_lib.findings import Finding
from oprisk_lib.messages import Message, msg
from oprisk_lib.optional.spark.job import Job
from oprisk_lib.optional.spark.session import reason_of

_FOOTERS_AT_ONCE = 16
_SUMMARY_FILES = ("_metadata", "_common_metadata")


@dataclass
class Part:
    """`rows` has `file`, `line` and `size`, then `c<position>` for each header. No header reaches a query."""

    name: str  # of its first file, or of its table
    headers: list[str]
    rows: DataFrame


@dataclass
class Source:
    root: Path
    parts: list[Part] = field(default_factory=list)
    findings: list[Finding] = field(default_factory=list)
    counts: dict[str, int] | None = None  # each file's rows, by its footer
    delivery: Delivery | None = None

    def name_of(self, file: str) -> str:
        """Return the name that findings give to a row's `file`, which is a URI or a table's name."""
        return _display_name(self.root, unquote(file)) if re.match(r"[\w+.-]+:/", file) else file


def _display_name(root: Path, path: str) -> str:
    return LocalStore(root).display_path(re.sub("^file:/+", "/", path)) if path.startswith("file:") else path


def open_source(spark: SparkSession, job: Job, secrets: Secrets) -> Source:
    """Open the ledger's table or files, or raise DataError if the ledger is not there."""
    if not job.spark.table:
        return _open_files(spark, job, secrets)
    name = job.spark.table
    try:
        spark.catalog.refreshTable(name)
        table = spark.table(name)
    except ParseException:
        raise UsageError(msg("[spark] table: {name} is not a table's name. Write database.table.", name=name)) from None
    except AnalysisException as error:
        if not re.search("TABLE_OR_VIEW_NOT_FOUND|SCHEMA_NOT_FOUND", str(error)):
            raise
        raise DataError(msg("Spark's catalogue has no table {name}. Correct table under [spark].", name=name)) from None
    try:
        return Source(job.root, [_part(name, table, _place_in_file(table))])
    except AnalysisException:  # a view, or a format that does not number its rows
        return Source(job.root, [_part(name, table, [f.lit(name), f.lit(None), f.lit(0)])])


def _place_in_file(rows: DataFrame) -> list[Column]:
    hidden = rows.metadataColumn("_metadata")
    return [hidden["file_path"], hidden["row_index"] + 1, hidden["file_size"]]


def _part(name: str, rows: DataFrame, place: list[Column]) -> Part:
    file, line, size = place
    cells = [rows["`" + header.replace("`", "``") + "`"].alias(f"c{at}") for at, header in enumerate(rows.columns)]
    placed = rows.select(file.alias("file"), line.cast("bigint").alias("line"), size.alias("size"), *cells)
    return Part(name, rows.columns, placed)


class _HadoopStore:
    """List the cluster's file system, so that its files are found by the same rules as every other source's.

    Spark's own listing would pass over a nested folder or an empty file, and so drop part of a ledger.
    """

    def __init__(self, spark: SparkSession, root: Path, start: str) -> None:
        self._root, self._java = root, spark._jvm.org.apache
        self._path, self._conf = self._java.hadoop.fs.Path, spark._jsparkSession.sessionState().newHadoopConf()
        self._system = self._path(start).getFileSystem(self._conf)
        self._listed: dict[str, Any] = {}

    def entry(self, path: str) -> matching.Entry | None:
        status = self._listed.pop(path, None)
        if status is None:
            if not self._system.exists(self._path(path)):
                return None
            status = self._system.getFileStatus(self._path(path))
        if status.isDirectory():
            return matching.Entry(path, is_folder=True)
        return matching.Entry(path, size=status.getLen(), modified=status.getModificationTime() / 1000)

    def names(self, folder: str) -> list[str]:
        found = {status.getPath().getName(): status for status in self._system.listStatus(self._path(folder))}
        self._listed |= {matching.join(folder, name): status for name, status in found.items()}
        return [name for name in found if name not in _SUMMARY_FILES]

    def display_path(self, path: str) -> str:
        return _display_name(self._root, self._system.makeQualified(self._path(path)).toString())

    def is_being_written(self, path: str) -> bool:
        return False  # a Parquet file has no footer until it is whole

    def footer(self, path: str) -> tuple[str, int]:
        """Return a file's schema and its number of rows."""
        parquet = self._java.parquet.hadoop
        reader = parquet.ParquetFileReader.open(parquet.util.HadoopInputFile.fromPath(self._path(path), self._conf))
        try:
            return reader.getFileMetaData().getSchema().toString(), reader.getRecordCount()
        finally:
            reader.close()


def _open_files(spark: SparkSession, job: Job, secrets: Secrets) -> Source:
    pattern = period.fill(str(job.source.path), job.reporting_date, secrets)
    if secrets.hide(pattern) != pattern and re.search(r"://[^/]*:[^/]*@|[?&][\w-]+=", pattern):
        raise UsageError(
            msg("[sources.ledger] Spark would show a secret in a path. Give the login under [spark.conf].")
        )
    if url := re.fullmatch(r"(?!file:)([\w+.-]+://[^/]*)/?(.*)", pattern, re.DOTALL):
        start, steps = f"{url[1]}/", tuple(filter(None, url[2].split("/")))
    else:
        folder, steps = LocalStore(job.root).split(pattern)
        start = f"file://{folder}"
    store = _HadoopStore(spark, job.root, start)
    request = Request(job.root, "ledger", job.source, job.reporting_date, None, secrets)
    marker = marker_path(request, store, start, steps)
    delivery = Delivery(request, store, partial(matching.find, store, start, steps), marker)
    delivery.require(pattern)
    delivery.settle()
    source = Source(job.root, delivery=delivery)
    source.counts = {}
    for entry in delivery.partial_files:
        message = msg("This file was left out, as its name marks an unfinished transfer. Check that it is not needed.")
        source.findings.append(Finding.of("unusual_form", "warn", message, store.display_path(entry.path)))

    def refuse(path: str, message: Message) -> None:
        source.findings.append(Finding.of("unreadable_file", "block", message, store.display_path(path)))

    def footer(path: str) -> tuple[str, int] | None:
        if re.search(r"/(_temporary|_delta_log|_spark_metadata)/|/_[^/=]*$", path):
            refuse(path, msg("Spark keeps this name for its own files. Move it away, or name the table under [spark]."))
            return None
        try:
            return store.footer(path)
        except Py4JJavaError as error:
            if not re.search("not a Parquet file|corrupted file|can not read class|ChecksumException", str(error)):
                raise
            refuse(
                path,
                msg(
                    "The file is damaged or is not Parquet ({error}). Export it again.", error=reason_of(error, secrets)
                ),
            )
            return None

    paths = [entry.path for entry in delivery.files]
    with ThreadPoolExecutor(_FOOTERS_AT_ONCE) as pool:
        footers = list(pool.map(footer, paths))
    # Spark would read every file with the first one's schema, and miss a column that only the others have.
    alike = defaultdict(list)
    for path, found in zip(paths, footers, strict=True):
        if found:
            source.counts[store.display_path(path)] = found[1]
            alike[found[0], *_partitioning(path)].append(path)
    for (_, base, _), group in alike.items():
        reader = spark.read.option("basePath", base) if base else spark.read.option("recursiveFileLookup", True)
        try:
            rows = reader.parquet(*(re.sub(r"[\\*?\[\]{}]", r"\\\g<0>", path) for path in group))
            source.parts.append(_part(store.display_path(group[0]), rows, _place_in_file(rows)))
        except AnalysisException as error:
            refuse(
                group[0],
                msg(
                    "Spark cannot read the file's columns ({error}). Export it again.", error=reason_of(error, secrets)
                ),
            )
            for path in group:
                del source.counts[store.display_path(path)]
    source.findings.sort(key=lambda finding: finding.file or "")
    return source


def _partitioning(path: str) -> tuple[str, tuple[str, ...]]:
    """Return the folder above a file's `column=value` folders, if it lies in any, and those columns."""
    found = re.fullmatch(r"(.*?)((?:/[^/=]+=[^/]+)+)/[^/]+", path, re.DOTALL)
    return (found[1], tuple(re.findall(r"/([^/=]+)=", found[2]))) if found else ("", ())
