"""Group the cells into units that share a severity. A cell is one business line and one event type."""

from collections import Counter
from dataclasses import dataclass

from oprisk_lib.optional.ama.results import Cell
from oprisk_lib.optional.ama.settings import AmaSettings

REMAINDER = "remainder"
ALL = "all"
CellKey = tuple[str, str]


@dataclass(frozen=True)
class Pooling:
    cells: dict[CellKey, Cell]
    rule: str
    enough: int  # losses, for a cell to stand alone

    def neighbours(self, business_line: str, event_type: str) -> list[Cell]:
        """Return the other cells of this event type, or else of this line. Pooling by line reverses that order."""
        others = [cell for key, cell in self.cells.items() if key != (business_line, event_type)]
        same_type = [cell for cell in others if cell.event_type == event_type]
        same_line = [cell for cell in others if cell.business_line == business_line]
        return (same_line or same_type) if self.rule == "business_line" else (same_type or same_line)

    def unit_of(self, business_line: str, event_type: str) -> str:
        """Name a cell's unit. A cell with no loss joins the unit that has the most of its neighbours' losses."""
        if (business_line, event_type) in self.cells:
            return self.cells[business_line, event_type].unit
        losses: Counter[str] = Counter()
        for cell in self.neighbours(business_line, event_type) or self.cells.values():
            losses[cell.unit] += cell.losses
        return max(sorted(losses), key=lambda unit: losses[unit])

    def reach(self, business_line: str, event_type: str) -> dict[CellKey, float]:
        """Return the weight that this cell's external losses have in each cell.

        What a thin cell lends fades as it fills, so that neither its first loss nor its hundredth is a cliff.
        """
        key = business_line, event_type
        own = self.cells[key].losses if key in self.cells else 0
        if self.rule == "all":
            return dict.fromkeys([*self.cells, key], 1.0)
        lent = 1 - own / (1 if self.rule == "none" else self.enough)
        others = self.neighbours(*key) or [max(self.cells.values(), key=lambda cell: cell.losses)]
        return {(cell.business_line, cell.event_type): lent for cell in others if lent > 0} | {key: 1.0}


def pool(counts: Counter[CellKey], settings: AmaSettings) -> Pooling:
    """Form the units. A thin cell joins its pool, and a thin pool joins the remainder.

    If the remainder is still thin, the smallest other unit joins it.
    """
    rule, enough = settings.pooling, max(settings.pool_below, settings.minimum_losses)
    placed = {cell: ("/".join(cell), "stands alone") for cell in sorted(counts)}

    def sizes() -> Counter[str]:
        totals: Counter[str] = Counter()
        for cell, (unit, _) in placed.items():
            totals[unit] += counts[cell]
        return totals

    def thin() -> list[CellKey]:
        totals = sizes()
        return [cell for cell, (unit, _) in placed.items() if totals[unit] < enough]

    if rule == "all":
        placed = dict.fromkeys(placed, (ALL, "all cells are one unit"))
    elif rule != "none":
        by = rule.replace("_", " ")
        for line, event_type in thin():
            name = f"pooled/{event_type}" if rule == "event_type" else f"{line}/pooled"
            placed[line, event_type] = name, f"under {enough} losses, so pooled by {by}"
        for cell in thin():
            placed[cell] = REMAINDER, f"under {enough} losses even when pooled by {by}"
        totals = sizes()
        others = sorted((size, unit) for unit, size in totals.items() if unit != REMAINDER)
        if others and 0 < totals[REMAINDER] < enough:
            for cell, (unit, _) in placed.items():
                if unit == others[0][1]:
                    placed[cell] = REMAINDER, f"the smallest unit, joined to a remainder of under {enough} losses"
    return Pooling({cell: Cell(*cell, counts[cell], *place) for cell, place in placed.items()}, rule, enough)
