"""Made-up problems on which to try the run-length search."""

import itertools
from dataclasses import dataclass

import numpy as np

from spares_core import metric
from spares_core._checks import Floats, integer
from spares_core._records import Record


@dataclass(frozen=True, eq=False)
class Trial(Record):
    """One made-up problem, solved exhaustively.

    Attributes
    ----------
    item, total_stock
        The problem.
    diagonal
        The least backorders at every depot stock.
    run_length
        The shortest run length with which the search finds the optimum.
    """

    item: metric.Item
    total_stock: int
    diagonal: Floats
    run_length: int

    def excess(self, found: metric.Allocation) -> float:
        """How far a plan's backorders lie above the optimum, as a fraction; 0 if it is optimal."""
        return _excess(found, self.diagonal)


def _excess(found: metric.Allocation, diagonal: Floats) -> float:
    gap = float(found.backorders / diagonal.min() - 1)
    return gap if gap > 1e-9 else 0.0


def trial(total_stock: int, *, identical: bool, seed: int) -> Trial:
    """Make up an item with Poisson demand, and solve it for ``total_stock`` units.

    The item has 5, 10, 20 or 40 bases. Their demand rates are identical, or spread over a factor
    of about seven. Times, in days, are drawn uniformly: 3 to 8 for base repair, 3 to 10 for
    shipping and 20 to 60 for depot repair, with up to 60 % repaired at the base. Demand is scaled
    so that the stock exceeds the mean pipeline by a margin drawn between none and generous.
    """
    total = integer("total_stock", total_stock, low=1)
    rng = np.random.default_rng([integer("seed", seed), total])
    bases = int(rng.choice([5, 10, 20, 40]))
    local, base_time, ship, depot_time = rng.uniform([0, 3, 3, 20], [0.6, 8, 10, 60])
    pipeline = total / rng.uniform(1, 1 + 3 * np.sqrt(bases / total))
    weights = np.ones(bases) if identical else np.exp(rng.uniform(-1, 1, bases))
    resupply = local * base_time + (1 - local) * (ship + depot_time)
    rates = weights / weights.sum() * pipeline / resupply
    item = metric.Item(rates, local, base_time, ship, depot_time)

    diagonal = metric.diagonal(item, total)
    # With the cap lifted, a long enough run visits every level, so this loop ends.
    needed = next(
        run
        for run in itertools.count(1)
        if not _excess(metric.search(item, total, run_length=run, cap=total), diagonal)
    )
    return Trial(item, total, diagonal, needed)
