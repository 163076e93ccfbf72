"""Expected backorders under a given schedule: the paper's equations 3, 19, 21 and 22."""

import numpy as np
from numpy.typing import ArrayLike

from spares_core import backorders
from spares_core._checks import Floats, Ints, choice, rising
from spares_core.reallocation._cycle import Cycle
from spares_core.reallocation._demand import Demand

_VARIANCES = ("published", "corrected", "binomial")
_MEASURES = ("instants", "periods")


def backorder_terms(cycle: Cycle, instants: ArrayLike, *, variance: str = "published") -> Floats:
    r"""Expected backorders just before each reallocation arrives, and at the cycle's end.

    The first term is Song and Lau's equation 3. Each later one has the form of their equations
    19 and 21: with :math:`Y_k` units unrepaired at :math:`t_k` and :math:`n` periods to cover,

    .. math:: B^{(k)} = \omega\,G\!\left(\frac{S - E[Y_k] - n \sum_j \lambda_j}{\omega}\right),
              \qquad \omega^2 = n \Bigl(\sum_j \sigma_j\Bigr)^2 + \operatorname{Var} Y_k

    Parameters
    ----------
    cycle
        The system.
    instants
        The periods at whose end stock is reallocated, in rising order; 0 is the cycle's start.
        One instant gives the paper's baseline, and none leaves the depot's stock unused.
        After an instant at the very end, the last term is the shortage that even it leaves.
    variance
        How a batch of failures with mean :math:`m` and variance :math:`V`, of which a fraction
        :math:`p` has been repaired, adds to :math:`\operatorname{Var} Y_k`.
        ``"published"`` adds :math:`V(1 + p^2)`, as if repairs were independent of failures.
        ``"corrected"`` adds :math:`V(1 - p)^2`, which is exact under the paper's assumptions.
        ``"binomial"`` adds a further :math:`mp(1 - p)`, because each repair is itself random.

    Examples
    --------
    >>> cycle = Cycle(30, 50, 20, base_stock=[1200] * 5, depot_stock=570, repair_time=10)
    >>> backorder_terms(cycle, (14, 22)).round(4)
    array([0.    , 0.0494, 0.3383])
    """
    return Objective(cycle, variance).terms(_one_schedule(cycle, instants))[0]


def backorders_by_period(
    cycle: Cycle, instants: ArrayLike, *, variance: str = "published"
) -> Floats:
    """Expected backorders at the end of periods 1 to :math:`H`, before any shipment arrives.

    The arguments are those of :func:`backorder_terms`. With a shipping time the values are
    optimistic, because a base is taken to keep the units it sends until they arrive.

    Examples
    --------
    >>> cycle = Cycle(30, 50, 20, base_stock=[1200] * 5, depot_stock=570, repair_time=10)
    >>> backorders_by_period(cycle, (14, 22))[-2:].round(4)
    array([0.0158, 0.3383])
    """
    return Objective(cycle, variance).by_period(_one_schedule(cycle, instants))[0]


def total_backorders(
    cycle: Cycle, instants: ArrayLike, *, variance: str = "published", measure: str = "instants"
) -> float:
    """The objective of a schedule (Song and Lau, equation 22).

    Parameters
    ----------
    cycle, instants, variance
        As in :func:`backorder_terms`.
    measure
        ``"instants"`` sums :func:`backorder_terms`, as the paper does. That sum gains a term
        with each instant, so compare schedules of different lengths by ``"periods"``, which
        sums :func:`backorders_by_period` and is in backorder-periods.

    Examples
    --------
    >>> cycle = Cycle(30, 50, 20, base_stock=[1200] * 5, depot_stock=570, repair_time=10)
    >>> round(total_backorders(cycle, (14, 22)), 4)
    0.3877
    >>> round(total_backorders(cycle, (14, 22), variance="corrected"), 4)
    0.1263
    """
    return float(Objective(cycle, variance, measure)(_one_schedule(cycle, instants))[0])


def _one_schedule(cycle: Cycle, instants: ArrayLike) -> Ints:
    return np.array([rising("instants", instants, cycle.last_instant)], dtype=np.int64)


