"""Query a run's dbt models without dbt: read the rows that it kept, or run its recorded SQL on changed inputs."""

import re
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from itertools import count
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, Literal

import duckdb

from oprisk_lib import duck
from oprisk_lib.errors import DataError
from oprisk_lib.extracts.records import LandedTable
from oprisk_lib.extracts.store import Store
from oprisk_lib.extracts.tables import TABLES
from oprisk_lib.files import read_json, sha256_of
from oprisk_lib.hooks import spark
from oprisk_lib.messages import msg
from oprisk_lib.rules import Rules
from oprisk_lib.rules.resolving import RulesInForce
from oprisk_lib.runs.marts import landed_rows
from oprisk_lib.runs.old_runs import upgraded_models, upgraded_rows
from oprisk_lib.runs.run import Run
from oprisk_lib.runs.warehouse import define_sources, memory_limit, set_reporting_dates

_COMPILED_REF = re.compile(r'"warehouse"\."(\w+)"\."(\w+)"')  # how dbt compiles ref() and source()
_TABLE_NAME = re.compile(r"\b(?:from|join)\s+(\w+)")
_numbers = count()


@dataclass(frozen=True)
class ProFormaRun(Run):
    """This stands for a run as if it had other rules, or another year T. Its folder is still the real run's."""

    values: Rules
    year_end: date
    day: date

    @classmethod
    def of(cls, run: Run, rules: Rules, year_end: date | None = None, day: date | None = None) -> "ProFormaRun":
        return cls(run.workspace, run.folder, rules, year_end or run.last_year_end, day or run.reporting_date)

    @cached_property
    def rules(self) -> RulesInForce:
        return self.read("rules.json", RulesInForce).model_copy(update={"values": self.values})

    @property
    def last_year_end(self) -> date:
        return self.year_end

    @property
    def reporting_date(self) -> date:
        return self.day


class _RunWithoutFiles(Run):
    """This run has no inputs, so that its parameters can be defined even if the store has lost a file."""

    @property
    def inputs(self) -> dict[str, LandedTable]:
        return {}


