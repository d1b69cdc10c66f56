"""The options `--entity` and `--basis` choose one of a run's scopes."""

from oprisk_lib.analysis.queries import column_of
from oprisk_lib.capital.assessment import Assessment
from oprisk_lib.errors import DataError, UsageError
from oprisk_lib.messages import joined, msg
from oprisk_lib.runs.recorded_models import Models
from oprisk_lib.wording.choices import choices

# These words are recognised after --basis, and are never printed.
_BASES = {"solo": "solo", "個別": "solo", "個體": "solo", "consolidated": "consolidated", "合併": "consolidated"}


def choose_scope(models: Models, assessments: list[Assessment], entity: str | None, basis: str | None) -> Assessment:
    """Return the scope asked for.

    The default is the group's head (of several, the largest), consolidated if it can be.
    """
    run = models.run
    if basis is not None and basis.lower() not in _BASES:
        raise UsageError(msg("{basis!r} is not a basis. Use solo or consolidated.", basis=basis))
    basis = basis and _BASES[basis.lower()]
    if not assessments:
        raise DataError(
            msg("{run} has no scope: the group held no entity on {day}.", run=run.name, day=run.reporting_date)
        )
    if entity is None:
        owned = set(column_of(models, "select member from int_scope_members where member != entity and not is_sold"))
        entity = max(assessments, key=lambda each: (each.scope.entity not in owned, each.bi)).scope.entity
    scopes = {str(each.scope.basis): each for each in assessments if each.scope.entity == entity}
    if not scopes:
        known = choices(entity, (each.scope.entity for each in assessments))
        raise UsageError(
            joined((msg("{entity!r} heads no scope at {day}.", entity=entity, day=run.reporting_date), known))
        )
    if basis and basis not in scopes:
        raise UsageError(
            msg(
                "{entity} has no {basis} scope at {day}. Use --basis {other}.",
                entity=entity,
                basis=basis,
                day=run.reporting_date,
                other=next(iter(scopes)),
            )
        )
    return scopes[basis] if basis else scopes.get("consolidated") or scopes["solo"]
