"""The physical systems, simulated. Nothing here shares a formula with the models.

:func:`simulate` follows every unit of a :class:`Network` through failure, repair and shipping, in
continuous time, with SimPy. :func:`simulate_cycle` samples Song and Lau's cycle of periods. Each
measurement is an :class:`Estimate`, with a 95 % confidence interval.
"""

from spares_core.simulation._cycle import CycleOutcome, simulate_cycle
from spares_core.simulation._estimate import Estimate, estimate
from spares_core.simulation._network import Network
from spares_core.simulation._simulate import Outcome, simulate

__all__ = [
    "CycleOutcome",
    "Estimate",
    "Network",
    "Outcome",
    "estimate",
    "simulate",
    "simulate_cycle",
]
