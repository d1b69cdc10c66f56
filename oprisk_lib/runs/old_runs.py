"""Give a run that release 0.1.0 closed the shape of a run of today. No other module knows how they differ.

A stored run is never changed. What it lacks is supplied as it is read, with the value that its absence implied. A
field that a JSON file lacks needs no entry here, because it takes the default of its dataclass.
"""

from collections.abc import Mapping
from typing import Any

from oprisk_lib.files import read_json
from oprisk_lib.runs.run import Run
from oprisk_lib.runs.versions import SignOff

Records = dict[str, dict[str, Any]]  # models.json: each model's SQL, what it reads, and which of its rows are kept

# The later columns that are read outside the recorded SQL, by model, each with its implied value.
_LATER_COLUMNS = {
    "stg_approvals": {"valid_to": "null::date", "only_entity": "null::varchar"},
    "int_entities": {
        "merged_into": "null::varchar",
        "merged_on": "null::date",
        "lei": "null::varchar",
        "country": "null::varchar",
    },
    "int_scope_members": {"moved_out_on": "null::date", "is_in_consolidated": "false"},
    "int_account_totals": {"to_debit": "1::tinyint"},  # no source had natural signs
    "int_loss_events": {"business_unit": "null::varchar"},
    "scopes": {"is_alone": "basis = 'solo'", "estimated_bi": "null::decimal(38, 12)"},
}
_TOTALS, _SUMS = "int_account_totals", "int_portion_totals"
_NO_ACCOUNT_NAMES = "select null::varchar as entity, null::varchar as account, null::varchar as account_name limit 0"


def upgraded_models(recorded: Records) -> Records:
    """Return a run's record of its models, with the models and the columns that release 0.1.0 lacked."""
    if _SUMS in recorded:
        return recorded
    # Today's marts read sums of the account totals, and a what-if changes those sums. The totals can stand for their
    # own sums, so the old marts are made to read the totals under the name of the sums.
    models = {name: _upgraded(name, model) for name, model in recorded.items()}
    totals = _view(f"from {_ref(_TOTALS)}", _TOTALS)
    return models | {_SUMS: totals, "int_account_years": totals, "account_names": _view(_NO_ACCOUNT_NAMES)}


def upgraded_rows(model: Mapping[str, Any], query: str) -> str:
    """Return a query for a model's rows, with the columns that `upgraded_models` found the model to lack."""
    later = ", ".join(f"{value} as {column}" for column, value in model.get("later_columns", {}).items())
    return f"select *, {later} from ({query}\n)" if later else query


def rows_as_recorded(recorded: Records, name: str) -> str:
    """Return a query for a model's rows with only the columns that the run had, for output that lists every column."""
    later = ", ".join(recorded[name].get("later_columns", ()))
    return f"select * exclude ({later}) from {name}" if later else f"from {name}"


def knows_acquisitions(recorded: Records) -> bool:
    """Return whether the run worked out what acquisitions add to the BI. No value can stand in if it did not."""
    return "corep_items" in recorded


def scopes_with_uncorrected_ama(run: Run) -> set[tuple[str, str]]:
    """Return the entity and basis of each scope whose AMA is from the first model, which today's does not reproduce.

    That model measured only whole units, so none of its cells has a measure.
    """
    path = run.folder / "approaches.json"
    scopes = read_json(path)["scopes"] if path.exists() else []
    results = {(scope["entity"], scope["basis"]): scope["ama"]["result"] for scope in scopes if scope["ama"]}
    return {
        key
        for key, result in results.items()
        if result["units"]
        and result["capital"] is not None
        and not any(cell.get("measure") for cell in result["cells"])
    }


def comparable_sign_off(run: Run, signoff: SignOff, expected: Mapping[str, Any]) -> dict[str, Any]:
    """Return those of a sign-off's expected values that the release which wrote the sign-off recorded."""
    is_old = signoff.approval_sha256 is None and run.request.preparer_source is None
    return {key: value for key, value in expected.items() if not is_old or getattr(signoff, key) is not None}


def _upgraded(name: str, model: dict[str, Any]) -> dict[str, Any]:
    model = model | {"later_columns": _LATER_COLUMNS.get(name, {})}
    return model | {
        "sql": upgraded_rows(model, model["sql"].replace(_ref(_TOTALS), _ref(_SUMS))),
        "reads": [_SUMS if read == _TOTALS else read for read in model["reads"]],
    }


def _view(query: str, *reads: str) -> dict[str, Any]:
    return {"sql": query, "reads": list(reads), "keep": None, "is_view": True}


def _ref(model: str) -> str:
    return f'"warehouse"."main"."{model}"'
