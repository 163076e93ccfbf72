r"""One repairable item, a depot and its bases (Guo et al.; Muckstadt).

Base :math:`j` sees failures at rate :math:`\lambda_j`. It repairs a fraction :math:`r_j` itself
and exchanges the rest with the depot, one for one. Repair capacity is ample. The problem is

.. math:: \min \sum_{j=1}^J E[(X_j - s_j)^+] \quad\text{subject to}\quad s_0 + \sum_j s_j = S,

where the pipeline :math:`X_j` depends on the depot stock :math:`s_0`. Three models describe it:

``"metric"``
    Every order waits the depot's average delay.
``"vari-metric"``
    A negative binomial that also carries the variance of that delay.
``"exact"``
    The true distribution, for Poisson demand, a constant shipping time and a depot that serves
    its orders first come, first served.
"""

from spares_core.metric._allocate import Allocation, allocate, diagonal
from spares_core.metric._curve import Curve, curve, on_hull
from spares_core.metric._demand import DemandBelief, order_size
from spares_core.metric._evaluate import Evaluation, evaluate
from spares_core.metric._item import Item
from spares_core.metric._search import Search, depot_cap, search

__all__ = [
    "Allocation",
    "Curve",
    "DemandBelief",
    "Evaluation",
    "Item",
    "Search",
    "allocate",
    "curve",
    "depot_cap",
    "diagonal",
    "evaluate",
    "on_hull",
    "order_size",
    "search",
]