class Objective:
    """The formulas for one cycle. ``instants`` has a row for each schedule to evaluate."""

    def __init__(self, cycle: Cycle, variance: str, measure: str = "instants") -> None:
        self.cycle = cycle
        self.variance = choice("variance", variance, _VARIANCES)
        self.measure = choice("measure", measure, _MEASURES)
        self.demand = Demand(cycle)
        self.untouched = backorders.normal(
            cycle.base_stock, self.demand.mean, np.sqrt(self.demand.variance)
        ).sum(axis=1)
        in_shop = np.maximum(np.arange(cycle.periods + 1) - cycle.order_ship_time, 0)
        with np.errstate(over="ignore"):
            self.unrepaired_after = np.exp(-in_shop / cycle.repair_time)

    def __call__(self, instants: Ints) -> Floats:
        parts = self.terms if self.measure == "instants" else self.by_period
        return parts(instants).sum(axis=1)

    def work(self, count: int) -> int:
        """Roughly the array entries that one schedule of ``count`` instants needs."""
        bases = len(self.cycle.base_stock)
        if self.measure == "periods":
            return self.cycle.periods * bases + count**2
        return 1 + count * (count + (0 if self.demand.steady_sd else bases))

    def terms(self, instants: Ints) -> Floats:
        ends = self._ends(instants)
        safety_stock, pool_variance = self._safety_stock(instants, ends[:, 1:])
        sd = np.sqrt(self.demand.summed_sd(instants, ends[:, 1:]) ** 2 + pool_variance)
        return np.column_stack([self.untouched[ends[:, 0]], backorders.normal(safety_stock, 0, sd)])

    def by_period(self, instants: Ints) -> Floats:
        demand, ends = self.demand, self._ends(instants)
        safety_stock, pool_variance = self._safety_stock(instants, ends[:, 1:])
        shares = demand.shares(instants, ends[:, 1:])
        values = np.tile(self.untouched, (len(instants), 1))
        periods = np.arange(self.cycle.periods + 1)
        for k in range(instants.shape[1]):
            row, now = np.nonzero((ends[:, [k]] < periods) & (periods <= ends[:, [k + 1]]))
            share = shares[row, k]
            # A base still holds the mean demand of the periods left, and its safety stock.
            mean = demand.mean[ends[row, k + 1]] - demand.mean[now]
            mean += share * safety_stock[row, k, None]
            variance = demand.variance[now] - demand.variance[instants[row, k]]
            variance += share**2 * pool_variance[row, k, None]
            values[row, now] = backorders.normal(mean, 0, np.sqrt(variance)).sum(axis=1)
        return values[:, 1:]

    def _ends(self, instants: Ints) -> Ints:
        """The last period served by the opening stock, and then by each reallocation."""
        arrivals = instants + self.cycle.order_ship_time
        return np.column_stack([arrivals, np.full(len(instants), self.cycle.periods)])

    def _safety_stock(self, instants: Ints, ends: Ints) -> tuple[Floats, Floats]:
        """Mean and variance of the stock at each instant, less mean demand up to ``ends``."""
        mean_so_far = self.demand.system_mean[instants]
        variance_so_far = self.demand.system_variance[instants]
        mean = self.cycle.total_stock - self.demand.system_mean[ends]
        variance = variance_so_far.copy()
        for k in range(instants.shape[1] - 1):
            # The failures collected at instant k, as seen from every later instant.
            batch_mean = mean_so_far[:, [k]] - (mean_so_far[:, [k - 1]] if k else 0)
            batch_variance = variance_so_far[:, [k]] - (variance_so_far[:, [k - 1]] if k else 0)
            p = 1 - self.unrepaired_after[instants[:, k + 1 :] - instants[:, [k]]]
            mean[:, k + 1 :] += batch_mean * p
            variance[:, k + 1 :] += batch_variance * p**2
            if self.variance != "published":
                variance[:, k + 1 :] -= 2 * batch_variance * p  # the covariance left out
            if self.variance == "binomial":
                variance[:, k + 1 :] += batch_mean * p * (1 - p)
        return mean, np.maximum(variance, 0.0)
