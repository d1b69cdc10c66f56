"""A figure is traced here to its monthly account totals, and from those to the source rows in the store."""

from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from oprisk_lib.analysis.queries import Value, column_of, constant, members_of, of_scope, sql, tidy, values
from oprisk_lib.analysis.weights import Weights
from oprisk_lib.capital.assessment import Scope
from oprisk_lib.capital.exact import exact
from oprisk_lib.extracts.records import LandedFile, LandedTable
from oprisk_lib.extracts.tables import TABLES
from oprisk_lib.files import sha256_of
from oprisk_lib.messages import msg
from oprisk_lib.runs.marts import landed_rows
from oprisk_lib.runs.recorded_models import Models
from oprisk_lib.runs.run import Run

# By `gross_income` or `loans`, business line and year.
IncomeWeights = dict[tuple[str, str, int], Decimal]


@dataclass(frozen=True)
class Unavailable:
    """The lines of this source file cannot be listed. Its monthly totals, which the run keeps, stand in for them."""

    file: str
    store_file: str | None
    problem: str  # missing, damaged or not_kept
    message: str


def portions_of(scope: Scope) -> str:
    return f"from scope_portions where {of_scope(scope)}"


def scope_totals(scope: Scope, portions: str | None = None) -> str:
    return sql("scope_totals", portions=portions or portions_of(scope))


def account_names(models: Models, scope: Scope) -> str:
    """Return a query for each code's name. Where members name a code differently, the names are joined."""
    names = "string_agg(distinct account_name, ' / ' order by account_name)"
    return (
        f"select account, {names} as account_name from account_names where entity in ({members_of(scope)}) group by 1"
    )


def bi_totals(scope: Scope, net: Weights, gross: Weights, *, with_unmapped: bool, portions: str | None = None) -> str:
    """Return a query for the weighted totals. `net` weighs the rows in the BI, and `gross` those before ¶30."""
    weights: list[dict[str, Value]] = [
        {"bi_item": item, "years_back": back, "net": net.get((item, back), 0), "gross": gross.get((item, back), 0)}
        for item, back in net | gross
    ]
    asked = values({"is_gross": bool(gross), "with_unmapped": with_unmapped})
    return sql("bi_totals", totals=scope_totals(scope, portions), weights=values(*weights), asked=asked)


def income_totals(scope: Scope, weights: IncomeWeights, *, only_on_asa: bool) -> str:
    factors: list[dict[str, Value]] = [
        {"item": item, "business_line": line, "years_back": back, "factor": factor}
        for (item, line, back), factor in weights.items()
    ]
    asked = values({"only_on_asa": only_on_asa})
    return sql("income_totals", totals=scope_totals(scope), weights=values(*factors), asked=asked)


@exact
def members(models: Models, totals: str) -> list[dict[str, Any]]:
    """Return each entity's part of the totals, with the weights applied."""
    query = (
        f"select entity, sum(line_count)::bigint, sum(amount * sign), weight from ({totals}) group by all order by all"
    )
    found: dict[str, dict[str, Any]] = {}
    for entity, lines, amount, weight in models.execute(query).fetchall():
        part = found.setdefault(entity, {"entity": entity, "lines": 0, "amount": 0})
        part.update(lines=part["lines"] + lines, amount=tidy(part["amount"] + amount * weight))
    return list(found.values())


def source_rows(models: Models, totals: str, divisor: int) -> tuple[str, list[Unavailable]]:
    """Return a query for the lines behind these totals, and the files whose lines are unavailable."""
    run, queries, unavailable = models.run, [], []
    for table in ("ledger", "balances"):
        of_table = f"select *, {divisor} as divisor from ({totals}) where source_table = '{table}'"
        needed = set(column_of(models, f"select distinct source_file from ({of_table})"))
        files = [file for file in run.inputs[table].files if file.name in needed]
        problems = [problem for file in files if (problem := _problem(run, file))]
        for name in sorted(needed - {file.name for file in files}):
            problems.append(Unavailable(name, None, "not_kept", _NOT_KEPT.format(file=name)))
        lost = {problem.file for problem in problems}
        if sound := [file for file in files if file.name not in lost]:
            lines = landed_rows(run, TABLES[table], LandedTable(sound))
            queries.append(sql("source_lines", landed_lines=lines, totals=of_table))
        in_lost = f"source_file in ({', '.join(map(constant, lost))})" if lost else "false"
        queries.append(sql("totals_as_lines", totals=f"{of_table} and {in_lost}"))
        unavailable += problems
    return " union all ".join(f"({query})" for query in queries), unavailable


_NOT_KEPT = msg(
    "The lines of {file} were totalled on Spark and never reached this machine. Its totals by account and"
    " month stand in"
    " for them."
)


def _problem(run: Run, file: LandedFile) -> Unavailable | None:
    name = f"store/{file.key}.parquet"
    path = run.workspace.store / f"{file.key}.parquet"
    if not path.is_file():
        problem, state = "missing", msg("is not there")
    elif sha256_of(path) != file.parquet_sha256:
        problem, state = "damaged", msg("is damaged: it differs from what the run read")
    else:
        return None
    message = msg(
        "The lines of {name} cannot be shown, because {name_2} {state}. Its totals by account and month "
        "stand in for them, each with its first line. To see the lines, restore that file, or check the "
        "period on the same extract again.",
        name=file.name,
        name_2=name,
        state=state,
    )
    return Unavailable(file.name, name, problem, message)
