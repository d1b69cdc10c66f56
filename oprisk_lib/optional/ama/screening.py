"""Check the inputs, and set aside the rows that the model does not cover."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import fields, replace
from decimal import Decimal
from typing import Any

from oprisk_lib.findings import Finding
from oprisk_lib.messages import Message, msg
from oprisk_lib.optional.ama.inputs import AmaInputs
from oprisk_lib.optional.ama.insurance import RATINGS, rating_of
from oprisk_lib.optional.ama.regulation import MINIMUM_YEARS, MINIMUM_YEARS_AT_FIRST_USE
from oprisk_lib.optional.ama.results import LeftOut
from oprisk_lib.optional.ama.settings import AmaSettings, codes

TABLES = ("losses", "external_losses", "scenarios", "adjustments", "policies", "activities")
LIMIT = 10**24
Rule = tuple[str, Callable[[Any], bool], Message]

RULES: dict[str, list[Rule]] = {
    "external_losses": [
        ("threshold", lambda row: 0 <= row.threshold <= row.amount, msg("from 0 to the loss's amount")),
        ("source_size", lambda row: row.source_size is None or row.source_size > 0, msg("above 0, or blank")),
    ],
    "scenarios": [
        ("return_period", lambda row: row.return_period >= Decimal("0.01"), msg("0.01 years or more")),
        ("amount", lambda row: row.amount > 0, msg("above 0")),
        ("maximum", lambda row: row.maximum is None or row.maximum > row.amount, msg("above the amount, or blank")),
    ],
    "policies": [
        ("insurer_rating", lambda row: rating_of(row) in RATINGS, msg("a rating such as AA-, A2 or NR")),
        ("ends_on", lambda row: row.ends_on >= row.starts_on, msg("on or after starts_on")),
        ("notice_days", lambda row: row.notice_days >= 0, msg("0 or more")),
        ("deductible", lambda row: row.deductible >= 0, msg("0 or more")),
        ("limit", lambda row: row.limit > 0, msg("above 0")),
        ("annual_limit", lambda row: row.annual_limit is None or row.annual_limit > 0, msg("above 0, or blank")),
        ("payment_haircut", lambda row: 0 <= row.payment_haircut <= 1, msg("from 0 to 1")),
    ],
}
IDS = {
    "external_losses": "loss_id",
    "scenarios": "scenario_id",
    "adjustments": "adjustment_id",
    "policies": "policy_id",
}


def _block(check: str, message: Message) -> Finding:
    return Finding.of(check, "block", message)


def _is_number(value: Decimal | float) -> bool:
    return Decimal(value).is_finite() and -LIMIT < value < LIMIT


def _row_faults(table: str, rows: Sequence[Any]) -> Iterator[Message]:
    known = {name: codes(name) for name in ("business_line", "event_type")}
    optional = {None} if table in ("adjustments", "policies") else set()
    names = [field.name for field in fields(rows[0])] if rows else []
    for row in rows:
        faults = []
        for name in names:
            value = getattr(row, name)
            if name in known and value not in known[name] and value not in optional:
                faults.append((name, msg("one of {known}", known=", ".join(known[name]))))
            elif isinstance(value, Decimal | float) and not _is_number(value):
                faults.append((name, msg("a finite number under 10^24")))
        faults = faults or [(name, need) for name, holds, need in RULES.get(table, ()) if not holds(row)]
        for name, need in faults:
            where = (
                f"{table} {getattr(row, IDS[table])!r}"
                if table in IDS
                else msg("{table} of {entity!r}", table=table, entity=row.entity)
            )
            yield msg(
                "In {where}, {name} is {value}. It must be {need}.",
                where=where,
                name=name,
                value=getattr(row, name),
                need=need,
            )
    if table in IDS:
        for key, count in Counter(getattr(row, IDS[table]) for row in rows).items():
            if count > 1:
                yield msg(
                    "In {table}, {key!r} appears {count} times. Give each row its own identifier.",
                    table=table,
                    key=key,
                    count=count,
                )


def bad_inputs(inputs: AmaInputs, threshold: Decimal | None) -> list[Finding]:
    faults = sorted({fault for table in TABLES for fault in _row_faults(table, getattr(inputs, table))})
    if threshold is None or not _is_number(threshold) or threshold <= 0:
        faults.append(
            msg("The collection threshold is {threshold}. Set ama.collection_threshold above 0.", threshold=threshold)
        )
    size = inputs.size
    if any(row.source_size is not None for row in inputs.external_losses) and not (
        size is not None and _is_number(size) and size > 0
    ):
        faults.append(
            msg(
                "External losses have a source_size, but the scope's own size is {size}. It must be above 0.", size=size
            )
        )
    return [_block("ama_input", fault) for fault in faults]


def too_few_years(settings: AmaSettings, years: Sequence[int]) -> list[Finding]:
    needed = MINIMUM_YEARS_AT_FIRST_USE if settings.first_use else MINIMUM_YEARS
    if len(years) >= needed:
        return []
    message = msg(
        "The AMA needs {needed} years of internal loss data (¶672), and there are {count}.",
        needed=needed,
        count=len(years),
    )
    if len(years) >= MINIMUM_YEARS_AT_FIRST_USE:
        message += msg(" If this is the bank's first use of it, set ama.first_use.")
    return [_block("ama_too_few_years", message)]


def bad_coverage(settings: AmaSettings, inputs: AmaInputs) -> list[Finding]:
    """Check that every activity is under exactly one approach (¶680)."""
    faults = set()
    listed = Counter((row.entity, row.business_line) for row in inputs.activities)
    for row in inputs.activities:
        name, outside = (
            msg("{business_line} in {entity!r}", business_line=row.business_line, entity=row.entity),
            settings.is_outside(row.entity, row.business_line),
        )
        if listed[row.entity, row.business_line] > 1:
            faults.add(msg("The activity {name} is listed more than once. List it once.", name=name))
        elif outside and not row.in_outside_charge:
            faults.add(
                msg("Nothing covers {name}: it is outside the AMA and not in the other approach's charge.", name=name)
            )
        elif row.in_outside_charge and not outside:
            faults.add(
                msg(
                    "Both approaches cover {name}. Name it in ama.partial_use, or take it out of the other charge.",
                    name=name,
                )
            )
    if settings.partial_use and not listed:
        faults.add(msg("Partial use needs the scope's activities, to show that each is covered once."))
    charge, charged = inputs.outside_charge, any(row.in_outside_charge for row in inputs.activities)
    if charge is not None and not (_is_number(charge) and charge >= 0):
        faults.add(
            msg("The charge for the activities outside the AMA is {charge}. It must be 0 or more.", charge=charge)
        )
    elif charged and charge is None:
        faults.add(msg("The activities outside the AMA have no charge. The other approach must give one."))
    elif charge and not charged:
        faults.add(msg("There is an outside charge of {charge}, but no activity is outside the AMA.", charge=charge))
    if settings.partial_use and listed and not charged:
        for loss in inputs.losses:
            if settings.is_outside(loss.entity, loss.business_line):
                faults.add(
                    msg(
                        "Nothing covers the losses of {business_line} in {entity!r}: they are outside the AMA, and "
                        "no activity is in the other approach's charge.",
                        business_line=loss.business_line,
                        entity=loss.entity,
                    )
                )
    return [_block("ama_coverage", fault) for fault in sorted(faults)]


def screen(settings: AmaSettings, inputs: AmaInputs, threshold: Decimal) -> tuple[AmaInputs, list[LeftOut]]:
    """Return the rows to model, sorted so that their given order does not matter, and an account of the rest."""
    years, cap = set(inputs.years), settings.maximum_loss
    below = msg("below the collection threshold")
    outside = (
        msg("outside the AMA under partial use"),
        lambda row: settings.is_outside(getattr(row, "entity", None), row.business_line),
    )
    tests: dict[str, list[tuple[str, Callable[[Any], bool]]]] = {
        "losses": [
            (msg("not in an observed year"), lambda row: row.year not in years),
            outside,
            (below, lambda row: row.amount < threshold),
        ],
        "external_losses": [outside],
        "scenarios": [
            outside,
            (below, lambda row: row.amount < threshold),
            (msg("not below maximum_loss"), lambda row: cap is not None and row.amount >= cap),
        ],
        "adjustments": [outside],
        "policies": [outside],
    }
    kept: dict[str, Any] = {}
    left_out = []
    for table, reasons in tests.items():
        rows = list(getattr(inputs, table))
        if table in IDS:
            rows.sort(key=lambda row: getattr(row, IDS[table]))
        else:
            rows.sort(key=lambda row: (row.business_line, row.event_type, row.entity, row.year, row.amount))
        for reason, applies in reasons:
            dropped = [row for row in rows if applies(row)]
            if dropped:
                ids = tuple(getattr(row, IDS[table]) for row in dropped) if table in IDS else ()
                left_out.append(LeftOut(table, reason, len(dropped), ids))
                rows = [row for row in rows if not applies(row)]
        kept[table] = rows
    return replace(inputs, **kept), left_out
