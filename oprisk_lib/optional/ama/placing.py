"""Give each cell its internal losses, scenarios and external losses."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from oprisk_lib.messages import msg
from oprisk_lib.optional.ama import external
from oprisk_lib.optional.ama.cells import CellData
from oprisk_lib.optional.ama.inputs import AmaInputs, Scenario
from oprisk_lib.optional.ama.pooling import CellKey, Pooling
from oprisk_lib.optional.ama.regulation import TAIL
from oprisk_lib.optional.ama.results import Cell, LeftOut
from oprisk_lib.optional.ama.settings import AmaSettings


def _have_a_quantile(scenarios: Sequence[Scenario]) -> bool:
    rates: dict[str | None, float] = defaultdict(float)
    for row in scenarios:
        rates[row.entity] = max(rates[row.entity], 1 / float(row.return_period))
    return bool(-np.expm1(-sum(rates.values())) > TAIL)


def by_cell(
    pooling: Pooling, inputs: AmaInputs, threshold: float, settings: AmaSettings
) -> tuple[list[CellData], list[LeftOut]]:
    cells = {key: CellData(cell) for key, cell in pooling.cells.items()}
    for loss in inputs.losses:
        cells[loss.business_line, loss.event_type].losses.append(loss)

    scenarios: dict[CellKey, list[Scenario]] = defaultdict(list)
    for scenario in inputs.scenarios:
        scenarios[scenario.business_line, scenario.event_type].append(scenario)
    for key, rows in scenarios.items():
        unit = pooling.unit_of(*key)
        if key not in cells and _have_a_quantile(rows):
            cells[key] = CellData(Cell(*key, 0, unit, "it has scenarios and no loss, so it borrows a severity"))
        # Alone, "once in 1,000 years" would count for nothing at 99.9%.
        host = max((one for one in cells.values() if one.cell.unit == unit), key=lambda one: one.cell.losses)
        cells.get(key, host).scenarios.extend(rows)

    too_small = []
    for row in inputs.external_losses:
        scaled = external.scaled(row, inputs.size, threshold, settings)
        if scaled.amount < threshold:
            too_small.append(row.loss_id)
            continue
        for key, share in pooling.reach(row.business_line, row.event_type).items():
            if key in cells:
                cells[key].external.append(scaled._replace(share=share))
    left_out = LeftOut(
        "external_losses", msg("below the collection threshold once scaled"), len(too_small), tuple(too_small)
    )
    return [cells[key] for key in sorted(cells)], [left_out] if too_small else []
