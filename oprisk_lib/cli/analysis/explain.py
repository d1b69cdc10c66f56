"""These functions print the answer of `oprisk explain`."""

from datetime import date
from decimal import Decimal
from typing import Any

from oprisk_lib.analysis.derivations import plain_number
from oprisk_lib.analysis.events import EventExplanation
from oprisk_lib.analysis.explanation import Explanation
from oprisk_lib.analysis.figures import name_of
from oprisk_lib.analysis.listings import Listing
from oprisk_lib.cli.analysis.tables import (
    Number,
    number,
    paragraph,
    place,
    scope_name,
    setting,
    summed_table,
    table,
    title,
    word,
)
from oprisk_lib.cli.language import spoken
from oprisk_lib.cli.terminal import say, text
from oprisk_lib.messages import msg, side_by_side

_TITLES = {
    "members": msg("By entity"),
    "accounts": msg("By account"),
    "cells": msg("By business line and event type"),
    "units": msg("By unit of measure, before insurance and diversification"),
    "events": msg("By root event"),
    "source_rows": msg("Source rows, largest first"),
    "left_out": msg("Left out"),
    "left_out_rows": msg("Source rows left out, largest first"),
}


def show_explanation(answer: Explanation) -> None:
    places = 0 if answer.figure.endswith("events") and answer.column != "average" else 2
    value = number(answer.value, 0 if places == 0 else None) if isinstance(answer.value, Decimal) else answer.value
    say(answer.label, " " if spoken(answer.label)[-1] in "?？" else ": ", word(value or "n/a"), style="bold")
    say(", ".join(spoken(part) for part in _coordinates(answer) if part))
    say(answer.run, style="dim")
    say()
    paragraph(side_by_side(answer.formula, "  [", answer.paragraph, "]"))
    if answer.terms:
        say()
        terms: list[dict[str, Any]] = [
            {
                "label": term.label,
                "value": term.value if isinstance(term.value, str | date) else number(term.value) or word("n/a"),
                "figure": term.figure,
            }
            for term in answer.terms
        ]
        table(terms)
    for name, heading in _TITLES.items():
        found = answer.listings.get(name)
        if found and (found.count or name.endswith("rows")):
            title(heading, found.count)
            _show_listing(name, found, answer, places)
    if answer.approvals:
        title(msg("Approvals"))
        table([_approval(approval) for approval in answer.approvals])
    if answer.rules:
        title(msg("Rules"))
        table([line for rule in answer.rules for line in _rule(rule)])
    _show_notes(answer)


def _rule(rule: dict[str, Any]) -> list[dict[str, Any]]:
    name, value = rule["parameter"], rule["value"]
    parts = {f"{name}.{key}": each for key, each in value.items()} if isinstance(value, dict) else {name: value}
    origin = {key: rule[key] for key in ("source", "status")}
    return [{"parameter": key, "value": setting(each), **origin} for key, each in parts.items()]


def _coordinates(answer: Explanation) -> list[str | None]:
    ends = answer.year_ends
    return [
        answer.table and msg("{upper} row {row}", upper=answer.table.upper(), row=answer.row),
        msg("column {column}", column=answer.column) if answer.column.isdigit() else None,
        word(answer.column) if ends and not answer.column.isdigit() else None,
        msg("year to {ends}", ends=ends[0]) if len(ends) == 1 else None,
        scope_name(answer.entity, answer.basis),
        msg("closed at {reporting_date}", reporting_date=answer.reporting_date),
        answer.currency,
    ]


def _show_notes(answer: Explanation) -> None:
    notes = list(answer.notes)
    if answer.rows_sum_to_figure:
        notes.append(msg("The rows sum exactly to the figure, before rounding."))
    if answer.csv:
        notes.append(msg("All the rows are in ") + answer.csv)
    elif any(found.count > len(found.rows) for found in answer.listings.values()):
        notes.append(msg("--limit N lists more, and --csv FILE writes every source row."))
    if notes or answer.unavailable:
        say()
    for note in notes:
        paragraph(note)
    for file in answer.unavailable:
        paragraph(file.message, "bold red" if file.problem == "damaged" else "bold yellow")


def _show_listing(name: str, found: Listing, answer: Explanation, places: int) -> None:
    has_items = len({row.get("item") for row in found.rows}) > 1 or not answer.year_ends
    records = [_record(name, row, answer, has_items) for row in found.rows]
    if not name.startswith("left_out"):
        summed_table(found, records, places, with_weights=name != "members")
    elif found.count:  # of unlike things, so without a total
        lines = [record | {"amount": row["amount"]} for record, row in zip(records, found.rows, strict=True)]
        table(lines, count=found.count)


