"""Decide the form of every column from its profile, and write the SQL that holds each row to that form."""

import json
import secrets
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from datetime import date
from itertools import pairwise, zip_longest

from oprisk_lib import taxonomy
from oprisk_lib.duck import literal
from oprisk_lib.extracts.advice import Remedy
from oprisk_lib.extracts.reading import dates, numbers, rewriting, suffixes, words
from oprisk_lib.extracts.reading.cells import (
    NOTHING,
    NUMBERS,
    SPACES,
    TEXTS,
    Field,
    Rule,
    cleaned,
    is_among,
    text_rule,
)
from oprisk_lib.extracts.reading.doubts.business_lines import check_business_lines
from oprisk_lib.extracts.reading.grid import Grid, Job
from oprisk_lib.extracts.reading.layout import Layout
from oprisk_lib.extracts.reading.problems import Problems, quoted
from oprisk_lib.extracts.reading.profile import Profile, Seen, key_sql
from oprisk_lib.extracts.roles import has_sides
from oprisk_lib.messages import Message, msg


@dataclass
class Plan:
    number_form: numbers.NumberForm
    problems: Problems
    proven: bool  # false if more rows, each fitting these rules, could call for other rules
    is_sample: bool
    repeats_header: bool
    direct: bool = False  # whether the table is written at once, with no second pass over typed cells
    rules: dict[Field, Rule] = field(default_factory=dict)
    reading: dict[str, str] = field(default_factory=dict)


def raw_rows(layout: Layout, fields: list[Field], relation: str, plan: Plan | None = None) -> str:
    """Return a query for the rows that are not blank and do not repeat the header or the title, as pages do."""
    positions = [at for at in layout.used if at != layout.roles.get("account_name")]  # a name alone is a heading
    is_sample = bool(plan and plan.is_sample)
    if is_sample and any(cell.required and cell.constant is None for cell in fields):
        # A row of spaces passes this quicker test, but then lacks a value, and the whole file is profiled.
        filled = "(" + " or ".join(f"c{at} <> ''" for at in positions) + ")"
    else:
        filled = rewriting.is_filled(positions)
    filled += " and " + rewriting.is_no_page_head(
        layout, header=bool(plan and plan.repeats_header), titles=not is_sample
    )
    cells = ", ".join(f"{cell.source} as {cell.raw}" for cell in fields)
    rows = rewriting.filled_down(layout, relation)
    return f"select line, {rewriting.is_kept(layout, fields)} as kept, {cells} from {rows} where {filled}"


def typed_rows(layout: Layout, plan: Plan, relation: str) -> str:
    return with_values(raw_rows(layout, list(plan.rules), relation, plan), plan.rules.values())


def with_values(query: str, rules: Iterable[Rule]) -> str:
    for steps in zip_longest(*(rule.steps for rule in rules)):
        query = f"select *, {', '.join(filter(None, steps))} from ({query})"
    return query


def make_plan(job: Job, grid: Grid, seen: Profile, *, is_sample: bool) -> Plan:
    """Decide each field's rule. Rules from a sample also take the likely later values, and fail on any other."""
    problems, layout = Problems(), grid.layout
    shapes = {cell: found for cell, found in seen.items() if cell.kind in NUMBERS}
    has_currency = any(cell.kind == "currency" for cell in seen)
    takes_sides = has_sides(job.table) and not layout.is_sided and job.settings.sign == "debit_positive"
    form = numbers.decide(shapes, job.settings, grid.has_decimal_point, has_currency, problems)
    form = replace(form, suffixes=suffixes.found_in(shapes, job.settings, takes_sides, problems))
    # A repeated header is looked for unless a column that would refuse it shows that there is none.
    repeats_header = all(
        any(value.example.strip(SPACES) in layout.names[cell.position] for value in found)
        for cell, found in seen.items()
        if cell.position is not None and layout.names[cell.position] and not cell.expression
        if cell.kind in (*NUMBERS, "date") and not layout.filters
    )
    plan = Plan(form, problems, form.proven and not form.suffixes.has_sides, is_sample, repeats_header)
    if form.mark:
        plan.reading["decimal_mark"] = form.mark
    if form.signs:
        plan.reading["currency_signs"] = " ".join(form.signs)
    days = _date_forms(job, {cell: found for cell, found in seen.items() if cell.kind == "date"}, plan)
    for cell, found in seen.items():
        if cell.kind in NUMBERS:
            plan.rules[cell] = numbers.number_rule(cell, form, job.settings, found, is_sample=is_sample)
            if cell.kind == "number" and (long := numbers.rates_are_rounded(found)):
                message = msg(
                    "Values in {label} such as {example} were rounded to 12 decimals.",
                    label=cell.label,
                    example=quoted(long.example),
                )
                problems.add("unusual_form", message, long.line)
            plan.proven &= cell.kind != "number"
        elif cell.kind in TEXTS:
            plan.rules[cell] = text_rule(cell, {value.key for value in found})
        elif cell.kind == "misfit" and cell.position is not None:
            form_of_parts = quoted(layout.parts[cell.position])
            advice = msg(
                "in the form {form_of_parts}. Correct that pattern in `captures`, or `exclude` the row.",
                form_of_parts=form_of_parts,
            )
            plan.rules[cell] = Rule([f"null::boolean as {cell.value}"], f"{cleaned(cell.raw)} is null", advice)
        elif cell.kind == "date":
            plan.rules[cell] = _date_rule(job, cell, found, days[cell], is_sample)
        else:
            check_business_lines(cell, found, problems)
            plan.rules[cell] = _word_rule(job, cell, found, is_sample)
    return plan


