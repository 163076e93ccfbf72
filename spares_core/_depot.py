"""The depot's backorders as its bases feel them, shared by the one-item and many-item models."""

import numpy as np

from spares_core import backorders
from spares_core._checks import Floats, Ints


def shortage(
    stock: Ints, mean: Floats | float, variance: Floats | float, ratio: Floats | float, model: str
) -> tuple[Floats, Floats]:
    """Mean depot backorders, and how far their variance exceeds ``ratio`` times that mean.

    ``mean`` and ``variance`` are the depot pipeline's. METRIC takes the excess to be zero.
    """
    short = backorders.negative_binomial(stock, mean, variance)
    if model == "metric":
        return short, np.zeros_like(short)
    spread = backorders.second_moment(stock, mean, variance) - short**2
    # With no stock the excess is exactly 0, which the subtraction would miss by rounding.
    return short, np.where(stock > 0, np.maximum(spread - ratio * short, 0.0), 0.0)
