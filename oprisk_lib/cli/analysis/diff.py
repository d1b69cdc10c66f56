"""These functions print the answer of `oprisk diff`."""

from decimal import Decimal
from typing import TYPE_CHECKING, Any

from oprisk_lib.analysis.bridge import Bridge
from oprisk_lib.analysis.diff import CellChange, Difference
from oprisk_lib.analysis.figures import name_of
from oprisk_lib.capital.exact import CONTEXT
from oprisk_lib.cli.analysis.tables import (
    Number,
    number,
    paragraph,
    scope_name,
    setting,
    summed_table,
    table,
    title,
    word,
)
from oprisk_lib.cli.language import spoken
from oprisk_lib.cli.terminal import say
from oprisk_lib.messages import joined, msg, msg_in

if TYPE_CHECKING:
    from oprisk_lib.hooks.explanations import MethodChange


def show_difference(answer: Difference, limit: int) -> None:
    def section(heading: str, records: list[dict[str, Any]], most: int = limit) -> None:
        if records:
            title(heading, len(records))
            table(records, limit=most)

    key = answer.entity, answer.basis
    focus = next((each for each in answer.bridges if (each.entity, each.basis) == key), None)
    name = scope_name(focus.entity, focus.basis) if focus else msg("No scope in common")
    say(name, f": {answer.before.reporting_date} → {answer.after.reporting_date}, {answer.currency}", style="bold")
    for label, side in ((msg("Before"), answer.before), (msg("After "), answer.after)):
        say(label, "  ", side.run, style="dim")
    if focus:
        say()
        _show_bridge(focus)
    if methods := [each for each in answer.methods if (each.entity, each.basis) == key]:
        title(msg("Basel II methods"))
        table([line for method in methods for line in _method(method)])
        for method in methods:
            if method.note:
                paragraph(method.note)
    others = [each for each in answer.bridges if each is not focus and any(step.amount for step in each.steps)]
    others.sort(key=lambda each: -abs(each.after - each.before))
    section(msg("Other scopes whose ORC moved"), [_summary(each) for each in others])
    scopes = [{key: row[key] for key in ("change", "entity", "basis")} | {"ORC": row["orc"]} for row in answer.scopes]
    section(msg("Scopes that came or went"), scopes)
    section(msg("Members of this scope"), answer.members)
    section(
        msg("Accounts whose item changed"),
        [_account(row) for row in answer.accounts],
    )
    if (events := answer.events) and events.count:
        title(msg("Root events whose counted loss changed"), events.count)
        keys = "root_event_id", "description", "before", "after"
        summed_table(events, [{key: row[key] for key in keys} for row in events.rows])
    cells = [cell for cell in answer.cells if (cell.entity, cell.basis) == key]
    both = [cell for cell in cells if not cell.year_end or None not in (cell.before, cell.after)]
    section(msg("Cells that changed"), [_cell(cell) for cell in both], 3 * limit)
    if rolled := len(cells) - len(both):
        note = msg("{count:,} cells are of years that only one run discloses; --json lists them.", count=rolled)
        say(note, style="dim")
    approvals = [
        row | {"kind": name_of("approval_kind", row["kind"]), "value": setting(row["value"])}
        for row in answer.approvals
    ]
    section(msg("Approvals"), approvals)
    for heading, changes in (
        (msg("Rules"), answer.rules),
        (msg("Settings"), answer.settings),
    ):
        section(heading, [{key: setting(value) for key, value in row.items()} for row in changes], len(changes))
    inputs = [{key: value for key, value in row.items() if not key.startswith("sha256")} for row in answer.inputs]
    section(msg("Inputs"), inputs)
    same = {
        msg("cells"): cells,
        msg("approvals"): approvals,
        msg("rules"): answer.rules,
        msg("settings"): answer.settings,
        msg("input files"): inputs,
    }
    if unchanged := [name for name, changes in same.items() if not changes]:
        say()
        say(msg("Unchanged: {scopes}.", scopes=joined(unchanged, ", ")))


def _show_bridge(bridge: Bridge) -> None:
    steps = [(f"  {spoken(step.label)}", number(step.amount, signed=True)) for step in bridge.steps]
    lines = [
        (msg("ORC before"), number(bridge.before)),
        *steps,
        (
            msg_in("the total of a bridge", "Change"),
            number(CONTEXT.subtract(bridge.after, bridge.before), signed=True),
        ),
        (msg("ORC after"), number(bridge.after)),
    ]
    table([{"label": label, "amount": amount} for label, amount in lines], bold_last=True)


def _method(method: "MethodChange") -> list[dict[str, Any]]:
    before, after = (number(value) or Number(word("n/a")) for value in (method.before, method.after))
    steps = [step for step in method.steps if step.amount]
    return [
        {"label": method.label, "before": before, "after": after, "difference": number(method.change, signed=True)},
        *({"label": f"  {spoken(step.label)}", "difference": number(step.amount, signed=True)} for step in steps),
    ]


def _summary(bridge: Bridge) -> dict[str, Any]:
    largest = max(bridge.steps, key=lambda step: abs(step.amount))
    return {
        "scope": scope_name(bridge.entity, bridge.basis),
        "before": bridge.before,
        "after": bridge.after,
        "difference": number(CONTEXT.subtract(bridge.after, bridge.before), signed=True),
        msg("Largest driver"): largest.label,
    }


def _account(row: dict[str, Any]) -> dict[str, Any]:
    was, now = (
        ", ".join(spoken(name_of("bi_item", item)) for item in row[key]) for key in ("items_before", "items_after")
    )
    return {
        "account": row["account"],
        "account_name": row["account_name"],
        msg("Item"): f"{was} → {now}",
        "column": row["year_end"],
        "before": row["amount_before"],
        "after": row["amount_after"],
    }


def _cell(cell: CellChange) -> dict[str, Any]:
    before, after = (
        number(value) if isinstance(value, Decimal) else Number(word(value or ""))
        for value in (cell.before, cell.after)
    )
    return {
        "cell": f"{cell.table.upper()} {cell.row}",
        "label": cell.label,
        "column": cell.year_end or (word("average") if cell.column == "average" else None),
        "before": before,
        "after": after,
        "difference": number(cell.change, signed=True),
    }