def _filled(seen: list[Seen]) -> dict[str, str]:
    """Return each key that is not blank, with its text."""
    return {value.key: text for value in seen if (text := value.key.strip(SPACES)) not in NOTHING}


def _date_forms(job: Job, seen: Profile, plan: Plan) -> dict[Field, dates.Candidate]:
    options = {}
    for cell, found in seen.items():
        texts, counts = _filled(found), Counter[str]()
        for value in found:
            if value.key in texts:
                counts[texts[value.key]] += value.count
        options[cell] = dates.candidates(
            counts, job.settings.date_format, period_start=cell.name.endswith("_from"), year_end=job.year_end
        )
        plan.proven &= not any(map(dates.AS_A_NUMBER.fullmatch, counts))
        if text := dates.merged_october(counts):
            message = msg(
                "{text} in {label} is both January and October, as a spreadsheet shows {number}0.",
                text=quoted(text),
                label=cell.label,
                number=text,
            )
            plan.problems.add(
                "ambiguous_form", msg("{message} Export the column as text.", message=message), _line_of(found, text)
            )
    certain = {forms[0].form for forms in options.values() if len(forms) == 1 and forms[0].dates}
    chosen, columns = {}, defaultdict(list)
    for cell, forms in options.items():
        plan.proven &= len(forms) == 1
        forms = dates.settle(forms, certain)
        if text := dates.disagreement(forms):
            doubt, remedies = dates.ambiguity(forms, text)
            message = msg("{text} in {label} {doubt}", text=quoted(text), label=cell.label, doubt=doubt)
            plan.problems.add("ambiguous_form", message, _line_of(seen[cell], text), remedies)
        chosen[cell] = forms[0]
        _check_adjustments(job, cell, seen[cell], forms[0], plan)
        if forms[0].dates and len(forms) == 1:
            columns[forms[0].form].append(cell.name)
    if columns:
        named = [f"{form} ({', '.join(names)})" if len(columns) > 1 else form for form, names in columns.items()]
        plan.reading["date_form"] = ", ".join(named)
    return chosen


def _line_of(seen: list[Seen], text: str) -> int:
    return next(value.line for value in seen if value.key.strip(SPACES) == text)


def _check_adjustments(job: Job, cell: Field, seen: list[Seen], form: dates.Candidate, plan: Plan) -> None:
    """Report balances of both an adjustment period and the last month, since the first replace the second."""
    if job.table.name != "balances" and job.settings.basis != "year_to_date":
        return
    for later in filter(dates.is_adjustment, form.dates):
        plan.proven = False  # the month that it replaces may come further on
        if others := [text for text, day in form.dates.items() if day == form.dates[later] and text != later]:
            role = "period" if form.form == dates.YEAR_AND_PERIOD else cell.name
            drops = [[text.rpartition(" period ")[2] for text in texts] for texts in (others, [later])]
            remedies = [
                Remedy(msg("every year has its adjusted balances"), {"exclude": {role: drops[0]}}),
                Remedy(msg("they are those after the year was closed"), {"exclude": {role: drops[1]}}),
            ]
            message = msg(
                "{earlier} and {later} in {label} are both balances at {day}.",
                earlier=quoted(others[0]),
                later=quoted(later),
                label=cell.label,
                day=form.dates[later],
            )
            plan.problems.add("ambiguous_form", message, _line_of(seen, later), remedies)
            return


