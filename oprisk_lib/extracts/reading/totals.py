"""Sum a file's typed rows, and check them against its totals row and the signs of its credits."""

import re
from dataclasses import dataclass, field, replace
from decimal import Context, Decimal
from functools import reduce
from typing import Any

from oprisk_lib import duck
from oprisk_lib.extracts.advice import Remedy
from oprisk_lib.extracts.reading import numbers, words
from oprisk_lib.extracts.reading.cells import Field
from oprisk_lib.extracts.reading.doubts import units
from oprisk_lib.extracts.reading.grid import BINARY, Grid, Job
from oprisk_lib.extracts.reading.layout import filled
from oprisk_lib.extracts.reading.plan import Plan, with_values
from oprisk_lib.extracts.reading.problems import Problems, quoted
from oprisk_lib.extracts.reading.trailer import is_note, is_total
from oprisk_lib.extracts.roles import reducing_kinds
from oprisk_lib.messages import msg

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
    spread = {f"spread_{at}": column for at, column in layout.spread.items()}
    reducing = [name for name, column in spread.items() if column.sign < 0 or column.value in reducing_kinds()]
    if credits := [credit] if credit else [f"coalesce(value_{name}, 0)" for name in reducing]:
        measures["plus"] = " + ".join(f"count(*) filter (kept and {value} > 0)" for value in credits)
        measures["minus"] = " + ".join(f"count(*) filter (kept and {value} < 0)" for value in credits)
        measures["first_minus"] = f"min(line) filter (kept and least({', '.join(credits)}) < 0)"
    query = ", ".join(f"{value} as {duck.identifier(name)}" for name, value in measures.items())
    found = duck.rows(job.db, f"select {query} from {rows}")[0]
    sums = Sums(found["kept"])
    if layout.filters:
        sums.reading["excluded_rows"] = str(found["rows"] - found["kept"])
    if credits:
        _settle_minus(job, found, sums, problems)
    signed = {name: found[f"kept_{name}"] * (sums.credit_sign if name in reducing else 1) for name in spread}
    if credit:
        _sum_sides(found, sums, problems)
    elif layout.spread_over == "date":
        sums.totals["amount"] = _text(_add(*(signed[name] * column.sign for name, column in spread.items())))
    elif layout.spread_over == "kind":
        sums.totals = {column.value: _text(signed[name]) for name, column in spread.items()}
    else:
        sums.totals = {cell.name: _text(found[f"kept_{cell.name}"]) for cell in cells if cell.kind == "amount"}
    _check_trailer(job, grid, plan, found, sums, problems)
    units.check_notes(layout, job.settings, grid.trailer, problems)
    return sums


def _sum(value: str, condition: str) -> str:
    return f"coalesce(sum({value}) filter ({condition}), 0)"


def _add(*values: Decimal) -> Decimal:
    """Add exactly, since a sum may have more digits than Decimal's default 28."""
    return reduce(Context(prec=60).add, values)


def _text(value: Decimal) -> str:
    whole, _, decimals = f"{value if value else Decimal(0):f}".partition(".")
    return f"{whole}.{decimals.rstrip('0'):0<2}"


def _settle_minus(job: Job, found: dict[str, Any], sums: Sums, problems: Problems) -> None:
    setting = job.settings.negative_credits
    if setting is None and found["minus"] > found["plus"]:
        what = msg("recoveries") if job.table.name == "loss_postings" else msg("credits")
        remedies = [
            Remedy(msg("that is how the file writes {what}", what=what), {"negative_credits": "credits"}),
            Remedy(msg("they reverse {what}", what=what), {"negative_credits": "reversals"}),
        ]
        problems.add("ambiguous_form", msg("Most {what} have a minus.", what=what), found["first_minus"], remedies)
    sums.credit_sign = -1 if setting == "credits" else 1


def _sum_sides(found: dict[str, Any], sums: Sums, problems: Problems) -> None:
    if found.get("unsided"):
        problems.add("unusual_form", msg("Rows with neither a debit nor a credit were taken as nil."), found["unsided"])
    if found.get("overflow"):
        message = msg("The debit and the credit are together too large to be held exactly. Check them, and `scale`.")
        problems.add("unparsable_value", message, found["overflow"])
    debit, credit = found["kept_debit"], Decimal(found["kept_credit"])
    credit = credit if sums.credit_sign > 0 else credit.copy_negate()
    sums.totals = {"debit": _text(debit), "credit": _text(credit), "amount": _text(_add(debit, credit.copy_negate()))}


def _check_trailer(job: Job, grid: Grid, plan: Plan, found: dict[str, Any], sums: Sums, problems: Problems) -> None:
    figures_are_expected = grid.layout.numbers and not grid.layout.is_daily  # rates have a mean, and no total
    found |= {f"carried_{name}": total for name, total in job.carried.items() if "continues" in grid.reading}
    for line, cells in grid.trailer:
        texts = filled(cells)
        text = " ".join(texts)
        figures = {
            cell: cells[cell.position]
            for cell in plan.rules
            if cell.position in grid.layout.numbers and cell.position < len(cells) and cells[cell.position].strip()
            if figures_are_expected
        }
        if count := words.ROW_COUNT.fullmatch(text):
            if int((count[1] or count[2]).replace(",", "")) not in (found["rows"], found["kept"]):
                message = msg(
                    "The file ends with {text}, but has {rows:,} rows. Export it again.",
                    text=quoted(text),
                    rows=found["rows"],
                )
                problems.add("totals_row", message, line)
            sums.reading["row_count_line"] = str(line)
        elif figures and not is_note(texts) and is_total(grid.layout, cells):
            for cell, figure in figures.items():
                _check_total(job, plan, cell, figure, line, found, sums, problems)
            sums.reading["totals_row"] = str(line)
        elif figures_are_expected and not is_note(texts) and is_total(grid.layout, cells) and _has_figure(texts):
            message = msg(
                "The figures of {text} are not under the amounts, so it cannot be checked. Align it.", text=quoted(text)
            )
            problems.add("totals_row", message, line)
        elif texts and not words.RULE.fullmatch(text):
            problems.add(
                "unusual_form", msg("{text} below the last row is not data, and was not read.", text=quoted(text)), line
            )


def _has_figure(cells: list[str]) -> bool:
    return any(re.fullmatch(r"[-+(]?\d[\d.,]*[-)]?", cell) for cell in cells)


def _check_total(
    job: Job, plan: Plan, cell: Field, text: str, line: int, found: dict[str, Any], sums: Sums, problems: Problems
) -> None:
    """Report a stated total that matches no sum of the rows.

    It may be the sum before or after `exclude`, or that of the sheets so far. Beside side marks it may be net or gross.
    """
    actual = found[f"kept_{cell.name}"]
    accepted = [actual, found.get(f"all_{cell.name}", actual), actual + found.get(f"carried_{cell.name}", 0)]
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
        msg(
            "The totals row has {text} in {label}, but the rows above add up to {as_written}. Rows may be missing: "
            "export the file again.",
            text=quoted(text),
            label=cell.label,
            as_written=_text(as_written / (job.settings.scale or 1)),
        ),
        line,
    )
