"""What to buy: the curve, and the plan for a budget or an availability target."""

from bisect import bisect_left

import numpy as np
import pandas as pd

from spares_core._checks import Ints, number
from spares_core._progress import progress_bar
from spares_core.catalogue._faults import Table, clean_parts
from spares_core.catalogue._fleet import Fleet, as_typed
from spares_core.catalogue._item_curves import ItemCurves, item_curves, share_out
from spares_core.catalogue._marginal import Ranking
from spares_core.catalogue._results import Plan, evaluation
from spares_core.catalogue._search import SMALL_CATALOGUE, Solution, best_for_budget


def curve(
    parts: Table, *, model: str = "vari-metric", progress: bool | None = None
) -> pd.DataFrame:
    """The cost-against-backorders curve, by marginal analysis on each item's convex hull.

    Each row is an optimal plan for its ``cost``, with its ``backorders``. It differs from the row
    above in one ``item``, whose stock rises to ``total_stock``. The first row buys nothing but
    the items that are free. The arguments are those of :func:`plan`.
    """
    fleet = Fleet.of(clean_parts(parts), model)
    return Ranking.of(fleet, item_curves(fleet, progress)).table(fleet)


def plan(
    parts: Table,
    *,
    budget: float | None = None,
    availability: float | None = None,
    model: str = "vari-metric",
    progress: bool | None = None,
) -> Plan:
    """Choose every item's depot and base stocks, for a budget or for an availability target.

    The search is exact, between the curve's points too, unless it runs out of room. Then
    ``optimal`` is False, and ``lower_bound`` says how much better any plan could be.

    Parameters
    ----------
    parts
        The parts list.
    budget
        The most to spend. Money is added up exactly, as the decimals that were typed.
    availability
        The fleet availability to reach, from 0 up to but not including 1; it needs
        ``fleet_size``. The plan reaches it, and is a plan of least backorders for its cost. It
        is not proven to be the cheapest that reaches it, because availability also depends a
        little on where the backorders fall.
    model
        ``"vari-metric"`` or ``"metric"``.
    progress
        Whether to show progress bars. None shows them on a terminal, if the run is long.

    Examples
    --------
    >>> times = dict(base_repair_fraction=0, base_repair_time=0, order_ship_time=0.02,
    ...              depot_repair_time=0.1)
    >>> parts = [dict(item="Pump", base="North", demand_rate=10, unit_cost=400, **times),
    ...          dict(item="Radar", base="North", demand_rate=5, unit_cost=1500, **times)]
    >>> best = plan(parts, budget=3000)
    >>> best.by_item.total_stock.tolist(), best.cost, round(best.backorders, 4), best.optimal
    ([3, 1], 2700.0, 0.1921, True)
    """
    if (budget is None) == (availability is None):
        raise ValueError("give one of budget and availability; got both or neither")
    if budget is not None:
        budget = number("budget", budget)
    else:
        availability = number("availability", availability, high=1)
    fleet = Fleet.of(clean_parts(parts), model)
    if availability is not None and fleet.fleet_size is None:
        raise ValueError(
            "an availability target needs the column fleet_size; add it, or give a budget"
        )

    curves = item_curves(fleet, progress)
    ranking, placing = Ranking.of(fleet, curves), _Placing(fleet, curves)
    if budget is not None:
        solution = best_for_budget(ranking, as_typed(budget) // fleet.coin, progress)
    else:
        assert availability is not None
        solution = _reach(availability, ranking, placing, progress)
    placing.set(solution.total_stock)
    result = evaluation(fleet, placing.depot_stock, placing.base_stock, placing.backorders)
    return Plan(
        **vars(result),
        lower_bound=min(solution.lower_bound, result.backorders),
        optimal=solution.optimal,
        curve=ranking.table(fleet),
    )


class _Placing:
    """The best places for given total stocks. Only items whose total changes are placed again."""

    def __init__(self, fleet: Fleet, curves: ItemCurves) -> None:
        self.fleet, self.curves = fleet, curves
        self.total_stock = np.full(len(fleet.item_names), -1)
        self.base_stock = np.zeros(len(fleet.item), np.int64)
        self.backorders = np.zeros(len(fleet.item))

    def set(self, total_stock: Ints) -> None:
        fleet, changed = self.fleet, total_stock != self.total_stock
        self.total_stock = total_stock
        depot = self.depot_stock = self.curves.depot_stock[self.curves.start[:-1] + total_stock]
        rows = np.flatnonzero(changed[fleet.item])
        self.base_stock[rows] = 0
        self.base_stock = share_out(
            fleet, np.flatnonzero(changed), depot, total_stock - depot, self.base_stock
        )
        self.backorders[rows] = fleet.base_backorders(rows, depot, self.base_stock)

    def availability(self, total_stock: Ints) -> float:
        self.set(total_stock)
        return self.fleet.availability(self.backorders)[1]


def _reach(target: float, ranking: Ranking, placing: _Placing, progress: bool | None) -> Solution:
    """Bisect the curve's corners for the target, then the budgets between the last two."""
    fleet, corners = placing.fleet, ranking.corners
    with progress_bar("Trial plans", None, progress) as bar:

        def reaches(stock: Ints) -> bool:
            bar.update()
            return placing.availability(stock) >= target

        at = bisect_left(corners, True, key=lambda count: reaches(ranking.stock_after(count)))
        if at == len(corners):
            most = placing.availability(ranking.curves.last_stock)
            raise ValueError(
                f"availability {target:.15g} cannot be reached: some chance of a shortage always "
                f"remains, and the largest plan gives 1 - {1 - most:.1e}; ask for less"
            )
        stock = ranking.stock_after(corners[at])
        best = Solution(stock, ranking.backorders(stock), True)
        enough = fleet.spend(stock)
        too_little = fleet.spend(ranking.stock_after(corners[at - 1])) if at else enough
        close = 1 if len(stock) <= SMALL_CATALOGUE else max(1, enough // 10_000)
        just_under = False
        while enough - too_little > close:
            # Asking for slightly less than the best plan costs often ends the search at once.
            budget = enough - close if just_under else (too_little + enough) // 2
            trial = best_for_budget(ranking, budget, False)
            if reaches(trial.total_stock):
                best, enough = trial, fleet.spend(trial.total_stock)
            else:
                too_little = budget
            just_under = not just_under
    return best