def _date_rule(job: Job, cell: Field, seen: list[Seen], form: dates.Candidate, is_sample: bool) -> Rule:
    days = {key: form.dates[text] for key, text in _filled(seen).items() if text in form.dates}
    if is_sample:
        days = dates.foreseen(form) | days
    advice = msg("a date that can be read. Give its form in `date_format`, or name the right column in `columns`.")
    if form.dates:
        advice = msg(
            "a valid date in the form of the rest of the column ({form}, as in {example}). Correct it, or "
            "translate it with `values`; if the row is a heading or a subtotal, `exclude` it.",
            form=form.form,
            example=quoted(next(iter(form.dates))),
        )
    return _lookup_rule(job, cell, seen, {key: day.isoformat() for key, day in days.items()}, "date", advice)


def _word_rule(job: Job, cell: Field, seen: list[Seen], is_sample: bool) -> Rule:
    if cell.vocabulary:
        known, sql_type, advice = (
            taxonomy.synonyms(cell.vocabulary),
            "varchar",
            msg("one of the categories. Correct it."),
        )
        likely = [name for term in taxonomy.terms(cell.vocabulary) for name in (term.code, term.en, term.also[0])]
    else:
        known, sql_type, advice = (
            words.FLAGS,
            "boolean",
            msg("yes or no. Write yes, no, Y, N, 1, 0, 是 or 否, or translate it with `values`."),
        )
        if cell.kind == "side":
            known, sql_type, advice = (
                words.SIDES,
                "tinyint",
                msg("debit or credit. Translate it to D or C with `values`."),
            )
        likely = [spell(name) for name in known for spell in (str.lower, str.upper, str.title)]
    values = {}
    for key, text in (_filled(seen) | {name: name for name in likely if is_sample}).items():
        if cell.vocabulary:
            values[key] = known.get(taxonomy.fold(text), text)
        # Folding drops punctuation, but -1 and "Y?" are not flags.
        elif (bare := text.removesuffix(".0").rstrip(".")).isalnum() and taxonomy.fold(bare) in known:
            values[key] = known[taxonomy.fold(bare)]
    return _lookup_rule(job, cell, seen, values, sql_type, advice)


def _lookup_rule(
    job: Job, cell: Field, seen: list[Seen], values: Mapping[str, str], sql_type: str, advice: Message
) -> Rule:
    """Return a rule that looks each text up in an enum, so that the rows need no join and keep their order."""
    value = f"null::{sql_type}"
    if values:
        keys = f"keys_{secrets.token_hex(6)}"
        job.db.execute(f"create temp type {keys} as enum (select unnest({_list(values, 'varchar')}))")
        position = f"try_cast({cell.raw} as {keys})"
        if key_sql(cell) != cell.raw:  # most texts are their own key
            position = f"coalesce({position}, try_cast({key_sql(cell)} as {keys}))"
        if sql_type == "date" and _are_consecutive(listed := list(values.values())):
            value = f"date '{listed[0]}' + enum_code({position})::integer"  # quicker than indexing a list
        else:
            value = f"{_list(values.values(), sql_type)}[enum_code({position})::integer + 1]"
    filled = _filled(seen).keys() - ([words.NEITHER_SIDE] if cell.kind == "side" else [])
    blanks = ["", *(found.example for found in seen if found.key not in filled)]
    return Rule([f"{value} as {cell.value}"], is_among(cell.raw, blanks), advice)


def _are_consecutive(days: list[str]) -> bool:
    return all((later - earlier).days == 1 for earlier, later in pairwise(map(date.fromisoformat, days)))


def _list(values: Iterable[str], sql_type: str) -> str:
    """Return the SQL for a list, written as one string, since DuckDB parses a long list of literals slowly."""
    return f"""from_json({literal(json.dumps(list(values)))}, '["{sql_type}"]')"""
