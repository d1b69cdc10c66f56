"""Write the walk from the financial statements to the BI in the auditor's live formulas."""

from collections.abc import Mapping, Sequence
from decimal import Decimal

from oprisk_lib.capital.assessment import Assessment
from oprisk_lib.disclosure.labels import ESTIMATED_BI, FIGURES
from oprisk_lib.messages import msg
from oprisk_lib.reports import formulas as f
from oprisk_lib.reports.formulas import Formula
from oprisk_lib.reports.grids import MONEY, Grid
from oprisk_lib.reports.lists import ListSheet
from oprisk_lib.reports.standard_sheets import Named, each_year
from oprisk_lib.reports.walk import COMPONENTS, LINES, RECONCILED, STEPS, Walk

_FROM_EXCLUDED = {  # the table and the class of the accounts, and the sign with which a debit adds
    "excluded_income": ("ledger", "income", 1),
    "excluded_expense": ("ledger", "expense", 1),
    "other_assets": ("balances", "asset", -1),
}


def write_walk(
    grid: Grid,
    assessments: Sequence[Assessment],
    walks: Sequence[Walk],
    items: Mapping[str, list[Formula]],
    figures: Named,
    years: Sequence[str],
    excluded: ListSheet,
) -> Formula:
    """Write the walk, and return the row that says whether it arrives at the close's BI."""
    grid.given(RECONCILED, (walk.is_reconciled for walk in walks))
    profits = []
    for back, year in each_year(grid, assessments, years):
        grid.group(year)
        profit, _ = (_write_steps(grid, walks, excluded, back, *steps) for steps in STEPS)
        profits.append(profit)

    grid.group(msg("From the average net to the BI"), "6")
    rows = [grid.line(msg("Net of the BI items, average"), f.AVERAGE(*profits), style="strong")]
    for name, (label, signs) in COMPONENTS.items():
        beyond = figures[name]
        for item, sign in signs.items():
            average = f.AVERAGE(f.over(items[item]))
            beyond = beyond - average if sign > 0 else beyond + average
        rows.append(grid.line(label, beyond))
    if "estimate" in figures:
        rows.append(grid.line(ESTIMATED_BI, f.SUM(figures["estimate"])))
    bi = grid.line(FIGURES["bi"], f.SUM(f.over(rows)), style="total")
    return grid.agreement([(msg("BI"), bi, [each.bi for each in assessments], MONEY)])


def _write_steps(
    grid: Grid,
    walks: Sequence[Walk],
    excluded: ListSheet,
    back: int,
    stated: str,
    between: Sequence[str],
    extracted: str,
    outside: str,
    in_scope: str,
) -> Formula:
    """Write one year's steps for profit or assets. A scope with no stated figure starts from its extracts."""

    def amounts(name: str) -> list[Decimal | None]:
        return [next(iter(walk.lines.get(name, [])[back:]), None) for walk in walks]

    def step(name: str) -> Formula:
        if name not in _FROM_EXCLUDED:
            return grid.given(LINES[name], amounts(name))
        table, kind, sign = _FROM_EXCLUDED[name]
        cells = excluded.sums(f"year_{back}", sign, **{"source_table": table, "class": kind})
        return grid.summed(LINES[name], cells, amounts(name))

    reported = [step(name) for name in (stated, *between)]
    unstated = [
        None if stated in walk.lines else amount for walk, amount in zip(walks, amounts(extracted), strict=True)
    ]
    if any(amount is not None for amount in unstated):
        reported.append(grid.given(msg("From the extracts alone"), unstated))
    subtotal = grid.line(LINES[extracted], f.SUM(f.over(reported)), style="strong")
    return grid.line(LINES[in_scope], subtotal + grid.given(LINES[outside], amounts(outside)), style="total")