class Models:
    """These are the models as a run left them. A model that was not kept is built from its SQL when first needed."""

    def __init__(self, db: duckdb.DuckDBPyConnection, run: Run) -> None:
        self.db, self.run = db, run
        self._schema = f"memory.models_{next(_numbers)}"
        self._relations: dict[str, str] = {}
        self._catalogs: dict[str, str] = {}
        db.execute(f"create schema {self._schema}")

    @classmethod
    @contextmanager
    def open(cls, run: Run) -> Iterator["Models"]:
        """Open a run's models within its memory limit. DuckDB spills to the system's scratch space."""
        limit = memory_limit(run)
        with TemporaryDirectory(prefix="oprisk-") as spill, duck.connect(spill=Path(spill), memory_limit=limit) as db:
            yield Models(db, run)

    def execute(self, query: str) -> duckdb.DuckDBPyConnection:
        """Run a query that names models as plain tables."""
        for name in dict.fromkeys(_TABLE_NAME.findall(query)):
            if name in self.recorded and (relation := self.relation(name)) != self._own(name):
                self.db.execute(f"create view if not exists {self._own(name)} as from {relation}")
        return self.db.execute(f"use {self._schema}; {query}")

    def rows(self, query: str) -> list[dict[str, Any]]:
        cursor = self.execute(query)
        names = [column[0] for column in cursor.description]
        return [dict(zip(names, row, strict=True)) for row in cursor.fetchall()]

    def named(self, query: str, kind: Literal["view", "table"] = "view") -> str:
        """Give a query's rows a name, by which other `Models` on this connection can read them too."""
        name = self._own(f"{kind}_{next(_numbers)}")
        self.execute(f"create {kind} {name} as {query}")
        return name

    def changed(self, *runs: ProFormaRun, compare: bool = False, **inputs: str) -> "ChangedModels":
        """Return the models with each named model or source replaced by a query, and under the rules of `runs`.

        For example, `changed(stg_approvals="from stg_approvals where false")` has `annual_losses` without exclusions. A
        replacement stands in later changes too, even if something that its model reads is then changed. With `compare`,
        a replacement that turns out to have the same rows makes no model run again.
        """
        if runs:
            dates = self._own(f"dates_{next(_numbers)}")
            self.db.execute("use memory; create schema if not exists parameters")
            set_reporting_dates(self.db, runs)
            self.db.execute(f"create table {dates} as from parameters.reporting_dates")
            inputs["reporting_dates"] = f"from {dates}"
        return ChangedModels(self, runs[0] if runs else self.run, inputs, inputs if compare else ["reporting_dates"])

    def relation(self, name: str) -> str:
        """Return the full name of a model's or a source's rows."""
        if name not in self._relations:
            self._relations[name] = self._define(name)
        return self._relations[name]

    def build(self, name: str) -> str:
        """Run a model's recorded SQL, even if its rows are kept or were replaced, and name the result."""
        query = _COMPILED_REF.sub(lambda ref: self.relation(ref[2]), self.recorded[name]["sql"])
        table = self._own(name)
        if kept := self._kept(name):  # it lends the types that dbt's contract gave the columns
            self.db.execute(f"create table {table} as {kept} limit 0; insert into {table} by name ({query}\n)")
        else:
            self.db.execute(
                f"create {'view' if self.recorded[name].get('is_view') else 'table'} {table} as ({query}\n)"
            )
        return table

    @cached_property
    def recorded(self) -> dict[str, dict[str, Any]]:
        return upgraded_models(read_json(self._file(self.run.folder / "models.json")))

    @property
    def replaced(self) -> frozenset[str]:
        return frozenset()

    @property
    def original(self) -> "Models":
        """Return the models as they were before any change."""
        return self

    def _own(self, name: str) -> str:
        return f"{self._schema}.{duck.identifier(name)}"

    def _file(self, path: Path) -> Path:
        if not path.is_file():
            raise DataError(
                msg("{path} is missing. Restore the run's folder from a backup, or close the period again.", path=path)
            )
        return path

    def _kept(self, name: str) -> str | None:
        """Return a query for the model's rows, if the run kept them."""
        model = self.recorded[name]
        return upgraded_rows(model, f"from {duck.parquet(self._file(self.run.mart(name)))}") if model["keep"] else None

    def _define(self, name: str) -> str:
        if name not in self.recorded:
            rows = self._landed(name) if name in TABLES else f"from {self._source(name)}"
        elif kept := self._kept(name):
            rows = kept
        else:
            return self._derived(name)
        self.db.execute(f"create view {self._own(name)} as {rows}")
        return self._own(name)

    def _derived(self, name: str) -> str:
        """Work out a model's rows. If the ledger's lines stayed in a Spark cluster, use Spark's totals."""
        if name == spark.MODEL and spark.has_totals(self.run.inputs):
            return f"{self._catalog('landed')}.main.{name}"
        return self.build(name)

    def _landed(self, name: str) -> str:
        run, landed = self.run, self.run.inputs.get(name)
        if name == "ledger" and not (landed and landed.files):
            raise DataError(
                msg("This needs the ledger's lines, and those of {run} never reached this machine.", run=run.name)
            )
        self._require_stored(landed)
        return landed_rows(run, TABLES[name], landed)

    def _require_stored(self, landed: LandedTable | None, *, by_checksum: bool = True) -> None:
        run = self.run
        for file in landed.files if landed else ():
            path = Store(run.workspace.store).parquet(file.key)
            if not path.is_file() or (by_checksum and sha256_of(path) != file.parquet_sha256):
                raise DataError(
                    msg(
                        "store/{stored}, which holds {file} as {run} read it, is missing or damaged. Restore it from a"
                        " backup.",
                        stored=path.name,
                        file=file.name,
                        run=run.name,
                    )
                )

    def _source(self, name: str) -> str:
        """Return the full name of a source that a close makes itself, such as `parameters.settings`."""
        refs = (ref for model in self.recorded.values() for ref in _COMPILED_REF.findall(model["sql"]))
        schema = next(schema for schema, table in refs if table == name)
        return f"{self._catalog(schema)}.{schema}.{duck.identifier(name)}"

    def _catalog(self, schema: str) -> str:
        if schema not in self._catalogs:
            run = self.run if schema == "landed" else _RunWithoutFiles(self.run.workspace, self.run.folder)
            for landed in run.inputs.values():
                self._require_stored(landed, by_checksum=False)
            catalog = self._catalogs[schema] = f"sources_{next(_numbers)}"
            self.db.execute(f"attach ':memory:' as {catalog}; use {catalog}")
            define_sources(self.db, [run])
            if spark.has_totals(run.inputs):
                self._require_stored(run.inputs[spark.LEDGER_MONTHS])
                spark.restore_totals(self.db, run.inputs, run.workspace.store)
        return self._catalogs[schema]


class ChangedModels(Models):
    """These models have changed inputs. A model is run again only if it is asked for and reads one of them."""

    def __init__(self, base: Models, run: Run, inputs: Mapping[str, str], compared: Collection[str]) -> None:
        super().__init__(base.db, run)
        self.recorded = base.recorded
        self._base, self._replaced = base, base.replaced | set(inputs)
        self._differs = dict.fromkeys(self._replaced, False)
        for name, query in inputs.items():
            if not any(name in model["reads"] for model in self.recorded.values()):
                raise DataError(
                    msg(
                        "No model of {run} reads {name}. This is a fault in oprisk; please report it.",
                        run=run.name,
                        name=name,
                    )
                )
            view = base.named(query)
            if not (name in compared and self._is_same(base.relation(name), view)):
                self._differs[name] = True
                self.supply(name, view)

    @property
    def replaced(self) -> frozenset[str]:
        return self._replaced

    @property
    def original(self) -> Models:
        return self._base.original

    def supply(self, name: str, relation: str) -> None:
        """Use rows that were found a quicker way as a model's result. A later change runs the model as usual."""
        self.db.execute(f"create view {self._own(name)} as from {relation}")
        self._relations[name] = self._own(name)

    def _is_same(self, old: str, new: str) -> bool:
        both = f"select *, 1 as _side from {old} union all by name select *, -1 as _side from {new}"
        unmatched = f"select * exclude (_side) from ({both}) group by all having sum(_side) != 0 limit 1"
        return not self.db.execute(unmatched).fetchall()

    def _is_affected(self, name: str) -> bool:
        if name not in self._differs:
            self._differs[name] = name in self.recorded and any(map(self._is_affected, self.recorded[name]["reads"]))
        return self._differs[name]

    def _define(self, name: str) -> str:
        return self.build(name) if self._is_affected(name) else self._base.relation(name)
