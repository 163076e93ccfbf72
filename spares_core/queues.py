r"""The number of units in a repair shop with Poisson arrivals and :math:`c` channels.

With offered load :math:`a = \lambda / \mu` and load :math:`\rho = a / c`, Kim, Kim and Hur's
equations 1 to 3 keep the M/M/c probabilities below :math:`c`, and spread the chance :math:`W`
that every channel is busy over a geometric tail:

.. math:: P(n) \propto \frac{a^n}{n!} \quad (n < c), \qquad
          P(c + k) = W (1 - \gamma)\,\gamma^k, \qquad \gamma = \frac{\rho q}{1 - \rho + \rho q}

The factor :math:`q` multiplies the mean queue of M/M/c. It is :math:`(5 + 3 C^2) / 8` in light
traffic and :math:`(1 + C^2) / 2` in heavy traffic. Both are 1 for exponential repair, which
makes the formula exact.
"""

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scipy import special

from spares_core._checks import Floats, choice, integer, number
from spares_core._records import Record

__all__ = ["Occupancy", "mgc", "mmc"]

MOST_CHANNELS = 100_000
_MOST_TERMS = 10_000_000
_TINY = 1e-300


@dataclass(frozen=True, eq=False)
class Occupancy(Record):
    """The steady-state number of units in a shop, waiting or in repair.

    Attributes
    ----------
    probabilities
        Entry ``n`` is the chance of ``n`` units. The array is cut short, and never rescaled.
    mean
        The sum of ``n`` times its probability, with nothing cut off.
    all_busy
        Erlang's chance that every channel is busy.
    total
        The sum of the probabilities, with nothing cut off. Anything but 1 means that the
        formula is not a distribution.
    """

    probabilities: Floats = field(repr=False)
    mean: float
    all_busy: float
    total: float


def mmc(
    arrival_rate: float, repair_rate: float, channels: int, *, tail: float = 1e-14
) -> Occupancy:
    """The exact distribution for exponential repair. The arguments are those of :func:`mgc`.

    Examples
    --------
    >>> mmc(1.0, 2.0, 1).probabilities[:3].round(3).tolist()
    [0.5, 0.25, 0.125]
    """
    return mgc(arrival_rate, repair_rate, channels, 1.0, tail=tail)


def mgc(
    arrival_rate: float,
    repair_rate: float,
    channels: int,
    repair_scv: float,
    *,
    traffic: str = "light",
    tail: float = 1e-14,
) -> Occupancy:
    """The approximate distribution for general repair (Kim, Kim and Hur, equations 1 to 3).

    Parameters
    ----------
    arrival_rate, repair_rate
        Arrivals per unit time, and repairs per unit time of one busy channel. The load must be
        below 1.
    channels
        From 1 to 100,000.
    repair_scv
        The repair time's variance over its squared mean, from 0 to 1,000.
    traffic
        ``"light"`` or ``"heavy"`` uses that factor throughout. ``"heavy as printed"`` follows
        the paper, whose equation 3 has the light factor built in: look at ``total``.
    tail
        The most probability to cut off. A result of over ten million terms is refused.

    Examples
    --------
    >>> round(mgc(0.9, 1.0, 1, 0.0, traffic="heavy").mean, 2)
    4.95
    >>> round(mgc(0.9, 1.0, 1, 0.0, traffic="heavy as printed").total, 2)
    1.18
    """
    channels = integer("channels", channels, low=1, high=MOST_CHANNELS)
    offered = number("arrival_rate", arrival_rate) / number("repair_rate", repair_rate, strict=True)
    scv = number("repair_scv", repair_scv, high=1000)
    tail = number("tail", tail, strict=True, high=0.1)
    choice("traffic", traffic, ("light", "heavy", "heavy as printed"))
    load = offered / channels
    if load >= 1:
        raise ValueError(
            f"the load, arrival_rate / (channels * repair_rate), must be below 1; got {load:.4g}"
        )
    scale, busy = _erlang(offered, channels)
    first = busy * (1 - _ratio(load, queue_factor(scv, "light" if traffic == "light" else "heavy")))
    ratio = _ratio(load, queue_factor(scv, "heavy" if traffic == "heavy" else "light"))
    terms = math.inf
    if ratio < 1:  # a load just below 1 can round it up
        upper = first / (1 - ratio)
        terms = math.log(tail / upper) / math.log(ratio) if upper > tail else 0
    if terms > _MOST_TERMS:
        raise ValueError(
            f"the load must be far enough below 1 to need at most {_MOST_TERMS:,} terms; "
            f"got {load:.15g}"
        )
    counts = np.arange(channels)
    lower = scale * poisson_mass(counts, offered)
    terms_kept = np.concatenate([lower, first * ratio ** np.arange(math.ceil(terms) + 1)])
    beyond = np.cumsum(terms_kept[::-1])[::-1] + terms_kept[-1] * ratio / (1 - ratio)
    return Occupancy(
        probabilities=terms_kept[beyond > tail],
        mean=float(counts @ lower + upper * (channels + ratio / (1 - ratio))),
        all_busy=float(busy),
        total=float(lower.sum() + upper),
    )


# The rest works on arrays and checks nothing: it is the inner loop of the pooling model. Counts
# run along the first axis of each result.


def queue_factor(scv: Any, traffic: str) -> Any:
    """The paper's Q: the mean queue as a multiple of that for exponential repair."""
    return (5 + 3 * scv) / 8 if traffic == "light" else (1 + scv) / 2


def poisson_mass(counts: Any, mean: Any) -> Floats:
    """Poisson probabilities through logarithms, which hundreds of channels do not overflow."""
    return np.exp(counts * np.log(np.maximum(mean, _TINY)) - mean - special.gammaln(counts + 1))


def shop_mass(counts: Any, offered: Any, channels: Any, factor: Any) -> Floats:
    """The chances of ``counts`` units in a shop."""
    scale, busy = _erlang(offered, channels)
    ratio = _ratio(offered / channels, factor)
    upper = busy * (1 - ratio) * ratio ** np.maximum(counts - channels, 0)
    return np.where(counts < channels, scale * poisson_mass(counts, offered), upper)


def share_mass(counts: Any, offered: Any, channels: int, factor: Any, share: Any) -> Floats:
    """The chances that 0, 1, ... of a shop's units are ours, if each is with chance ``share``.

    The binomial sum over the shop's contents has a closed form in each of two parts.
    """
    scale, busy = _erlang(offered, channels)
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
    ratio = _ratio(offered / channels, factor * share)
    for n in range(1, len(upper)):
        upper[n] += ratio * upper[n - 1]
    return lower + busy * (1 - ratio) * upper


def _erlang(offered: Any, channels: Any) -> tuple[Any, Any]:
    """The multiplier of the Poisson probabilities below c, and the chance that all are busy."""
    upper = poisson_mass(channels, offered) / (1 - offered / channels)
    scale = 1 / (special.pdtr(channels - 1, offered) + upper)
    return scale, scale * upper


def _ratio(load: Any, factor: Any) -> Any:
    return load * factor / (1 - load + load * factor)
