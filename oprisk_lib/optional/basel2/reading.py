"""Read each scope's inputs from a run's marts, and the methods' own tables from the store."""

from collections import defaultdict
from dataclasses import fields
from decimal import Decimal

from oprisk_lib.capital.exact import ZERO, exact, total
from oprisk_lib.optional.basel2.scope_inputs import Income, LossPart, Member, RootLoss, Row, ScopeInputs
from oprisk_lib.runs.recorded_models import Models
from oprisk_lib.runs.scopes import rows_by_scope, year_ends

# Events too small for either method are only counted, since a bank may have millions.
_LOSSES = """
    with reaching as (
        select entity, basis, root_event_id
        from (select distinct * exclude (business_line, share) from line_losses)
        where not is_excluded
        group by all
        having bool_or(meets_lower) or sum(greatest(net + insurance_recoveries, 0)) >= {threshold:f}
    )
    from line_losses semi join reaching using (entity, basis, root_event_id)
    order by root_event_id, event_id, business_line
"""
_SCOPES = """
    with counts as (
        select
            entity,
            basis,
            count(distinct root_event_id) as root_events,
            count(distinct root_event_id) filter (where is_excluded) as excluded_events
        from line_losses
        group by all
    )
    from scopes left join counts using (entity, basis) order by sort_order
"""


def read_inputs(models: Models) -> list[ScopeInputs]:
    run, rules = models.run, models.run.rules.values
    threshold = run.settings.ama.collection_threshold or rules.loss_thresholds[0]
    ends = year_ends(models)
    entities = {row["entity"]: row for row in models.rows("from int_entities")}
    members = rows_by_scope(models, "from int_scope_members order by member")
    income = rows_by_scope(models, "from gross_income order by member, business_line, years_back")
    losses = rows_by_scope(models, _LOSSES.format(threshold=min(threshold, Decimal(10**19))))
    names = [field.name for field in fields(Income)]

    def member(row: Row) -> Member:
        entity = entities[row["member"]]
        left_on = min(filter(None, (entity["sold_on"], row["moved_out_on"])), default=None)
        is_within = row["is_in_consolidated"]
        return Member(row["member"], entity["opened_on"], left_on, row["is_sold"], entity["merged_on"], is_within)

    def scope(row: Row) -> ScopeInputs:
        key = row["entity"], row["basis"]
        return ScopeInputs(
            *key,
            members={one["member"]: member(one) for one in members[key]},
            year_ends=ends[: rules.bi_years],
            loss_year_ends=ends[: row["loss_years"]],
            loss_data_qualified=row["loss_data_qualified"],
            income=[Income(*(one[name] for name in names)) for one in income[key]],
            losses=_root_losses(losses[key]),
            root_events=row["root_events"] or 0,
            excluded_events=row["excluded_events"] or 0,
            is_alone=row["is_alone"],
        )

    return [scope(row) for row in models.rows(_SCOPES)]


def read_table(models: Models, table: str) -> list[Row]:
    """Return the rows that are valid on the reporting date."""
    day = models.run.reporting_date
    rows = models.rows(f"from {models.relation(table)}")
    valid = (row for row in rows if (row.get("valid_from") or day) <= day <= (row.get("valid_to") or day))
    return sorted(valid, key=lambda row: (row["source_file"], row["source_line"]))


@exact
def _root_losses(rows: list[Row]) -> list[RootLoss]:
    roots: dict[str, dict[str, list[Row]]] = defaultdict(lambda: defaultdict(list))
    for row in rows:
        roots[row["root_event_id"]][row["event_id"]].append(row)
    losses = []
    for events in roots.values():
        parts: dict[tuple[str, str, str], tuple[Decimal, ...]] = defaultdict(lambda: (ZERO, ZERO))
        for lines in events.values():
            for row, amounts in zip(lines, _shared(lines), strict=True):
                key = row["member"], row["business_line"], row["event_type"]
                parts[key] = tuple(before + amount for before, amount in zip(parts[key], amounts, strict=True))
        ordered = tuple(LossPart(*key, *amounts) for key, amounts in sorted(parts.items()))
        losses.append(RootLoss(row["root_first_years_back"], row["meets_lower"], ordered))
    return losses


def _shared(lines: list[Row]) -> list[tuple[Decimal, ...]]:
    """Split an event's net loss and insurance by line. The last line takes the rest, so rounding loses nothing."""
    whole = lines[0]["net"], lines[0]["insurance_recoveries"]
    shared = [tuple(amount * row["share"] for amount in whole) for row in lines[:-1]]
    return [*shared, tuple(amount - total(one[index] for one in shared) for index, amount in enumerate(whole))]
