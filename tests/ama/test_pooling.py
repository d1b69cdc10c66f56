from collections import Counter

import pytest

from oprisk_lib.ama import AmaSettings
from oprisk_lib.ama.pooling import pool

CELLS = [("a", "x"), ("b", "x"), ("c", "x"), ("b", "y"), ("c", "z")]


@pytest.mark.parametrize(
    ("rule", "counts", "units"),
    [
        ("event_type", [100, 99, 1, 50, 50], ["a/x", "pooled/x", "pooled/x", "remainder", "remainder"]),
        ("event_type", [101, 99, 1, 50, 49], ["a/x", "remainder", "remainder", "remainder", "remainder"]),
        ("event_type", [100, 98, 1, 50, 50], ["a/x", "remainder", "remainder", "remainder", "remainder"]),
        ("business_line", [100, 50, 50, 50, 50], ["a/x", "b/pooled", "c/pooled", "b/pooled", "c/pooled"]),
        ("none", [1, 1, 1, 1, 1], ["a/x", "b/x", "c/x", "b/y", "c/z"]),
        ("all", [500, 1, 1, 1, 1], ["all"] * 5),
    ],
)
def test_thin_cells_are_pooled_by_the_stated_rule(rule, counts, units):
    cells = pool(Counter(dict(zip(CELLS, counts, strict=True))), AmaSettings(pooling=rule)).cells
    assert [cells[cell].unit for cell in CELLS] == units


def test_a_cell_with_no_loss_borrows_from_its_event_type_then_its_line():
    pooling = pool(Counter({("a", "x"): 100, ("b", "y"): 200, ("c", "z"): 300}), AmaSettings())
    assert [pooling.unit_of(*cell) for cell in [("b", "x"), ("b", "w"), ("d", "w")]] == ["a/x", "b/y", "c/z"]
