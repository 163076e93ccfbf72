r"""Optimal lateral transshipment: the two decision processes of van Wijk, Adan and van Houtum.

Location :math:`j` owns :math:`s_j` spares, of which :math:`x_j` are on the shelf. Demand is
Poisson. A unit taken from a shelf returns to it after an exponential repair. Each demand is met
from the location's own stock at no cost, by a transshipment from another location, or by an
emergency procedure that leaves every shelf as it was. The problem is to choose, in each state
:math:`x`, so that the long-run cost per unit time is least.

In :class:`TwoLocations` each location may borrow from the other. In :class:`QuickResponse` any
number of local warehouses borrow from one central warehouse. Every function takes either.
Locations are numbered from 0, and an array over states is indexed by the stock on each shelf.

>>> from spares_core import transshipment
>>> problem = transshipment.TwoLocations(
...     base_stock=4, demand_rate=1, repair_rate=1 / 3, transshipment_cost=7, emergency_cost=10
... )
>>> round(transshipment.solve(problem).average_cost, 4)
4.0953
"""

from spares_core.transshipment._conditions import Guarantees, sufficient_conditions
from spares_core.transshipment._policies import Policy, complete_pooling, hold_back, no_pooling
from spares_core.transshipment._problems import QuickResponse, TwoLocations
from spares_core.transshipment._process import Action
from spares_core.transshipment._solve import (
    HoldBack,
    Performance,
    Solution,
    best_hold_back,
    evaluate,
    solve,
    value_function,
)
from spares_core.transshipment._structure import (
    Violation,
    convexity_violation,
    multimodularity_violation,
    supermodularity_violation,
)

__all__ = [
    "Action",
    "Guarantees",
    "HoldBack",
    "Performance",
    "Policy",
    "QuickResponse",
    "Solution",
    "TwoLocations",
    "Violation",
    "best_hold_back",
    "complete_pooling",
    "convexity_violation",
    "evaluate",
    "hold_back",
    "multimodularity_violation",
    "no_pooling",
    "solve",
    "sufficient_conditions",
    "supermodularity_violation",
    "value_function",
]
