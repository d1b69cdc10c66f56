"""These functions print the answer of `oprisk what-if`."""

from dataclasses import fields
from typing import Any

from oprisk_lib.analysis.figures import LABELS
from oprisk_lib.analysis.what_if import Figures, RootEvent, WhatIf
from oprisk_lib.capital.exact import CONTEXT
from oprisk_lib.cli.analysis.tables import Number, number, paragraph, scope_name, table, title, word
from oprisk_lib.cli.terminal import say
from oprisk_lib.messages import msg

_LABELS = LABELS | {
    "bucket": msg("Bucket"),
    "loss_years": msg("Years of loss data"),
    "ilm_reason": msg("Why this ILM"),
}


def show_what_if(answer: WhatIf, limit: int) -> None:
    say(answer.notice, style="bold yellow")
    say(f"{scope_name(answer.entity, answer.basis)}, {answer.reporting_date}, {answer.currency}", style="bold")
    say(answer.run, style="dim")
    say()
    table([_figure(answer, field.name) for field in fields(Figures)])
    if answer.effects:
        title(msg("Effect on the ORC, each after those above it"))
        effects = [(each.label, each.amount) for each in answer.effects] + [(msg("Total"), answer.change)]
        records = [{"label": label, "amount": number(amount, signed=True)} for label, amount in effects]
        table(records, bold_last=True)
    if answer.effects and answer.methods:
        _show_methods(answer)
    if answer.root_events:
        title(msg("Root events, with the threshold tested again"))
        events = [
            {
                "root_event_id": each.root_event_id,
                "before": each.net_before,
                "after": each.net_after,
                "why": _verdicts(each),
            }
            for each in answer.root_events
        ]
        table(events)
    _show_others(answer, limit)
    say()
    cost = number(answer.cost_of_one_more_unit, 4)
    unit = answer.currency
    say(
        msg("One more {unit} of loss adds {cost} {unit} of capital.", unit=unit, cost=cost),
        style="bold",
    )
    if len(answer.path) > 1:
        _show_path(answer)
    say()
    for assumption in answer.assumptions:
        paragraph(assumption, "dim")


def _verdicts(event: RootEvent) -> str:
    has_changed = event.why_before not in (event.why_after, "not_in_window")
    return f"{word(event.why_before)} → {word(event.why_after)}" if has_changed else word(event.why_after)


def _figure(answer: WhatIf, name: str) -> dict[str, Any]:
    before, after = getattr(answer.before, name), getattr(answer.after, name)
    old, new = (
        Number(word(value or "n/a")) if value is None or name == "ilm_reason" else number(value)
        for value in (before, after)
    )
    record = {"label": _LABELS[name], msg("As closed"): old}
    if not answer.effects:
        return record
    has_moved = name != "ilm_reason" and None not in (before, after) and before != after
    change = number(CONTEXT.subtract(after, before), signed=True) if has_moved else None
    return record | {msg("What if"): new, "difference": change}


def _show_methods(answer: WhatIf) -> None:
    title(msg("Basel II methods"))
    none = Number(word("n/a"))
    records = [
        {
            "label": each.label,
            msg("As closed"): number(each.before) or none,
            msg("What if"): number(each.after) or none,
            "difference": number(each.change or None, signed=True),
        }
        for each in answer.methods
    ]
    table(records)
    for reason in dict.fromkeys(each.lacking for each in answer.methods if each.lacking):
        paragraph(reason, "dim")


def _show_others(answer: WhatIf, limit: int) -> None:
    others = [
        each for each in answer.scopes if each.change and (each.entity, each.basis) != (answer.entity, answer.basis)
    ]
    if not others:
        return
    title(msg("Other scopes whose ORC would move"), len(others))
    records: list[dict[str, Any]] = [
        {
            "scope": scope_name(each.entity, each.basis),
            msg("As closed"): each.before.orc,
            msg("What if"): each.after.orc,
            "difference": number(each.change, signed=True),
            msg("Bucket"): f"{each.before.bucket} → {each.after.bucket}"
            if each.before.bucket != each.after.bucket
            else "",
        }
        for each in sorted(others, key=lambda each: -abs(each.change))
    ]
    table(records, limit=limit)


def _show_path(answer: WhatIf) -> None:
    title(msg("The path as old losses roll off"))
    records = [
        {
            msg("Year to"): year.year_end,
            msg("Loss years"): year.without_new_losses.loss_years,
            "average_loss": year.without_new_losses.average_loss,
            "ILM": number(year.without_new_losses.ilm, 4),
            msg("ORC, no new losses"): year.without_new_losses.orc,
            msg("ORC, average losses"): year.with_average_losses.orc,
        }
        for year in answer.path
    ]
    table(records)
