"""The formulas of :mod:`spares_core.queues` on arrays, shared with the pooling model's inner loop.

Nothing is checked here. Counts run along the first axis of each result.
"""

import math
from typing import Any

import numpy as np
from scipy import special

from spares_core._checks import Floats

MOST_CHANNELS = 100_000
_TINY = 1e-300


def queue_factor(scv: Any, traffic: str) -> Any:
    """The paper's Q: the mean queue as a multiple of that for exponential repair."""
    return (5 + 3 * scv) / 8 if traffic == "light" else (1 + scv) / 2


def poisson_mass(counts: Any, mean: Any) -> Floats:
    """Poisson probabilities through logarithms, which hundreds of channels do not overflow."""
    return np.exp(counts * np.log(np.maximum(mean, _TINY)) - mean - special.gammaln(counts + 1))


def shop_mass(counts: Any, offered: Any, channels: Any, factor: Any) -> Floats:
    """The chances of ``counts`` units in a shop."""
    scale, busy = erlang(offered, channels)
    ratio = tail_ratio(offered / channels, factor)
    upper = busy * (1 - ratio) * ratio ** np.maximum(counts - channels, 0)
    return np.where(counts < channels, scale * poisson_mass(counts, offered), upper)


def share_mass(counts: Any, offered: Any, channels: int, factor: Any, share: Any) -> Floats:
    """The chances that 0, 1, ... of a shop's units are ours, if each is with chance ``share``.

    The binomial sum over the shop's contents has a closed form in each of two parts.
    """
    scale, busy = erlang(offered, channels)
    # With a channel free, ours and the others are Poisson counts whose sum is below c.
    others, room = offered * (1 - share), channels - 1 - counts
    step = poisson_mass(np.maximum(room, 0), others)
    fits = special.pdtr(channels - 1, others) - (np.cumsum(step, axis=0) - step)
    lower = scale * poisson_mass(counts, offered * share) * np.maximum(fits, 0) * (room >= 0)
    # With all busy, ours are a binomial count in repair plus a geometric count waiting.
    rest = np.maximum(channels - counts, 0)
    upper = (counts <= channels) * np.exp(
        -math.log(channels + 1)
        - special.betaln(rest + 1, counts + 1)
        + counts * np.log(np.maximum(share, _TINY))
        + rest * np.log(np.maximum(1 - share, _TINY))
    )
    ratio = tail_ratio(offered / channels, factor * share)
    for n in range(1, len(upper)):
        upper[n] += ratio * upper[n - 1]
    return lower + busy * (1 - ratio) * upper


def erlang(offered: Any, channels: Any) -> tuple[Any, Any]:
    """The multiplier of the Poisson probabilities below c, and the chance that all are busy."""
    upper = poisson_mass(channels, offered) / (1 - offered / channels)
    scale = 1 / (special.pdtr(channels - 1, offered) + upper)
    return scale, scale * upper


def tail_ratio(load: Any, factor: Any) -> Any:
    """The ratio of successive probabilities once every channel is busy."""
    return load * factor / (1 - load + load * factor)
