"""The physical systems, simulated. Nothing here shares a formula with the models."""

from spares_core.simulation._estimate import Estimate, estimate

__all__ = ["Estimate", "estimate"]
