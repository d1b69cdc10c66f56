"""Find the bank's narrative for each approval (¶18, 28, 30), under the scopes whose figures it changes."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import duckdb

from oprisk_lib.capital.assessment import Assessment

Key = tuple[str, str]

PARAGRAPHS = {
    "imposed_ilm": "18",
    "short_history": "10",
    "loss_exclusion": "28",
    "divested_entity": "30",
    "divested_activity": "30",
}

_AFFECTED = """
with named_roots as (
    select approvals.subject, coalesce(events.root_event_id, approvals.subject) as root_event_id
    from stg_approvals as approvals
    left join int_loss_events as events on approvals.subject = events.event_id
    where approvals.kind = 'loss_exclusion'
),
activities as (
    select distinct portion_id, activity, entity as member
    from int_portion_totals
    inner join int_years on is_bi_year and period_end between year_start and year_end
    where activity is not null and or2_sign is not null
),
affected as (
    select entity, basis, 'loss_exclusion' as kind, subject, null as member
    from loss_data_set inner join named_roots using (root_event_id)
    where is_excluded and meets_lower
    union
    select entity, basis, 'divested_entity', member, null from int_scope_members where is_divested
    union
    select entity, basis, treatment, activity, member
    from scope_portions inner join activities using (portion_id)
    where treatment = 'divested_activity' and in_bi_gross
    union
    select entity, basis, unnest(['imposed_ilm', 'short_history']), entity, null from scopes
)
select entity, basis, kind, coalesce(narrative, '')
from affected inner join stg_approvals using (kind, subject)
where coalesce(only_entity = member, true)
-- A later multiplier replaces an earlier one.
qualify kind != 'imposed_ilm' or approved_on = max(approved_on) over (partition by entity, basis, kind)
order by approved_on, kind, narrative
"""


@dataclass(frozen=True)
class Narrative:
    """A narrative holds only what is public, so it has neither the approval's subject nor its reference."""

    kind: str
    text: str


def narratives_of(db: duckdb.DuckDBPyConnection, assessments: Sequence[Assessment]) -> dict[Key, list[Narrative]]:
    by_key = {(each.scope.entity, each.scope.basis): each for each in assessments}
    found: dict[Key, list[Narrative]] = defaultdict(list)
    for entity, basis, kind, text in db.execute(_AFFECTED).fetchall():
        narrative = Narrative(kind, text.strip())
        if _has_effect(kind, by_key[entity, basis]) and narrative not in found[entity, basis]:
            found[entity, basis].append(narrative)
    return {key: found[key] for key in by_key}


def _has_effect(kind: str, assessment: Assessment) -> bool:
    if kind == "loss_exclusion":
        return assessment.needs_or1
    if kind in ("imposed_ilm", "short_history"):
        return assessment.ilm_reason == kind.removesuffix("_ilm")
    return assessment.scope.items != assessment.scope.items_gross
