"""Summing a file's typed rows, and holding them to its totals row and to the signs of its credits."""

import re
from dataclasses import dataclass, field, replace
from decimal import Context, Decimal
from functools import reduce
from typing import Any

from oprisk_lib import duck
from oprisk_lib.extracts.reading import numbers, words
from oprisk_lib.extracts.reading.cells import Field
from oprisk_lib.extracts.reading.grid import BINARY, Grid, Job
from oprisk_lib.extracts.reading.layout import is_note, is_total
from oprisk_lib.extracts.reading.plan import Plan, with_values
from oprisk_lib.extracts.reading.problems import Problems, shown

_TOO_LARGE = 10**18


@dataclass
class Sums:
    rows: int
    credit_sign: int = 1  # -1 if the file writes its credits with a minus
    totals: dict[str, str] = field(default_factory=dict)
    reading: dict[str, str] = field(default_factory=dict)


def measure(job: Job, grid: Grid, plan: Plan, rows: str, problems: Problems) -> Sums:
    layout = grid.layout
    cells = [cell for cell in plan.rules if cell.kind in ("amount", "number")]
    measures = {"rows": "count(*)", "kept": "count(*) filter (kept)"}
    for cell in cells:
        measures[f"kept_{cell.name}"] = _sum(cell.value, "kept")
        if layout.filters:
            measures[f"all_{cell.name}"] = _sum(cell.value, "true")
    credit = None
    if "debit" in layout.roles:
        debit, credit = "coalesce(value_debit, 0)", "coalesce(value_credit, 0)"
        measures["unsided"] = "min(line) filter (kept and value_debit is null and value_credit is null)"
        measures["overflow"] = (
            f"min(line) filter (kept and abs({debit}::double) + abs({credit}::double) >= {_TOO_LARGE})"
        )
    elif "debit_credit" in layout.roles:
        debit, credit = (f"case when value_debit_credit = {side} then value_amount else 0 end" for side in (1, -1))
        measures |= {"kept_debit": _sum(debit, "kept"), "kept_credit": _sum(credit, "kept")}
    if credit:
        measures["plus"] = f"count(*) filter (kept and {credit} > 0)"
        measures["minus"] = f"count(*) filter (kept and {credit} < 0)"
        measures["first_minus"] = f"min(line) filter (kept and {credit} < 0)"
    query = ", ".join(f"{value} as {duck.identifier(name)}" for name, value in measures.items())
    found = duck.rows(job.db, f"select {query} from {rows}")[0]
    sums = Sums(found["kept"])
    if layout.filters:
        sums.reading["excluded_rows"] = str(found["rows"] - found["kept"])
    if credit:
        _settle_sides(job, found, sums, problems)
    elif layout.periods:
        sums.totals["amount"] = _text(_add(*(found[f"kept_{cell.name}"] for cell in cells)))
    else:
        sums.totals = {cell.name: _text(found[f"kept_{cell.name}"]) for cell in cells if cell.kind == "amount"}
    _check_trailer(job, grid, plan, found, sums, problems)
    return sums


def _sum(value: str, condition: str) -> str:
    return f"coalesce(sum({value}) filter ({condition}), 0)"


def _add(*values: Decimal) -> Decimal:
    """Exactly: a sum may have more digits than Decimal's default 28."""
    return reduce(Context(prec=60).add, values)


def _text(value: Decimal) -> str:
    whole, _, decimals = f"{value if value else Decimal(0):f}".partition(".")
    return f"{whole}.{decimals.rstrip('0'):0<2}"


