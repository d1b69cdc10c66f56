"""Turn a grid into typed Parquet, or into the list of the values that cannot be read."""

from dataclasses import dataclass, field
from itertools import zip_longest
from pathlib import Path

import duckdb

from oprisk_lib import duck
from oprisk_lib.extracts.advice import Remedy
from oprisk_lib.extracts.reading import assembly, numbers, profile, rates, totals
from oprisk_lib.extracts.reading.cells import Field, Rule
from oprisk_lib.extracts.reading.grid import Grid, Job, relation_of
from oprisk_lib.extracts.reading.layout import Layout, Row
from oprisk_lib.extracts.reading.plan import Plan, make_plan, raw_rows, typed_rows
from oprisk_lib.extracts.reading.problems import MOST_EXAMPLES, Problems, quoted
from oprisk_lib.extracts.reading.rewriting import rewritten_fields
from oprisk_lib.extracts.tables import SQL_TYPES
from oprisk_lib.messages import Message, msg

_MISFIT = "a value does not fit its column"
# Version 2 stores line numbers and amounts compactly, and a small limit soon gives up a dictionary for them.
_PARQUET = "format parquet, parquet_version v2, write_bloom_filter false, dictionary_size_limit 8192"


@dataclass
class Result:
    problems: Problems
    parquet: Path | None = None  # None if the file is blocked
    rows: int = 0
    totals: dict[str, str] = field(default_factory=dict)
    reading: dict[str, str] = field(default_factory=dict)


def convert(job: Job, grid: Grid) -> Result:
    result = Result(grid.problems, reading=grid.reading | grid.layout.describe())
    if grid.layout.missing or grid.problems.blocked:  # values read on a doubtful layout would only mislead
        return result
    fields = rewritten_fields(grid.layout, job.settings)
    typed = job.folder / "typed.parquet"
    plan, fits = _write_typed(job, grid, fields, typed)
    if not fits:
        _report_misfits(job, grid, plan, result.problems)
        assert result.problems.blocked
    result.problems.extend(plan.problems)
    result.problems.extend(grid.row_problems)
    result.reading |= plan.reading
    if result.problems.blocked:
        return result
    source = duck.parquet(typed)
    rows = _as_typed(fields, source) if plan.direct else source
    sums = totals.measure(job, grid, plan, rows, result.problems)
    result.reading |= sums.reading
    if result.problems.blocked:
        return result
    result.parquet, result.rows, result.totals = typed, sums.rows, sums.totals
    if not plan.direct:
        if rates.needs_work(job, grid.layout):
            query = rates.monthly(job, grid.layout, source, result.problems)
        else:
            query = assembly.assembled(job, grid.layout, fields, source, sums.credit_sign)
        if result.problems.blocked:
            return Result(result.problems)
        result.parquet = job.folder / "landed.parquet"
        result.rows = _copy(job, query, result.parquet)
    return result


def _write_typed(job: Job, grid: Grid, fields: list[Field], target: Path) -> tuple[Plan, bool]:
    """Write the typed cells, and return the plan and whether every row fitted it.

    A large file is first tried with the rules that its first rows prove. Every row is held to those rules, so they are
    the rules that the whole columns would give. If one row does not fit, the whole columns decide.
    """
    if grid.sample:
        plan = make_plan(job, grid, _profile_of(job, grid, grid.sample, fields), is_sample=True)
        if not plan.proven and (later := grid.later_rows()):  # in date order, the first rows may all be of 01/01
            plan = make_plan(job, grid, _profile_of(job, grid, grid.sample + later, fields), is_sample=True)
        plan.direct = _is_row_for_row(job, grid.layout) and job.settings.negative_credits != "credits"
        if plan.proven and not plan.problems.blocked:
            fits = _try_to_write(job, grid, plan, target)
            if not fits and plan.direct and _has_sides(grid):  # perhaps only a reversal
                plan.direct = False
                fits = _try_to_write(job, grid, plan, target)
            if fits and _is_clean(job, plan, target):
                return plan, True
    with grid.scan() as relation:
        seen = profile.of_query(job.db, raw_rows(grid.layout, fields, relation), fields)
    plan = make_plan(job, grid, seen, is_sample=False)
    plan.direct = _is_row_for_row(job, grid.layout) and not _has_sides(grid)
    return plan, _try_to_write(job, grid, plan, target)


def _is_row_for_row(job: Job, layout: Layout) -> bool:
    return not (layout.spread or layout.filters or layout.parts or rates.needs_work(job, layout))


def _profile_of(job: Job, grid: Grid, rows: list[Row], fields: list[Field]) -> profile.Profile:
    relation = relation_of(job, "profiled", grid.layout.used, rows)
    return profile.of_query(job.db, raw_rows(grid.layout, fields, relation), fields)


def _is_clean(job: Job, plan: Plan, typed: Path) -> bool:
    """Say whether every text was cleaned enough by the rules that the sample called for."""
    for cell, rule in plan.rules.items():
        if rule.unclean:
            name = duck.identifier(cell.name) if plan.direct else cell.value
            values = f"select distinct {name} as text from {duck.parquet(typed)}"
            query = f"select bool_or(regexp_matches(text, {duck.literal(rule.unclean)})) from ({values})"
            if job.db.execute(query).fetchall()[0][0]:
                return False
    return True


def _has_sides(grid: Grid) -> bool:
    return bool({"debit", "debit_credit"} & grid.layout.roles.keys())


def _hides_its_sides(layout: Layout) -> str:
    """Return the condition of a row whose debit and credit could not be recovered from its signed amount."""
    if "debit" not in layout.roles:
        return "value_amount < 0"
    return (
        "value_debit < 0 or value_credit < 0 or (value_debit > 0 and value_credit > 0) "
        "or (value_debit is null and value_credit is null)"
    )


