"""Keep a large ledger's monthly totals in the store, so that a rerun on unchanged files does not sum it again.

No run depends on an entry: `oprisk prune` removes them all, and a replay always sums the lines.
"""

import duckdb

from oprisk_lib import duck
from oprisk_lib.extracts.store import Entry, Store, key_of
from oprisk_lib.files import sha256_of
from oprisk_lib.resources import resource
from oprisk_lib.runs import locks
from oprisk_lib.runs.run import Run
from oprisk_lib.runs.warehouse import open_warehouse

MODEL = "int_ledger_sums"
LEAST_LINES = 1_000_000  # fewer are summed in less time than dbt takes to pass over the model


def key_for(run: Run) -> str | None:
    """Return a hash of everything that the model's rows depend on, or None if they are not to be cached."""
    files = run.inputs["ledger"].files
    if sum(file.rows for file in files) < LEAST_LINES or run.folder.is_relative_to(run.workspace.root / locks.REPLAYS):
        return None
    with open_warehouse(run, read_only=True) as db:
        cuts = db.execute("""
            select divested_on::varchar, merged_on::varchar, merged_into from landed.entities
            union select valid_from::varchar, null, null from landed.ownership
            union select null, valid_from::varchar, valid_to::varchar from landed.account_map
            order by all
        """).fetchall()
    models = [sha256_of(path) for path in sorted(resource("dbt_project").glob("m*/**/*.sql"))]
    ledger = [(file.name, file.parquet_sha256) for file in files]
    return key_of(f"{MODEL} {duckdb.__version__} {models} {cuts}", repr(ledger), None)


def restore(run: Run, key: str) -> bool:
    """Put the totals in the warehouse as the model's table, if the store has them undamaged."""
    store = Store(run.workspace.store)
    if store.find(key) is None:
        return False
    with open_warehouse(run) as db:
        source = duck.parquet(store.parquet(key))
        db.execute(f"create table {MODEL} as from {source}")
    return True


def keep(run: Run, key: str) -> None:
    parquet = run.work / f"{MODEL}.parquet"
    with open_warehouse(run, read_only=True) as db:
        [(rows,)] = db.execute(f"copy {MODEL} to {duck.literal(str(parquet))}").fetchall()
    Store(run.workspace.store).add(key, parquet, Entry(sha256_of(parquet), rows, {}, {}, []))