def _settle_sides(job: Job, found: dict[str, Any], sums: Sums, problems: Problems) -> None:
    setting = job.settings.negative_credits
    if setting is None and found["minus"] > found["plus"]:
        problems.add(
            "ambiguous_form",
            'Most credits have a minus. Set `negative_credits` to "credits" if that is how the file writes a credit, '
            'or to "reversals" if they reverse credits.',
            found["first_minus"],
        )
    if found.get("unsided"):
        problems.add("unusual_form", "Rows with neither a debit nor a credit were taken as nil.", found["unsided"])
    if found.get("overflow"):
        message = "The debit and the credit are together too large to be held exactly. Check them, and `scale`."
        problems.add("unparsable_value", message, found["overflow"])
    sums.credit_sign = -1 if setting == "credits" else 1
    debit, credit = found["kept_debit"], Decimal(found["kept_credit"])
    credit = credit if sums.credit_sign > 0 else credit.copy_negate()
    sums.totals = {"debit": _text(debit), "credit": _text(credit), "amount": _text(_add(debit, credit.copy_negate()))}


def _check_trailer(job: Job, grid: Grid, plan: Plan, found: dict[str, Any], sums: Sums, problems: Problems) -> None:
    for line, cells in grid.trailer:
        filled = [cell.strip().lstrip("\x02\x03") for cell in cells if cell.strip()]
        text = " ".join(filled)
        figures = {
            cell: cells[cell.position]
            for cell in plan.rules
            if cell.position in grid.layout.numbers and cell.position < len(cells) and cells[cell.position].strip()
        }
        if count := words.ROW_COUNT.fullmatch(text):
            if int((count[1] or count[2]).replace(",", "")) not in (found["rows"], found["kept"]):
                message = f"The file ends with {shown(text)}, but has {found['rows']:,} rows. Export it again."
                problems.add("totals_row", message, line)
            sums.reading["row_count_line"] = str(line)
        elif figures and not is_note(filled) and is_total(grid.layout, cells):
            for cell, figure in figures.items():
                _check_total(job, plan, cell, figure, line, found, sums, problems)
            sums.reading["totals_row"] = str(line)
        elif grid.layout.numbers and not is_note(filled) and is_total(grid.layout, cells) and _has_figure(filled):
            message = f"The figures of {shown(text)} are not under the amounts, so it cannot be checked. Align it."
            problems.add("totals_row", message, line)
        elif filled:
            problems.add("unusual_form", f"{shown(text)} below the last row is not data, and was not read.", line)


def _has_figure(cells: list[str]) -> bool:
    return any(re.fullmatch(r"[-+(]?\d[\d.,]*[-)]?", cell) for cell in cells)


def _check_total(
    job: Job, plan: Plan, cell: Field, text: str, line: int, found: dict[str, Any], sums: Sums, problems: Problems
) -> None:
    """A total may be of the rows before or after `exclude`, and beside a D/C column it may be net or gross."""
    actual = found[f"kept_{cell.name}"]
    accepted = [actual, found.get(f"all_{cell.name}", actual)]
    if "kept_credit" in found and cell.name == "amount":
        accepted.append(Decimal(sums.totals["amount"]))
    rounding = job.settings.round_to
    slack = Decimal(0) if rounding is None else Decimal(found["rows"] + 1).scaleb(-rounding) / 2
    settings = job.settings
    if text.startswith(BINARY) and rounding is None:  # a workbook adds in binary, and may be a little out
        settings, slack = settings.model_copy(update={"round_to": 6}), Decimal("0.004") * (settings.scale or 1)
    for mark in [plan.number_form.mark] if plan.number_form.mark else [".", ","]:
        form = replace(plan.number_form, mark=mark, signs=numbers.ALL_SIGNS)
        rule = numbers.number_rule(cell, form, settings, None)
        query = with_values(f"select {duck.literal(text)} as {cell.raw}", [rule])
        stated = duck.rows(job.db, query)[0][cell.value]
        if stated is not None and any(abs(stated - value) <= slack for value in accepted):
            return
    as_written = actual.copy_negate() if job.settings.sign == "income_positive" else actual
    problems.add(
        "totals_row",
        f"The totals row has {shown(text)} in {cell.label}, but the rows above add up to "
        f"{_text(as_written / (job.settings.scale or 1))}. Rows may be missing: export the file again.",
        line,
    )
