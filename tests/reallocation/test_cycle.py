import math
from dataclasses import replace

import numpy as np
import pytest

from spares_core.reallocation import Cycle, total_backorders


def test_any_field_can_set_the_number_of_bases():
    assert Cycle(3, [1, 2], 1, 5, 0, 1).base_stock == (5.0, 5.0)
    assert Cycle(3, 1, np.ones((3, 4)), 5, 0, 1).demand_mean == (1.0,) * 4
    assert Cycle(3, 1, 1, 5, 2, math.inf).total_stock == 7


def test_a_cycle_with_a_demand_table_is_a_value():
    cycle = Cycle(2, [[1, 2], [3, 4]], 1, 5, 0, 1)
    assert {cycle} == {replace(cycle)}


@pytest.mark.parametrize(
    ("field", "value"),
    [
        ("periods", 0),
        ("periods", 2.5),
        ("periods", 1001),
        ("demand_mean", -1),
        ("demand_mean", [1, 2]),
        ("demand_mean", np.ones((29, 5))),
        ("demand_mean", [[1, 2], [3]]),
        ("demand_sd", math.nan),
        ("demand_sd", 1e200),
        ("base_stock", []),
        ("base_stock", [1] * 1001),
        ("base_stock", "many"),
        ("depot_stock", [1, 2]),
        ("repair_time", 0),
        ("repair_time", -math.inf),
        ("order_ship_time", 0.5),
        ("order_ship_time", 31),
    ],
)
def test_bad_field_is_named(lean, field, value):
    with pytest.raises(ValueError, match=field):
        replace(lean, **{field: value})


@pytest.mark.parametrize("instants", [(5, 5), (9, 4), (-1, 3), (3, 29), (1.5,), 7, [[1, 2]], None])
def test_bad_instants_are_refused(lean, instants):
    with pytest.raises(ValueError, match="instants"):
        total_backorders(replace(lean, order_ship_time=2), instants)
