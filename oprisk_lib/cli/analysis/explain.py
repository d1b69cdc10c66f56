"""How `oprisk explain` looks in the terminal."""

from decimal import Decimal
from typing import Any

from oprisk_lib.analysis.derivations import plain_number
from oprisk_lib.analysis.events import EventExplanation
from oprisk_lib.analysis.explanation import Explanation
from oprisk_lib.analysis.listings import Listing
from oprisk_lib.cli.analysis.tables import (
    Number,
    more,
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
from oprisk_lib.cli.terminal import say, text
from oprisk_lib.messages import msg
from oprisk_lib.wording.language import Language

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


def show_explanation(answer: Explanation, language: Language) -> None:
    places = 0 if answer.figure.endswith("events") and answer.column != "average" else 2
    value = number(answer.value, 0 if places == 0 else None) if isinstance(answer.value, Decimal) else answer.value
    say(answer.label, " " if answer.label[-1] in "?？" else ": ", word(value or "n/a", language), style="bold")
    say(", ".join(filter(None, _coordinates(answer, language))))
    say(answer.run, style="dim")
    say()
    paragraph(f"{answer.formula}  [{answer.paragraph}]")
    if answer.terms:
        say()
        terms: list[dict[str, Any]] = [
            {
                "label": term.label,
                "value": term.value if isinstance(term.value, str) else number(term.value) or "n/a",
                "figure": term.figure,
            }
            for term in answer.terms
        ]
        table(terms, language)
    for name, heading in _TITLES.items():
        found = answer.listings.get(name)
        if found and (found.count or name.endswith("rows")):
            title(f"{language(heading)} ({found.count:,})")
            _show_listing(name, found, answer, language, places)
    if answer.approvals:
        title(language(msg("Approvals")))
        table([_approval(approval, language) for approval in answer.approvals], language)
    if answer.rules:
        title(language(msg("Rules")))
        table([line for rule in answer.rules for line in _rule(rule)], language)
    _show_notes(answer, language)


def _rule(rule: dict[str, Any]) -> list[dict[str, Any]]:
    name, value = rule["parameter"], rule["value"]
    parts = {f"{name}.{key}": each for key, each in value.items()} if isinstance(value, dict) else {name: value}
    origin = {key: rule[key] for key in ("source", "status")}
    return [{"parameter": key, "value": setting(each), **origin} for key, each in parts.items()]


def _coordinates(answer: Explanation, language: Language) -> list[str | None]:
    ends = answer.year_ends
    return [
        answer.table and language(msg("{upper} row {row}", upper=answer.table.upper(), row=answer.row)),
        language(msg("column {column}", column=answer.column)) if answer.column.isdigit() else None,
        word(answer.column, language) if ends and not answer.column.isdigit() else None,
        language(msg("year to {ends}", ends=ends[0])) if len(ends) == 1 else None,
        scope_name(answer.entity, answer.basis, language),
        language(msg("closed at {reporting_date}", reporting_date=answer.reporting_date)),
        answer.currency,
    ]


def _show_notes(answer: Explanation, language: Language) -> None:
    notes = list(answer.notes)
    if answer.rows_sum_to_figure:
        notes.append(language(msg("The rows sum exactly to the figure, before rounding.")))
    if answer.csv:
        notes.append(language(msg("All the rows are in ")) + answer.csv)
    elif any(found.count > len(found.rows) for found in answer.listings.values()):
        notes.append(language(msg("--limit N lists more, and --csv FILE writes every source row.")))
    if notes or answer.unavailable:
        say()
    for note in notes:
        paragraph(note)
    for file in answer.unavailable:
        paragraph(file.message, "bold red" if file.problem == "damaged" else "bold yellow")


def _show_listing(name: str, found: Listing, answer: Explanation, language: Language, places: int) -> None:
    has_items = len({row.get("item") for row in found.rows}) > 1 or not answer.year_ends
    records = [_record(name, row, answer, language, has_items) for row in found.rows]
    if not name.startswith("left_out"):
        summed_table(found, records, language, places, with_weights=name != "members")
    elif found.count:  # of unlike things, so without a total
        lines = [record | {"amount": row["amount"]} for record, row in zip(records, found.rows, strict=True)]
        rest = found.count - len(lines)
        table(
            [*lines, {"label" if not lines else next(iter(lines[0])): more(rest, language)}] if rest else lines,
            language,
        )


def _record(name: str, row: dict[str, Any], answer: Explanation, language: Language, has_items: bool) -> dict[str, Any]:
    def kept(*keys: str) -> dict[str, Any]:
        return {key: row.get(key) for key in keys if has_items or key != "item"}

    where = {"place": place(row.get("source_file"), row.get("source_line"))}
    if name == "members":
        return kept("entity", "lines")
    if name == "accounts":
        mapped = f"{row['pattern']}  {place(row['map_file'], row['map_line'])}"
        return kept("account", "account_name", "item", "business_line") | {"map": mapped} | kept("lines")
    if name == "cells":
        estimated = {key: "*" * row[f"{key}_is_estimated"] for key in ("pe", "lge")}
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
        subject = language.term("posting_kind", row["subject"]) if row["why"] == "no_effect" else row["subject"]
        item = {"item": None} if row["why"] in ("excluded_account", "not_gross_income") else kept("item")
        return kept("why") | {"subject": subject} | item | kept("reference") | where | kept("lines", "postings")
    record = where | kept("entity", "date", "account", "counterparty", "event_id")
    if "kind" in row:
        record["kind"] = language.term("posting_kind", row["kind"])
    elif row["is_taken_back"]:
        record["kind"] = language(msg("taken back"))
    if name == "left_out_rows":
        record |= kept("why")
    is_total = row.get("lines", 1) > 1
    return record | {"lines": row["lines"] if is_total else None} | _foreign(row, answer.currency)


def _foreign(row: dict[str, Any], currency: str) -> dict[str, Any]:
    if row["currency"] == currency:
        return {"local": None, "rate": None}
    rate = Number(plain_number(row["rate"])) if row["rate"] is not None else None
    return {"local": Number(f"{number(row['local_amount'])} {row['currency']}"), "rate": rate}


def _approval(row: dict[str, Any], language: Language) -> dict[str, Any]:
    return {
        "kind": language.term("approval_kind", row["kind"]),
        **{key: row[key] for key in ("subject", "approved_on", "reference")},
        "value": setting(row["value"]),
        "place": place(row["source_file"], row["source_line"]),
    }


def show_event(answer: EventExplanation, limit: int, language: Language) -> None:
    own = next((event for event in answer.events if event["event_id"] == answer.event_id), {})
    say(text(answer.event_id, "bold"), f"  {own.get('description') or ''}".rstrip())
    say(language(msg("Closed at {reporting_date}", reporting_date=answer.reporting_date)), f", {answer.currency}")
    say(answer.run, style="dim")
    title(language(msg("Whether it counted")))
    verdicts = [
        {
            "scope": scope_name(each.entity, each.basis, language),
            **{key: getattr(each, key) for key in ("why", "amount", "root_net", "threshold")},
            "capital": each.capital,
            "leaves_window": each.leaves_window,
            "ILM": None if each.ilm_reason == "formula" else word(each.ilm_reason, language),
        }
        for each in answer.scopes
    ]
    if verdicts:
        table(verdicts, language)
    else:
        say(language(msg("Its entity is in no scope on this date (¶15, 31).")))
    if exclusion := answer.exclusion:
        title(language(msg("Exclusion")))
        where = place(exclusion["source_file"], exclusion["source_line"])
        say(f"{exclusion['reference']}, {exclusion['approved_on']}, {where}")
        paragraph(exclusion["narrative"] or "")
    title(language(msg("Root event {root_event_id}", root_event_id=answer.root_event_id)))
    keys = "event_id", "entity", "event_type", "business_line", "occurred_on"
    events = [
        {key: event[key] for key in keys} | {"place": place(event["source_file"], event["source_line"])}
        for event in answer.events
    ]
    _cut(events, limit, language)
    title(f"{language(msg('Postings'))} ({len(answer.postings):,})")
    _cut([_posting(row, answer, language) for row in answer.postings], limit, language)
    if answer.csv:
        say()
        say(language(msg("All the rows are in ")), answer.csv)


def _cut(records: list[dict[str, Any]], limit: int, language: Language) -> None:
    if records:
        rest = [{next(iter(records[0])): more(len(records) - limit, language)}] if len(records) > limit else []
        table(records[:limit] + rest, language)


def _posting(row: dict[str, Any], answer: EventExplanation, language: Language) -> dict[str, Any]:
    scopes: dict[str, list[str]] = {}
    for scope in row["scopes"]:
        scopes.setdefault(word(scope["why"], language), []).append(
            scope_name(scope["entity"], scope["basis"], language)
        )
    is_alike = len(scopes) == 1 and len(row["scopes"]) == len(answer.scopes)
    why = "; ".join(why if is_alike else f"{why}: {', '.join(names)}" for why, names in scopes.items())
    return {
        "place": place(row["source_file"], row["source_line"]),
        "event_id": row["event_id"] if len(answer.events) > 1 else None,
        "date": row["date"],
        "kind": language.term("posting_kind", row["kind"]),
        **_foreign(row, answer.currency),
        "local": Number(f"{number(row['local_amount'])} {row['currency']}"),
        "net_loss": row["net_loss"],
        "why": why or language(msg("another entity's (¶15)")),
    }
