"""Land a table's extracts as typed Parquet."""

import hashlib
import secrets
from collections.abc import Sequence
from pathlib import Path

from oprisk_lib import duck
from oprisk_lib.extracts.read_settings import ReadSettings
from oprisk_lib.extracts.records import LandedFile, LandedTable, PulledFile
from oprisk_lib.extracts.tables import SQL_TYPES, Table
from oprisk_lib.files import sha256_of
from oprisk_lib.findings import Finding


def land_table(
    table: Table,
    files: Sequence[PulledFile],
    settings: ReadSettings,
    store: Path,
    *,
    scratch: Path,
    memory_limit: str | None = None,
) -> LandedTable:
    """Land clean CSV and Parquet files."""
    import duckdb

    store.mkdir(parents=True, exist_ok=True)
    scratch.mkdir(parents=True, exist_ok=True)
    landed, findings = [], []
    with duck.connect(spill=scratch, memory_limit=memory_limit) as db:
        for file in files:
            sha256 = sha256_of(file.path)
            key = hashlib.sha256(f"0 {sha256} {table.name}".encode()).hexdigest()
            is_parquet = file.path.suffix == ".parquet"
            path = duck.file_literal(file.path)
            source = f"read_parquet({path})" if is_parquet else f"read_csv({path}, all_varchar=true, header=true)"
            partial = scratch / f"{secrets.token_hex(8)}.parquet"
            try:
                present = {row[0] for row in db.execute(f"describe from {source}").fetchall()}
                cells = [
                    (f"nullif(trim({duck.identifier(c.name)}::varchar), '')" if c.name in present else "null")
                    + f"::{SQL_TYPES[c.kind]} as {duck.identifier(c.name)}"
                    for c in table.columns
                ]
                query = f"select {', '.join(cells)}, row_number() over () + {int(not is_parquet)} as source_line"
                rows = db.execute(f"copy ({query} from {source}) to {duck.literal(str(partial))}").fetchall()[0][0]
            except duckdb.Error as error:
                findings.append(Finding("unreadable_file", "block", str(error), file.name))
                continue
            target = partial.replace(store / f"{key}.parquet")
            landed.append(LandedFile(file.name, sha256, key, sha256_of(target), rows))
    return LandedTable(landed, findings, whole=not findings)
