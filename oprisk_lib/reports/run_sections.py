"""What concerns the whole run in the close report: every scope, the controls, and the inputs and rules used."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from decimal import Decimal
from itertools import groupby
from typing import Any

from markupsafe import Markup

from oprisk_lib.capital.assessment import Assessment
from oprisk_lib.capital.exact import CONTEXT, shown
from oprisk_lib.disclosure import labels
from oprisk_lib.disclosure.blocks import Block, Entry, Heading, Paragraph, Row, Section, Table
from oprisk_lib.disclosure.narratives import Key
from oprisk_lib.disclosure.pages import as_html
from oprisk_lib.findings import WHOLE_LIST, Control, Finding, kinds_of
from oprisk_lib.reports.comparison import Comparison
from oprisk_lib.reports.parameters import ORIGINS, PARAMETERS, SHARES
from oprisk_lib.reports.walk import Walk
from oprisk_lib.runs.run import Run
from oprisk_lib.wording.number_formats import Unit, in_full, number, percent
from oprisk_lib.wording.words import Text, Words, joined, words_of, yes_or_no

MOST_LISTED = 200  # files or approvals
_MOST_FINDINGS = 10  # of one kind
MORE = Words("And {count} more, which {file} lists.", "另有 {count} 項，詳見 {file}。")
_WAIVED = Words("Waived by {name}: {reason}", "經 {name} 核准豁免：{reason}")

REASONS = {
    "imposed": Words("Imposed", "監理機關指定"),
    "national_discretion": Words("National discretion", "國家裁量"),
    "bucket_1": Words("Bucket 1", "第一組"),
    "data_not_qualified": Words("Data not qualified", "資料未符標準"),
    "short_history": Words("Short history", "資料年數不足"),
    "formula": Words("Formula", "依公式"),
}
_STAGES = {
    "rules": Words("Rules", "規則"),
    "pull": Words("Pulling the extracts", "擷取"),
    "land": Words("Reading them", "讀入"),
    "gate_inputs": Words("Input gates", "輸入檢核"),
    "gate_results": Words("Result gates", "結果檢核"),
    "waivers": Words("Waivers", "豁免"),
    "capital": Words("Capital", "資本計算"),
    "loss_data": Words("Loss data", "損失資料"),
    "disclose": Words("Disclosure", "揭露"),
}
_OUTCOMES = {
    "passed": Words("Passed", "通過"),
    "warn": Words("Warned", "警示"),
    "waived": Words("Waived", "已豁免"),
    "block": Words("Blocked", "阻擋"),
    "did_not_run": Words("Did not run", "未執行"),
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
        moved = unit(CONTEXT.subtract(shown(each.orc), shown(before.orc)), signed=True) if before else None
        figures = number(each.bucket), unit(each.bi), unit(each.bic), number(each.ilm, 4), unit(each.orc)
        proof = yes_or_no(walks[key].is_reconciled)
        entries = name, labels.BASES[each.scope.basis], proof, REASONS[each.ilm_reason], *figures, unit(each.rwa)
        rows.append(Row((*entries, *[moved] * has_changes)))
    head: tuple[Text, ...] = (
        *(unit.name, Words("Basis", "基礎"), Words("Reconciled", "已核對")),
        *(Words("Why this ILM", "乘數依據"), Words("Bucket", "組別")),
        *("BI", "BIC", "ILM", Words("Capital", "資本"), "RWA"),
        *[Words("Change in capital", "資本變動")] * has_changes,
    )
    blocks: list[Block] = [Table(head, rows, "tcccn")]
    if len(places) < len(assessments):
        note = Words(
            "The {count} largest scopes have their own pages. For another, use oprisk explain, or raise"
            " detailed_scopes under [reports].",
            "資本最大之 {count} 個計算範圍各有專頁。其餘請使用 oprisk explain，或調高 [reports] 之 detailed_scopes。",
        )
        blocks.insert(0, Paragraph(note.format(count=len(places)), "note"))
    return Section("scopes", Words("All scopes", "所有計算範圍"), blocks)


def outcome(control: Control) -> str:
    if control.status != "failed":
        return control.status
    if all(finding.waiver for finding in control.findings):
        return "waived"
    return "block" if any(finding.severity == "block" for finding in control.findings) else "warn"


def failed(controls: Sequence[Control]) -> list[Control]:
    """Those that block come first, and those that are waived last."""
    order = ["block", "warn", "waived"]
    return sorted((each for each in controls if each.status == "failed"), key=lambda each: order.index(outcome(each)))


def where(finding: Finding) -> str:
    return ":".join(str(part) for part in (finding.file, finding.line) if part is not None)


def _to_confirm(control: Control) -> Words:
    """A title says what should hold, often with a negative. "Not passed" before it would make that a double one."""
    return Words(control.title, f"請確認：{control.title_zh}")


def findings(controls: Sequence[Control]) -> Iterator[Block]:
    for control in failed(controls):
        title = _to_confirm(control)
        yield Markup('<h4><b class="tag {}">{}</b> {} <small>{}</small></h4>').format(
            outcome(control), _OUTCOMES[outcome(control)], title, control.check
        )
        for kind in kinds_of(control.findings, _MOST_FINDINGS):
            for finding in kind.examples:
                yield Markup('<p class="finding">{} <small>{}</small></p>').format(
                    words_of(finding.text), where(finding)
                )
            if kind.more:
                yield Paragraph(MORE.format(count=number(kind.more), file=WHOLE_LIST), "note")
            if kind.waiver:
                yield Paragraph(_WAIVED.format(name=kind.waiver.approved_by, reason=kind.waiver.reason), "note")


def _by_stage(controls: Sequence[Control]) -> Iterator[tuple[Text, list[Control]]]:
    order = list(dict.fromkeys((*_STAGES, *(control.stage for control in controls))))
    for stage, group in groupby(sorted(controls, key=lambda each: order.index(each.stage)), lambda each: each.stage):
        yield _STAGES.get(stage, stage), list(group)


def every_control(controls: Sequence[Control]) -> Table:
    rows = []
    for name, members in _by_stage(controls):
        rows.append(Row((name,), "group"))
        for each in members:
            reason = each.reason and Words(each.reason, each.reason_zh or each.reason)
            result = joined(filter(None, (_OUTCOMES[outcome(each)], reason)), ": ", "：")
            entries = Words(each.title, each.title_zh), each.suite, each.check, result
            rows.append(Row(entries, "strong" if each.status == "failed" else ""))
    head = Words("Control", "控制"), Words("Suite", "檢核組"), Words("Check", "代碼"), Words("Outcome", "結果")
    return Table(head, rows, "tcct")


def controls_section(controls: Sequence[Control], *, with_findings: bool = True) -> Section:
    summary = []
    for name, members in _by_stage(controls):
        counts = Counter(map(outcome, members))
        summary.append(Row((name, *(number(counts[key]) if counts[key] else "–" for key in _OUTCOMES))))
    every = Words("All {count} controls", "全部 {count} 項控制").format(count=len(controls))
    blocks = [
        Table((Words("Stage", "階段"), *_OUTCOMES.values()), summary),
        *(findings(controls) if with_findings else ()),
        Markup("<details><summary>{}</summary>{}</details>").format(every, as_html(every_control(controls))),
    ]
    return Section("controls", Words("Controls", "控制"), blocks)


def input_files(run: Run, most: int | None = None) -> Iterator[Block]:
    """With `most`, for a page: that many files, and the start of each checksum."""
    files = [(table, file) for table, landed in run.inputs.items() for file in landed.files]
    rows = [Row((table, file.name, file.sha256[: most and 16], number(file.rows))) for table, file in files[:most]]
    head = Words("Table", "資料表"), Words("File", "檔案"), "SHA-256" + "…" * bool(most), Words("Rows", "筆數")
    yield Table(head, rows, "ctcn")
    if len(files) > len(rows):
        more = Words("And {count} more files, which manifest.json lists.", "另有 {count} 個檔案，詳見 manifest.json。")
        yield Paragraph(more.format(count=number(len(files) - len(rows))), "note")


def inputs_section(run: Run, approvals: Sequence[Block] = ()) -> Section:
    rules = run.rules
    head = Words("Parameter", "參數"), Words("Value", "數值"), Words("Source", "出處"), Words("Status", "狀態")
    rows = [
        Row(
            (PARAMETERS.get(key, key), _value(key, getattr(rules.values, key)), origin.source, ORIGINS[origin.status]),
            "" if origin.status == "checked" else "strong",
        )
        for key, origin in rules.origins.items()
    ]
    blocks = [
        *(Heading(Words("Extracts", "擷取檔")), *input_files(run, MOST_LISTED), *approvals),
        *(Heading(Words("Rules", "規則"), f"{rules.title} ({rules.pack})"), Table(head, rows, "t")),
    ]
    return Section("inputs", Words("Inputs and rules", "輸入資料與規則"), blocks)


def _value(key: str, value: Any) -> Text:
    if isinstance(value, dict | tuple):
        return joined(
            (_value(key, each) for each in (value.values() if isinstance(value, dict) else value)), "; ", "；"
        )
    if isinstance(value, bool):
        return yes_or_no(value)
    if isinstance(value, Decimal):
        return str(percent(value) if key in SHARES else in_full(value))
    return str(value)
