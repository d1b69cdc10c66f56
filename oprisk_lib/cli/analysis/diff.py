"""How `oprisk diff` looks in the terminal."""

from decimal import Decimal
from typing import Any

from oprisk_lib.analysis.bridge import Bridge
from oprisk_lib.analysis.diff import CellChange, Difference
from oprisk_lib.capital.exact import CONTEXT
from oprisk_lib.cli.analysis.tables import (
    Number,
    more,
    number,
    paragraph,
    scope_name,
    setting,
    summed_table,
    table,
    title,
    word,
)
from oprisk_lib.cli.terminal import say
from oprisk_lib.messages import joined, msg, msg_in
from oprisk_lib.optional.basel2.method_changes import MethodChange
from oprisk_lib.wording.language import Language


def show_difference(answer: Difference, limit: int, language: Language) -> None:
    def section(heading: str, records: list[dict[str, Any]], most: int = limit) -> None:
        if records:
            title(f"{heading} ({len(records):,})")
            rest = [{next(iter(records[0])): more(len(records) - most, language)}] if len(records) > most else []
            table(records[:most] + rest, language)

    key = answer.entity, answer.basis
    focus = next((each for each in answer.bridges if (each.entity, each.basis) == key), None)
    name = scope_name(focus.entity, focus.basis, language) if focus else language(msg("No scope in common"))
    say(f"{name}: {answer.before.reporting_date} → {answer.after.reporting_date}, {answer.currency}", style="bold")
    for label, side in ((language(msg("Before")), answer.before), (language(msg("After ")), answer.after)):
        say(f"{label}  {side.run}", style="dim")
    if focus:
        say()
        _show_bridge(focus, language)
    if methods := [each for each in answer.methods if (each.entity, each.basis) == key]:
        title(language(msg("Basel II methods")))
        table([line for method in methods for line in _method(method, language)], language)
        for method in methods:
            if method.note:
                paragraph(method.note)
    others = [each for each in answer.bridges if each is not focus and any(step.amount for step in each.steps)]
    others.sort(key=lambda each: -abs(each.after - each.before))
    section(language(msg("Other scopes whose ORC moved")), [_summary(each, language) for each in others])
    scopes = [{key: row[key] for key in ("change", "entity", "basis")} | {"ORC": row["orc"]} for row in answer.scopes]
    section(language(msg("Scopes that came or went")), scopes)
    section(language(msg("Members of this scope")), answer.members)
    section(
        language(msg("Accounts whose item changed")),
        [_account(row, language) for row in answer.accounts],
    )
    if (events := answer.events) and events.count:
        title(f"{language(msg('Root events whose counted loss changed'))} ({events.count:,})")
        keys = "root_event_id", "description", "before", "after"
        summed_table(events, [{key: row[key] for key in keys} for row in events.rows], language)
    cells = [cell for cell in answer.cells if (cell.entity, cell.basis) == key]
    both = [cell for cell in cells if not cell.year_end or None not in (cell.before, cell.after)]
    section(language(msg("Cells that changed")), [_cell(cell, language) for cell in both], 3 * limit)
    if rolled := len(cells) - len(both):
        note = msg("{count:,} cells are of years that only one run discloses; --json lists them.", count=rolled)
        say(language(note), style="dim")
    approvals = [
        row | {"kind": language.term("approval_kind", row["kind"]), "value": setting(row["value"])}
        for row in answer.approvals
    ]
    section(language(msg("Approvals")), approvals)
    for heading, changes in (
        (language(msg("Rules")), answer.rules),
        (language(msg("Settings")), answer.settings),
    ):
        section(heading, [{key: setting(value) for key, value in row.items()} for row in changes], len(changes))
    inputs = [{key: value for key, value in row.items() if not key.startswith("sha256")} for row in answer.inputs]
    section(language(msg("Inputs")), inputs)
    same = {
        language(msg("cells")): cells,
        language(msg("approvals")): approvals,
        language(msg("rules")): answer.rules,
        language(msg("settings")): answer.settings,
        language(msg("input files")): inputs,
    }
    if unchanged := [name for name, changes in same.items() if not changes]:
        say()
        say(language(msg("Unchanged: {scopes}.", scopes=joined(unchanged, ", "))))


def _show_bridge(bridge: Bridge, language: Language) -> None:
    steps = [(f"  {language(step.label)}", number(step.amount, signed=True)) for step in bridge.steps]
    lines = [
        (language(msg("ORC before")), number(bridge.before)),
        *steps,
        (
            language(msg_in("the total of a bridge", "Change")),
            number(CONTEXT.subtract(bridge.after, bridge.before), signed=True),
        ),
        (language(msg("ORC after")), number(bridge.after)),
    ]
    table([{"label": label, "amount": amount} for label, amount in lines], language, bold_last=True)


def _method(method: MethodChange, language: Language) -> list[dict[str, Any]]:
    before, after = (number(value) or Number(word("n/a", language)) for value in (method.before, method.after))
    steps = [step for step in method.steps if step.amount]
    return [
        {"label": method.label, "before": before, "after": after, "difference": number(method.change, signed=True)},
        *({"label": f"  {language(step.label)}", "difference": number(step.amount, signed=True)} for step in steps),
    ]


def _summary(bridge: Bridge, language: Language) -> dict[str, Any]:
    largest = max(bridge.steps, key=lambda step: abs(step.amount))
    return {
        "scope": scope_name(bridge.entity, bridge.basis, language),
        "before": bridge.before,
        "after": bridge.after,
        "difference": number(CONTEXT.subtract(bridge.after, bridge.before), signed=True),
        language(msg("Largest driver")): language(largest.label),
    }


def _account(row: dict[str, Any], language: Language) -> dict[str, Any]:
    was, now = (
        ", ".join(language.term("bi_item", item) for item in row[key]) for key in ("items_before", "items_after")
    )
    return {
        "account": row["account"],
        "account_name": row["account_name"],
        language(msg("Item")): f"{was} → {now}",
        "column": row["year_end"],
        "before": row["amount_before"],
        "after": row["amount_after"],
    }


def _cell(cell: CellChange, language: Language) -> dict[str, Any]:
    before, after = (
        number(value) if isinstance(value, Decimal) else Number(word(value or "", language))
        for value in (cell.before, cell.after)
    )
    return {
        "cell": f"{cell.table.upper()} {cell.row}",
        "label": cell.label,
        "column": cell.year_end or (word("average", language) if cell.column == "average" else None),
        "before": before,
        "after": after,
        "difference": number(cell.change, signed=True),
    }