def _as_typed(fields: list[Field], source: str) -> str:
    """Return a query that recovers the typed cells from a table that was written directly."""
    values = {cell.name: duck.identifier(cell.name) for cell in fields}
    if "debit" in values:
        values |= {"debit": "if(amount > 0, amount, 0)", "credit": "if(amount < 0, -amount, 0)"}
    elif "debit_credit" in values:
        values |= {"amount": "abs(amount)", "debit_credit": "if(amount < 0, -1, 1)"}
    cells = ", ".join(f"{value} as value_{name}" for name, value in values.items())
    return f"(select {cells}, source_line as line, true as kept from {source})"


def faults_of(plan: Plan) -> dict[tuple[Field, str], str]:
    """Return, for each field and check, the SQL condition of a row that fails the check."""
    faults = {}
    for cell, rule in plan.rules.items():
        if rule.blank:
            faults[cell, "unparsable_value"] = (
                f"case when {cell.value} is not null or {cell.raw} = '' then false else not ({rule.blank}) end"
            )
        if cell.required or cell.kind == "side":
            needed = "value_amount <> 0" if cell.kind == "side" else "true"
            blank = rule.blank or "true"
            faults[cell, "missing_value"] = f"case when {cell.value} is null then {blank} and {needed} end"
    return faults


def _fails(cell: Field, rule: Rule) -> str | None:
    """Return the condition of a row that has either of a field's faults, in fewer steps than `faults_of` takes."""
    if cell.required:
        return f"{cell.value} is null"
    if rule.blank is None:
        return None
    misfit = f"if({cell.value} is null and {cell.raw} <> '', not ({rule.blank}), false)"
    return f"{misfit} or ({cell.value} is null and value_amount <> 0)" if cell.kind == "side" else misfit


def _try_to_write(job: Job, grid: Grid, plan: Plan, target: Path) -> bool:
    failures = [_fails(cell, rule) for cell, rule in plan.rules.items()]
    values = {cell.name: cell.value for cell in plan.rules}
    if plan.direct and _has_sides(grid):
        is_narrow = all(rule.is_narrow for cell, rule in plan.rules.items() if cell.kind == "amount")
        signed = assembly.signed_amount(grid.layout, sql_type=numbers.NARROW if is_narrow else SQL_TYPES["amount"])
        values["amount"] = f"if({_hides_its_sides(grid.layout)}, error('{_MISFIT}'), {signed})"
    line = f"if(kept and ({' or '.join(filter(None, failures)) or 'false'}), error('{_MISFIT}'), line)"
    if plan.direct:
        cells = assembly.table_columns(job, values, line)
    else:
        cells = f"{', '.join(cell.value for cell in plan.rules)}, kept, {line} as line"
    try:
        with grid.scan() as relation:
            _copy(job, f"select {cells} from ({typed_rows(grid.layout, plan, relation)})", target)
    except _Misfit:
        return False
    return True


class _Misfit(Exception):
    """A row did not fit the rules. This is no DuckDB error, so a grid does not take it for damage to its file."""


def _copy(job: Job, query: str, target: Path) -> int:
    try:
        return int(job.db.execute(f"copy ({query}) to {duck.literal(str(target))} ({_PARQUET})").fetchall()[0][0])
    except duckdb.InvalidInputException as error:
        if _MISFIT in str(error):
            raise _Misfit from None
        raise


def _report_misfits(job: Job, grid: Grid, plan: Plan, problems: Problems) -> None:
    faults = faults_of(plan)
    cases = ", ".join(
        f"case when {condition} then {{which: {which}, text: coalesce({cell.raw}, '')}} end"
        for which, ((cell, _), condition) in enumerate(faults.items())
    )
    with grid.scan() as relation:
        found = job.db.execute(
            f"""select fault.which, count(*), min_by((line, left(fault.text, 200)), line, {MOST_EXAMPLES})
            from (select line, unnest([{cases}]) as fault from ({typed_rows(grid.layout, plan, relation)}) where kept)
            where fault is not null group by all order by 1"""
        ).fetchall()
    keys, examples = list(faults), []
    for which, count, first in found:
        cell, check = keys[which]
        problems.add_unseen(check, count - len(first))
        remedies = _for_blanks(grid.layout, cell) if check == "missing_value" else []
        examples.append([(check, message_of(plan, cell, check, text), line, remedies) for line, text in first])
    # The columns take turns, so that one bad column does not hide the others.
    for turn in zip_longest(*examples):
        for example in filter(None, turn):
            problems.add(*example)


def _for_blanks(layout: Layout, cell: Field) -> list[Remedy]:
    if cell.position is None or cell.kind in ("amount", "number", "side"):
        return []
    name = layout.name_of(cell.position)
    return [
        Remedy(msg("a blank repeats the cell above"), {"fill_down": [name]}),
        Remedy(msg("such rows are subtotals of the others"), {"exclude": {name: [""]}}),
    ]


def message_of(plan: Plan, cell: Field, check: str, text: str) -> Message:
    if check == "missing_value":
        return msg("There is no value in {label}. Fill it in", label=cell.label) + (
            msg(', or for nil translate "" with `values`.') if cell.kind == "amount" else msg(".")
        )
    if cell.kind in ("amount", "number"):
        return msg(
            "{text} in {label} {why}",
            text=quoted(text),
            label=cell.label,
            why=numbers.why_not(cell, text, plan.number_form),
        )
    return msg("{text} in {label} is not {advice}", text=quoted(text), label=cell.label, advice=plan.rules[cell].advice)