def _record(name: str, row: dict[str, Any], answer: Explanation, has_items: bool) -> dict[str, Any]:
    def kept(*keys: str) -> dict[str, Any]:
        return {key: row.get(key) for key in keys if has_items or key != "item"}

    where = {"place": place(row.get("source_file"), row.get("source_line"))}
    if name == "members":
        return kept("entity", "lines")
    if name == "accounts":
        mapped = f"{row['pattern']}  {place(row['map_file'], row['map_line'])}"
        return kept("account", "account_name", "item", "business_line") | {"map": mapped} | kept("lines")
    if name == "cells":
        estimated = {key: "*" if row[f"{key}_is_estimated"] else "" for key in ("pe", "lge")}
        parameters = {
            "γ": Number(plain_number(row["gamma"])),
            "EI": row["exposure_indicator"],
            "PE": Number(f"{row['pe']:.4g}{estimated['pe']}"),
            "LGE": Number(number(row["lge"], 2) + estimated["lge"]),
        }
        return where | kept("entity", "business_line", "event_type") | parameters
    if name == "units":
        return kept("unit", "losses", "frequency", "severity")
    if name == "events":
        return kept("root_event_id", "entity", "description", "postings")
    if name == "left_out":
        subject = name_of("posting_kind", row["subject"]) if row["why"] == "no_effect" else row["subject"]
        item = {"item": None} if row["why"] in ("excluded_account", "not_gross_income") else kept("item")
        return kept("why") | {"subject": subject} | item | kept("reference") | where | kept("lines", "postings")
    record = where | kept("entity", "date", "account", "counterparty", "event_id")
    if "kind" in row:
        record["kind"] = name_of("posting_kind", row["kind"])
    elif row["is_taken_back"]:
        record["kind"] = msg("taken back")
    if name == "left_out_rows":
        record |= kept("why")
    is_total = row.get("lines", 1) > 1
    return record | {"lines": row["lines"] if is_total else None} | _foreign(row, answer.currency)


def _foreign(row: dict[str, Any], currency: str) -> dict[str, Any]:
    if row["currency"] == currency:
        return {"local": None, "rate": None}
    rate = Number(plain_number(row["rate"])) if row["rate"] is not None else None
    return {"local": Number(f"{number(row['local_amount'])} {row['currency']}"), "rate": rate}


def _approval(row: dict[str, Any]) -> dict[str, Any]:
    return {
        "kind": name_of("approval_kind", row["kind"]),
        **{key: row[key] for key in ("subject", "approved_on", "reference")},
        "value": setting(row["value"]),
        "place": place(row["source_file"], row["source_line"]),
    }


def show_event(answer: EventExplanation, limit: int) -> None:
    own = next((event for event in answer.events if event["event_id"] == answer.event_id), {})
    say(text(answer.event_id, "bold"), f"  {own.get('description') or ''}".rstrip())
    say(msg("Closed at {reporting_date}", reporting_date=answer.reporting_date), f", {answer.currency}")
    say(answer.run, style="dim")
    title(msg("Whether it counted"))
    verdicts = [
        {
            "scope": scope_name(each.entity, each.basis),
            **{key: getattr(each, key) for key in ("why", "amount", "root_net", "threshold")},
            "capital": each.capital,
            "leaves_window": each.leaves_window,
            "ILM": None if each.ilm_reason == "formula" else word(each.ilm_reason),
        }
        for each in answer.scopes
    ]
    if verdicts:
        table(verdicts)
    else:
        say(msg("Its entity is in no scope on this date (¶15, 31)."))
    if exclusion := answer.exclusion:
        title(msg("Exclusion"))
        where = place(exclusion["source_file"], exclusion["source_line"])
        say(f"{exclusion['reference']}, {exclusion['approved_on']}, {where}")
        paragraph(exclusion["narrative"] or "")
    title(msg("Root event {root_event_id}", root_event_id=answer.root_event_id))
    keys = "event_id", "entity", "event_type", "business_line", "occurred_on"
    events = [
        {key: event[key] for key in keys} | {"place": place(event["source_file"], event["source_line"])}
        for event in answer.events
    ]
    table(events, limit=limit)
    title(msg("Postings"), len(answer.postings))
    if answer.postings:
        table([_posting(row, answer) for row in answer.postings], limit=limit)
    if answer.csv:
        say()
        say(msg("All the rows are in "), answer.csv)


def _posting(row: dict[str, Any], answer: EventExplanation) -> dict[str, Any]:
    scopes: dict[str, list[str]] = {}
    for scope in row["scopes"]:
        scopes.setdefault(word(scope["why"]), []).append(scope_name(scope["entity"], scope["basis"]))
    is_alike = len(scopes) == 1 and len(row["scopes"]) == len(answer.scopes)
    why = "; ".join(why if is_alike else f"{why}: {', '.join(names)}" for why, names in scopes.items())
    return {
        "place": place(row["source_file"], row["source_line"]),
        "event_id": row["event_id"] if len(answer.events) > 1 else None,
        "date": row["date"],
        "kind": name_of("posting_kind", row["kind"]),
        **_foreign(row, answer.currency),
        "local": Number(f"{number(row['local_amount'])} {row['currency']}"),
        "net_loss": row["net_loss"],
        "why": why or msg("another entity's (¶15)"),
    }
