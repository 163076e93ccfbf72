"""The objective as a short table of the normal tail would give it.

The paper does not say how it evaluated G(z) = density - z * tail. Its largest differences from
exact values appear if the tail is read as zero far out. That cause is inferred from those
differences: it explains them, and never enters a computed value in the ledger.
"""

import math
from collections.abc import Sequence

from scipy import stats

from spares_core import reallocation

_TABLE_ENDS = 3.5
_DECIMALS = 5


def objective(cycle: reallocation.Cycle, instants: Sequence[int]) -> float:
    """Equation 22 for identical bases and one or two instants, the first after 0."""
    bases, mean, sd = len(cycle.base_stock), cycle.demand_mean[0], cycle.demand_sd[0]
    first, second, end = [*instants, cycle.periods, cycle.periods][:3]
    # Table 1 needs equation 3 at z = 2.5, an entry of any table. The other arguments fall between
    # entries, by a rule we do not know, and are left unrounded.
    total = bases * _loss(cycle.base_stock[0] - first * mean, first * sd**2, rounded=True)
    total += _loss(
        cycle.total_stock - second * bases * mean,
        bases * sd**2 * ((second - first) * bases + first),
    )
    if len(instants) == 2:
        p = -math.expm1((first - second) / cycle.repair_time)
        total += _loss(
            cycle.total_stock - (end - first * p) * bases * mean,
            bases * sd**2 * ((end - second) * bases + second + first * p**2),
        )
    return total


def _loss(surplus: float, variance: float, rounded: bool = False) -> float:
    sd = math.sqrt(variance)
    tail = stats.norm.sf(surplus / sd) if surplus / sd <= _TABLE_ENDS else 0.0
    if rounded:
        tail = round(tail, _DECIMALS)
    return float(sd * stats.norm.pdf(surplus / sd) - surplus * tail)
