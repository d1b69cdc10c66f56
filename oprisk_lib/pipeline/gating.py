"""Run the two gate stages, and the controls on the rules that a close uses."""

from collections.abc import Sequence
from typing import Any

from oprisk_lib.capital.standardised import BI_ITEMS
from oprisk_lib.findings import Control, Finding, control_of
from oprisk_lib.gates import waivers
from oprisk_lib.gates.suites import Stage, load_suites
from oprisk_lib.messages import joined, msg
from oprisk_lib.periods import is_month_end
from oprisk_lib.runs.run import Run
from oprisk_lib.runs.warehouse import open_warehouse
from oprisk_lib.taxonomy import VOCABULARIES, terms


def gate_inputs(runs: Sequence[Run]) -> None:
    for run in runs:
        run.record("rules", _rule_controls(run))
    if runs[0].has_landed:
        _gate("inputs", runs[0], runs)


def gate_results(runs: Sequence[Run]) -> None:
    # A run that this very gate blocked on an earlier attempt has its marts, and is gated again.
    built = [run for run in runs if run.mart("scopes").exists()]
    if built:
        _gate("results", runs[0], built)


def _gate(stage: Stage, first: Run, runs: Sequence[Run]) -> None:
    from oprisk_lib.gates.pages import GatePages
    from oprisk_lib.gates.validating import Validator, release_memory

    suites = load_suites(first.folder / "expectations")
    with open_warehouse(first, read_only=True, for_marts=stage == "results") as db:
        in_force = {run.reporting_date: waivers.in_force(db, run.reporting_date) for run in runs}
        validations = Validator(_parameters(first)).validate(db, [s for s in suites if s.stage == stage], in_force)
    release_memory()
    pages = GatePages()
    for run in runs:
        outcomes = validations[run.reporting_date]
        pages.write(run.folder / "gates", stage, outcomes)
        run.record(f"gate_{stage}", [control for outcome in outcomes for control in outcome.controls])
        run.record("waivers", [waivers.review(in_force[run.reporting_date], suites, run.controls)])


def record_gates_not_reached(run: Run) -> None:
    if not run.has_landed:
        why = msg("the extracts could not all be read")
    elif run.request.kind == "check":
        why = msg("only the inputs were checked")
    else:
        why = msg("the inputs were blocked")
    reached = {control.stage for control in run.controls}
    for stage in ("inputs", "results"):
        if f"gate_{stage}" not in reached:
            suites = [suite for suite in load_suites(run.folder / "expectations") if suite.stage == stage]
            specs = ((suite, spec) for suite in suites for frame in suite.frames for spec in frame.controls)
            run.record(f"gate_{stage}", [suite.not_run(spec, why) for suite, spec in specs])


def _parameters(run: Run) -> dict[str, Any]:
    """Return the values that a suite may name as `$PARAMETER`, or in a message."""
    codes = {f"{name}_codes": [term.code for term in terms(name)] for name in VOCABULARIES}
    tolerance = float(run.settings.control_total_tolerance)
    totals = ["net_profit", "total_assets", *BI_ITEMS]
    return codes | {
        "or2_item_codes": list(BI_ITEMS),
        "control_total_codes": totals,
        "control_total_tolerance": tolerance,
    }


def _rule_controls(run: Run) -> list[Control]:
    rules, day = run.rules, run.reporting_date
    values = rules.values.model_dump(mode="json")
    unchecked = [
        msg(
            "The rule pack {pack} gives {key} as {values}, which was not checked against the rule text ({source}). "
            'Check it, then add "{key}" to confirmed in oprisk.toml, or override it.',
            pack=rules.pack,
            key=key,
            values=_listed(values[key]),
            source=rules.origins[key].source,
        )
        for key in rules.unchecked
    ]
    start = max(origin.effective or day for origin in rules.origins.values())
    early = (
        [msg("The rule pack {pack} applies from {start}, so this close is pro forma.", pack=rules.pack, start=start)]
        if start > day
        else []
    )
    odd = [] if is_month_end(day) else [msg("The reporting date {day} is not a month end. Check the period.", day=day)]
    return [
        control_of("rules", "rules", check, title, "warn", [Finding.of(check, "warn", text) for text in messages])
        for check, title, messages in (
            ("unchecked_rule", msg("Each rule value is checked or confirmed"), unchecked),
            ("rules_not_in_force", msg("The rules are in force"), early),
            ("unusual_date", msg("The reporting date is a month end"), odd),
        )
    ]


def _listed(value: Any) -> str:
    return joined(value, " and ") if isinstance(value, list) else str(value)
