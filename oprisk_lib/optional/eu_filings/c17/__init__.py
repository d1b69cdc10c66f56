"""C 17.01 and C 17.02 are COREP's half-yearly loss returns. docs/corep-losses.md has the rules and our readings."""

from decimal import Decimal

from oprisk_lib.analysis.queries import column_of, constant
from oprisk_lib.capital.exact import CONTEXT, ONE
from oprisk_lib.optional.eu_filings.c17 import grid, largest, notes
from oprisk_lib.optional.eu_filings.c17.derivations import CellDeriver
from oprisk_lib.optional.eu_filings.c17.layout import LARGE_LOSS
from oprisk_lib.optional.eu_filings.c17.losses import read_losses
from oprisk_lib.optional.eu_filings.c17.register import read_register, settings_of
from oprisk_lib.optional.eu_filings.cells import Cell, Context, Entity
from oprisk_lib.rules.resolving import overrides_on

__all__ = ["cells"]


def cells(context: Context) -> list[Cell]:
    models, day, settings = context.models, context.reporting_date, settings_of(context)
    if (day.month, day.day) not in ((6, 30), (12, 31)):
        context.notes.append(notes.NOT_DUE)
        return []
    register = read_register(context)
    recorded = f"select 1 {register.members} where loss_data_from is not null union all select 1 {register.postings}"
    if not column_of(models, f"{recorded} limit 1"):
        context.notes.append(notes.NO_LOSS_DATA)
        return []
    losses, joined = read_losses(models, register)
    items, deriver, euro = grid.items_of(losses), CellDeriver.of(context, register), _one_euro(context)
    held = f"select member {register.members} where coalesce(year(left_on) >= {day.year}, true)"
    thresholds = list(grid.thresholds(settings, column_of(models, held), day))
    listed, entities = largest.chosen(items[None, None, "new"], euro), _legal_entities(context)
    events = [cell for each in listed for cell in largest.event_cells(each, deriver, entities)]
    context.notes.extend(notes.on_the_data(context, register, thresholds))
    context.notes.extend([*notes.on_the_grid(context, items, joined), *notes.on_the_list(listed, events)])
    return [*grid.grid(items, deriver, euro, settings), *thresholds, *events]


def _one_euro(context: Context) -> Decimal:
    """Return one euro in the workspace's currency, to convert the bands and the least loss that C 17.02 lists."""
    settings, day = context.run.settings, context.reporting_date
    if settings.currency == "EUR":
        return ONE
    closing = f"select closing from int_rates where currency = 'EUR' and month_end = {constant(day)}"
    rates = {
        "conversion_rate": overrides_on(day, settings.overrides.model_dump(exclude_none=True)).get("conversion_rate"),
        "fx_rates": next(iter(column_of(context.models, closing)), None),
        "loss_thresholds": CONTEXT.divide(context.rules.loss_thresholds[1], LARGE_LOSS),
    }
    source, rate = next((source, rate) for source, rate in rates.items() if rate is not None)
    context.notes.append(
        notes.EURO_RATE.format(rate=f"{rate.normalize():f}", currency=settings.currency, source=source)
    )
    return rate


def _legal_entities(context: Context) -> dict[str, Entity]:
    """Return each id's legal entity. An entity that was merged is now the entity that took it over."""
    day = context.reporting_date
    rows = context.models.rows("from int_entities")
    into = {row["entity"]: row["merged_into"] for row in rows if row["merged_on"] and row["merged_on"] <= day}

    def survivor(entity: str) -> str:
        return survivor(into[entity]) if entity in into else entity

    return {entity: context.entities[survivor(entity)] for entity in context.entities}
