"""Compute the internal measurement approach of 2001, from `ima_parameters` and the loss data set."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from decimal import Decimal

from oprisk_lib.capital.exact import ZERO, exact, total
from oprisk_lib.messages import msg
from oprisk_lib.optional.basel2 import formulas as basel2
from oprisk_lib.optional.basel2.formulas import ImaCell
from oprisk_lib.optional.basel2.results import Ima, ImaRow
from oprisk_lib.optional.basel2.scope_inputs import LackingInputError, Row, ScopeInputs

Cell = tuple[str, str]  # a business line and an event type


def ima(scope: ScopeInputs, parameters: Sequence[Row], own_scopes: Mapping[str, ScopeInputs]) -> Ima:
    """Compute a scope's IMA. A consolidated scope with no rows of its own adds up the rows of its entities."""
    if scope.is_alone or _rows_of(scope, parameters):
        rows = _measured(scope, parameters)
    else:
        # A merged entity is in the scope of the one that took it over.
        apart = [name for name in scope.held if name in own_scopes and not scope.members[name].is_in_consolidated]
        rows = [row for member in apart for row in _measured(own_scopes[member], parameters)]
    return Ima(tuple(rows), total(row.capital for row in rows))


def _rows_of(scope: ScopeInputs, parameters: Sequence[Row]) -> list[Row]:
    """Return a scope's rows. An entity whose figures are already consolidated need not mark its rows as such."""
    own = [row for row in parameters if row["entity"] == scope.entity]
    matching = [row for row in own if bool(row["consolidated"]) == (scope.basis == "consolidated")]
    return matching or (own if scope.is_alone and scope.basis == "consolidated" else [])


def _measured(scope: ScopeInputs, parameters: Sequence[Row]) -> list[ImaRow]:
    if not (own := _rows_of(scope, parameters)):
        raise LackingInputError(
            msg(
                "ima_parameters has no row for {entity} that is valid on the reporting date. Add its gamma and "
                "exposure_indicator for each business line and event type.",
                entity=scope.entity,
            )
        )
    if not scope.loss_year_ends and any(row["pe"] is None or row["lge"] is None for row in own):
        raise LackingInputError(
            msg(
                "{entity} has no whole year of loss data from which to estimate PE and LGE. Give pe and lge in "
                "ima_parameters, or its loss_data_from in entities.",
                entity=scope.entity,
            )
        )
    events, losses = _experience(scope)
    cells = [(row["business_line"], row["event_type"]) for row in own]
    if uncovered := sorted("/".join(cell) for cell in events.keys() - set(cells)):
        scope.note(
            "approach_incomplete",
            msg(
                "The IMA of {scope} charges nothing for cells that have losses but no row in ima_parameters: "
                "{uncovered}. Add their rows, or split the losses over other lines in loss_splits.",
                scope=scope.name,
                uncovered=", ".join(uncovered),
            ),
        )
    years = len(scope.loss_year_ends)
    return [_row(row, years, events[cell], losses[cell]) for row, cell in zip(own, cells, strict=True)]


@exact
def _experience(scope: ScopeInputs) -> tuple[dict[Cell, Decimal], dict[Cell, Decimal]]:
    """Return each cell's number of events and its losses. A cell counts the share of a root event that it bears."""
    events: dict[Cell, Decimal] = defaultdict(Decimal)
    losses: dict[Cell, Decimal] = defaultdict(Decimal)
    for loss in scope.losses:
        # An event of the root that is only a recovery lowers the others, and is no loss of its own cell.
        bearing = [part for part in loss.parts if part.net > 0] if loss.meets_lower else []
        net, borne = total(part.net for part in loss.parts), total(part.net for part in bearing)
        for part in bearing:
            events[part.business_line, part.event_type] += part.net / borne
            losses[part.business_line, part.event_type] += part.net * net / borne
    return events, losses


@exact
def _row(row: Row, years: int, events: Decimal, losses: Decimal) -> ImaRow:
    exposure = row["exposure_indicator"]
    pe = events / years / exposure if row["pe"] is None else row["pe"]
    lge = (losses / events if events else ZERO) if row["lge"] is None else row["lge"]
    cell = ImaCell(row["gamma"], exposure, pe, lge)
    return ImaRow(
        **{name: row[name] for name in ("entity", "business_line", "event_type", "source_file", "source_line")},
        **vars(cell),
        pe_is_estimated=row["pe"] is None,
        lge_is_estimated=row["lge"] is None,
        loss_years=years,
        events=events,
        losses=losses,
        expected_loss=cell.expected_loss,
        capital=basel2.ima([cell]),
    )
