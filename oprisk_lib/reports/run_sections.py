"""These sections of the close report concern the whole run: its scopes, controls, inputs and rules."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from decimal import Decimal
from itertools import groupby
from typing import Any

from markupsafe import Markup

from oprisk_lib.capital.assessment import Assessment
from oprisk_lib.capital.exact import CONTEXT, rounded
from oprisk_lib.disclosure import labels
from oprisk_lib.disclosure.blocks import Block, Entry, Heading, Paragraph, Row, Section, Table
from oprisk_lib.disclosure.narratives import Key
from oprisk_lib.disclosure.pages import as_html
from oprisk_lib.findings import WHOLE_LIST, Control, Finding, kinds_of
from oprisk_lib.messages import Message, joined, msg, msg_in
from oprisk_lib.reports.comparison import Comparison
from oprisk_lib.reports.parameters import ORIGINS, PARAMETERS, SHARES
from oprisk_lib.reports.walk import Walk
from oprisk_lib.runs.run import Run
from oprisk_lib.wording.number_formats import Unit, in_full, number, percent
from oprisk_lib.wording.words import yes_or_no

MOST_LISTED = 200  # files or approvals
_MOST_FINDINGS = 10  # of one kind
MORE = msg("And {count} more, which {file} lists.")
_WAIVED = msg("Waived by {name}: {reason}")

REASONS = {
    "imposed": msg("Imposed"),
    "national_discretion": msg("National discretion"),
    "bucket_1": msg("Bucket 1"),
    "data_not_qualified": msg("Data not qualified"),
    "short_history": msg("Short history"),
    "formula": msg("Formula"),
}
_STAGES = {
    "rules": msg("Rules"),
    "pull": msg("Pulling the extracts"),
    "land": msg("Reading them"),
    "gate_inputs": msg("Input gates"),
    "gate_results": msg("Result gates"),
    "waivers": msg("Waivers"),
    "capital": msg_in("a stage of the close", "Capital"),
    "loss_data": msg("Loss data"),
    "disclose": msg("Disclosure"),
}
_OUTCOMES = {
    "passed": msg("Passed"),
    "warn": msg("Warned"),
    "waived": msg("Waived"),
    "block": msg("Blocked"),
    "did_not_run": msg("Did not run"),
}


def all_scopes(
    assessments: Sequence[Assessment],
    places: Mapping[Key, int],
    unit: Unit,
    since: Comparison,
    walks: Mapping[Key, Walk],
) -> Section:
    rows = []
    has_changes = any((each.scope.entity, each.scope.basis) in since.before for each in assessments)
    for each in assessments:
        key = each.scope.entity, each.scope.basis
        name: Entry = each.scope.name
        if key in places:
            name = Markup('<a href="#scope-{}">{}</a>').format(places[key], name)
        before = since.before.get(key)
        moved = unit(CONTEXT.subtract(rounded(each.orc), rounded(before.orc)), signed=True) if before else None
        figures = number(each.bucket), unit(each.bi), unit(each.bic), number(each.ilm, 4), unit(each.orc)
        proof = yes_or_no(walks[key].is_reconciled)
        entries = name, labels.BASES[each.scope.basis], proof, REASONS[each.ilm_reason], *figures, unit(each.rwa)
        rows.append(Row((*entries, moved) if has_changes else entries))
    head: tuple[str, ...] = (
        *(unit.name, msg("Basis"), msg_in("short heading", "Reconciled")),
        *(msg_in("short heading", "Why this ILM"), msg("Bucket")),
        *("BI", "BIC", "ILM", msg("Capital"), "RWA"),
        *([msg("Change in capital")] if has_changes else []),
    )
    blocks: list[Block] = [Table(head, rows, "tcccn")]
    if len(places) < len(assessments):
        note = msg(
            "The {count} largest scopes have their own pages. For another, use oprisk explain, or raise"
            " detailed_scopes under [reports]."
        )
        blocks.insert(0, Paragraph(note.format(count=len(places)), "note"))
    return Section("scopes", msg("All scopes"), blocks)


def outcome(control: Control) -> str:
    if control.status != "failed":
        return control.status
    if all(finding.waiver for finding in control.findings):
        return "waived"
    return "block" if any(finding.severity == "block" for finding in control.findings) else "warn"


def failed(controls: Sequence[Control]) -> list[Control]:
    """Return the controls that failed. The blocking controls come first, and the waived controls last."""
    order = ["block", "warn", "waived"]
    return sorted((each for each in controls if each.status == "failed"), key=lambda each: order.index(outcome(each)))


def where(finding: Finding) -> str:
    return ":".join(str(part) for part in (finding.file, finding.line) if part is not None)


def _to_confirm(control: Control) -> Message:
    """Return the heading of a failed control. A language may add words to show that the title does not hold."""
    return msg_in("the title of a control that failed", "{title}", title=control.heading)


def findings(controls: Sequence[Control]) -> Iterator[Block]:
    for control in failed(controls):
        title = _to_confirm(control)
        yield Markup('<h4><b class="tag {}">{}</b> {} <small>{}</small></h4>').format(
            outcome(control), _OUTCOMES[outcome(control)], title, control.check
        )
        for kind in kinds_of(control.findings, _MOST_FINDINGS):
            for finding in kind.examples:
                yield Markup('<p class="finding">{} <small>{}</small></p>').format(finding.text, where(finding))
            if kind.more:
                yield Paragraph(MORE.format(count=number(kind.more), file=WHOLE_LIST), "note")
            if kind.waiver:
                yield Paragraph(_WAIVED.format(name=kind.waiver.approved_by, reason=kind.waiver.reason), "note")


def _by_stage(controls: Sequence[Control]) -> Iterator[tuple[str, list[Control]]]:
    order = list(dict.fromkeys((*_STAGES, *(control.stage for control in controls))))
    for stage, group in groupby(sorted(controls, key=lambda each: order.index(each.stage)), lambda each: each.stage):
        yield _STAGES.get(stage, stage), list(group)


def every_control(controls: Sequence[Control]) -> Table:
    rows = []
    for name, members in _by_stage(controls):
        rows.append(Row((name,), "group"))
        for each in members:
            result = joined(filter(None, (_OUTCOMES[outcome(each)], each.why_idle)), ": ")
            entries = each.heading, each.suite, each.check, result
            rows.append(Row(entries, "strong" if each.status == "failed" else ""))
    head = msg("Control"), msg("Suite"), msg_in("a control's code", "Check"), msg("Outcome")
    return Table(head, rows, "tcct")


def controls_section(controls: Sequence[Control], *, with_findings: bool = True) -> Section:
    summary = []
    for name, members in _by_stage(controls):
        counts = Counter(map(outcome, members))
        summary.append(Row((name, *(number(counts[key]) if counts[key] else "–" for key in _OUTCOMES))))
    every = msg("All {count} controls", count=len(controls))
    blocks = [
        Table((msg("Stage"), *_OUTCOMES.values()), summary),
        *(findings(controls) if with_findings else ()),
        Markup("<details><summary>{}</summary>{}</details>").format(every, as_html(every_control(controls))),
    ]
    return Section("controls", msg("Controls"), blocks)


def input_files(run: Run, most: int | None = None) -> Iterator[Block]:
    """List the input files. With `most`, list only that many, and shorten each checksum to fit a page."""
    files = [(table, file) for table, landed in run.inputs.items() for file in landed.files]
    rows = [Row((table, file.name, file.sha256[: most and 16], number(file.rows))) for table, file in files[:most]]
    head = msg("Table"), msg("File"), "SHA-256…" if most else "SHA-256", msg_in("a count", "Rows")
    yield Table(head, rows, "ctcn")
    if len(files) > len(rows):
        more = msg("And {count} more files, which manifest.json lists.")
        yield Paragraph(more.format(count=number(len(files) - len(rows))), "note")


def inputs_section(run: Run, approvals: Sequence[Block] = ()) -> Section:
    rules = run.rules
    head = msg("Parameter"), msg("Value"), msg("Source"), msg("Status")
    rows = [
        Row(
            (PARAMETERS.get(key, key), _value(key, getattr(rules.values, key)), origin.source, ORIGINS[origin.status]),
            "" if origin.status == "checked" else "strong",
        )
        for key, origin in rules.origins.items()
    ]
    blocks = [
        *(Heading(msg("Extracts")), *input_files(run, MOST_LISTED), *approvals),
        *(Heading(msg("Rules"), f"{rules.title} ({rules.pack})"), Table(head, rows, "t")),
    ]
    return Section("inputs", msg("Inputs and rules"), blocks)


def _value(key: str, value: Any) -> str:
    if isinstance(value, dict | tuple):
        return joined((_value(key, each) for each in (value.values() if isinstance(value, dict) else value)), "; ")
    if isinstance(value, bool):
        return yes_or_no(value)
    if isinstance(value, Decimal):
        return str(percent(value) if key in SHARES else in_full(value))
    return str(value)
