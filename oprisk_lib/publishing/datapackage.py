"""Describe published files in `datapackage.json`, in the Frictionless Data Package format."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from oprisk_lib.files import read_json, sha256_of
from oprisk_lib.publishing.tables import Table
from oprisk_lib.runs.run import Run
from oprisk_lib.runs.versions import FORMAT_VERSION, SignOff

DATAPACKAGE = "datapackage.json"

Models = Mapping[str, Mapping[str, Any]]

# Each table's title, and the dbt models that it is drawn from.
_TABLES = {
    "or1": ("OR1: historical losses", ("annual_losses", "loss_averages")),
    "or2": ("OR2: Business Indicator and subcomponents", ("bi_items", "business_indicator")),
    "or3": ("OR3: minimum required operational risk capital", ("business_indicator", "loss_averages")),
    "losses": ("Gross losses and recoveries by year", ("annual_losses",)),
    "narratives": ("The bank's account of each approval that changes a figure", ()),
    "changes": ("Each cell that differs from the version before", ()),
    "history": ("The latest published OR1, OR2 and OR3 of every period", ()),
}
# Where a column is looked for after its table's own models.
_MARTS = ("scopes", "annual_losses", "bi_items", "business_indicator")

# The columns that no dbt model has.
_COLUMNS = {
    "row": "The template's row, such as 1, 1a or 6b.",
    "column": "The template's column: T, T-1 … T-9 or average. A row with one value uses T.",
    "value": "The cell, with amounts unscaled. A word, as in OR1 rows 11 and 12, is in value_text if there is one.",
    "value_text": "The cell, where it holds a word and not a number.",
    "net": "Gross losses less recoveries, before exclusions.",
    "net_of_exclusions": "The net loss, less that of the excluded events.",
    "kind": "The kind of approval, such as loss_exclusion.",
    "paragraph": "The paragraph of the Basel standard of December 2017 that provides for it.",
    "narrative": "The bank's own words.",
    "table": "The table that the cell is in. `text` is what only the pages and the workbook show.",
    "field": "The column of that table's CSV file that differs.",
    "before": "The cell in the version before. Blank if it was added.",
    "after": "The cell in this version. Blank if it was removed.",
    "difference": "After less before, where both are numbers.",
    "version": "The published version that the cell is from.",
    "currency": "The currency of the amounts.",
}
_MEDIA_TYPES = {
    "csv": "text/csv",
    "html": "text/html",
    "json": "application/json",
    "parquet": "application/vnd.apache.parquet",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
}


def models_of(run: Run) -> Models:
    """Return what the run kept of the dbt manifest. A damaged run gives nothing, and the history does without."""
    try:
        return read_json(run.folder / "models.json")
    except (FileNotFoundError, ValueError):
        return {}


def of_version(
    folder: Path, names: Sequence[str], tables: Mapping[str, Table], signoff: SignOff, models: Models
) -> dict[str, Any]:
    """Describe a version's files. `verify` compares this with the stored file, so new wording needs a new format."""
    resources = [_resource(name, tables, models) | {"hash": f"sha256:{sha256_of(folder / name)}"} for name in names]
    return {
        "name": f"operational-risk-{signoff.reporting_date}",
        "title": f"{signoff.bank}: operational risk disclosure at {signoff.reporting_date}",
        "description": f"Pillar 3 tables. Amounts are in {signoff.currency}, unscaled.",
        "version": f"{signoff.version}.0.0",
        "created": signoff.published_at.isoformat(timespec="seconds"),
        "format_version": FORMAT_VERSION,
        "resources": resources,
    }


def of_history(history: Table, models: Models) -> dict[str, Any]:
    """Describe the history's files. They are replaced one after the other, so the description has no checksums."""
    return {
        "name": "operational-risk-history",
        "title": _TABLES["history"][0],
        "format_version": FORMAT_VERSION,
        "resources": [_resource(f"history.{suffix}", {"history": history}, models) for suffix in ("csv", "parquet")],
    }


def _resource(name: str, tables: Mapping[str, Table], models: Models) -> dict[str, Any]:
    stem, _, suffix = name.rpartition(".")
    resource: dict[str, Any] = {
        "name": re.sub(r"[^a-z0-9._-]", "-", (stem if suffix == "csv" else name).lower()),
        "path": name,
        "format": suffix,
        "mediatype": _MEDIA_TYPES.get(suffix, "application/octet-stream"),
    }
    if suffix not in ("csv", "parquet") or stem not in tables:
        return resource | {"type": "file"}  # or a validator would read the workbook as one table
    table = tables[stem] if suffix == "csv" else tables[stem].with_words_apart()
    title, sources = _TABLES.get(stem, (stem.replace("_", " ").capitalize(), ()))
    drawn_from = [f"{source}: {models[source]['description']}" for source in sources if source in models]
    resource |= {"title": title, "description": " ".join([f"{title}.", *(f"From {text}" for text in drawn_from)])}
    resource["schema"] = {"fields": [_field(table, column, (*sources, *_MARTS), models) for column in table.columns]}
    if suffix == "parquet":
        return resource | {"type": "table"}
    dialect = {"delimiter": ",", "doubleQuote": True, "skipInitialSpace": False}
    return resource | {"type": "table", "profile": "tabular-data-resource", "encoding": "utf-8", "dialect": dialect}


def _field(table: Table, column: str, sources: tuple[str, ...], models: Models) -> dict[str, str]:
    described = (models.get(source, {}).get("columns", {}).get(column) for source in sources)
    description = next(filter(None, described), None) or _COLUMNS.get(column)
    return {"name": column, "type": table.type_of(column)} | ({"description": description} if description else {})
