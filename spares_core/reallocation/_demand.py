"""Moments of the demand between two instants, for whole arrays of instants at once."""

import numpy as np
from numpy.typing import ArrayLike

from spares_core._checks import Floats, Ints
from spares_core.reallocation._cycle import Cycle


class Demand:
    """Running totals: row ``t`` of ``mean`` and ``variance`` covers periods 1 to ``t``."""

    def __init__(self, cycle: Cycle) -> None:
        self.mean = _running_total(cycle, cycle.demand_mean)
        self.variance = _running_total(cycle, np.square(cycle.demand_sd))
        self.system_mean = self.mean.sum(axis=1)
        self.system_variance = self.variance.sum(axis=1)
        self.steady_sd = np.ndim(cycle.demand_sd) == 1

    def sd(self, start: Ints | int, end: Ints | int) -> Floats:
        """Each base's standard deviation over periods ``start + 1`` to ``end``, on a last axis."""
        return np.sqrt(self.variance[end] - self.variance[start])

    def summed_sd(self, start: Ints, end: Ints) -> Floats:
        """:meth:`sd` summed over the bases; steady demand needs no pass over them."""
        if self.steady_sd:
            return np.sqrt(end - start) * self.sd(0, 1).sum()
        return self.sd(start, end).sum(axis=-1)

    def shares(self, start: Ints | int, end: Ints | int) -> Floats:
        """Each base's share of the safety stock: in proportion to :meth:`sd`, or else equal."""
        sd = self.sd(start, end)
        weights = np.where(sd.any(axis=-1, keepdims=True), sd, 1.0)
        return weights / weights.sum(axis=-1, keepdims=True)


def _running_total(cycle: Cycle, per_period: ArrayLike) -> Floats:
    table = np.zeros((cycle.periods + 1, len(cycle.base_stock)))
    table[1:] = per_period
    return table.cumsum(axis=0)
