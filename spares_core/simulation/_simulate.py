"""Run the system, and turn what happened into estimates."""

import math
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from spares_core._checks import Floats, choice, integer, number, per_location
from spares_core._progress import progress_bar
from spares_core._records import Record
from spares_core.simulation._estimate import Estimate, estimate
from spares_core.simulation._fleet import Fleet
from spares_core.simulation._network import Network

_BATCHES = 20
_MOST_EVENTS = 1e8


@dataclass(frozen=True)
class Outcome(Record):
    """What :func:`simulate` measured. Every entry is an :class:`Estimate`.

    Attributes
    ----------
    backorders, base_backorders
        Time-average backorders, summed over the bases and at each.
    fill_rate, base_fill_rate
        The share of units demanded that were supplied at once, from the shelf or by a loan.
        Where nothing was demanded it is 1, with an infinite half-width.
    depot_backorders
        The time-average number of units that the depot owes and has not yet shipped.
    move_rate
        Units moved between bases per unit time, by loan or reallocation. A loan counts once:
        the unit that goes back in exchange is not counted again.
    pipeline, base_pipeline
        Entry ``n`` is the share of time with ``n`` units in resupply, to all bases and to each.
    """

    backorders: Estimate
    fill_rate: Estimate
    base_backorders: tuple[Estimate, ...]
    base_fill_rate: tuple[Estimate, ...]
    depot_backorders: Estimate
    move_rate: Estimate
    pipeline: tuple[Estimate, ...] = field(repr=False)
    base_pipeline: tuple[tuple[Estimate, ...], ...] = field(repr=False)


def simulate(
    network: Network,
    *,
    depot_stock: int = 0,
    base_stock: ArrayLike,
    horizon: float,
    warm_up: float | None = None,
    seed: int = 0,
    lateral: bool = False,
    repair_at: str = "failing base",
    hold_back: ArrayLike = 0,
    reallocation_interval: float | None = None,
    progress: bool | None = None,
) -> Outcome:
    """Simulate one-for-one resupply, starting with every shelf full.

    A failure that goes to the depot places its order there at once, and the depot fills orders
    first come, first served. Moves between bases take no time. The intervals come from 20 batch
    means, so ``horizon / 20`` should be many times the longest resupply or queueing delay.

    Parameters
    ----------
    network
        The depot and its bases.
    depot_stock, base_stock
        Stock levels.
    horizon
        The length of time measured. A run of over 1e8 failures or reallocations is refused.
    warm_up
        The time run first and discarded; a tenth of ``horizon`` by default.
    seed
        Each base has its own streams, so runs with one seed see the same failures whatever
        their stock levels and policies.
    lateral
        Whether an empty base borrows, from the lowest-numbered base that will lend. A backorder
        also borrows, as soon as any base has a unit to lend.
    repair_at
        Who resupplies a borrowed unit. The ``"failing base"`` does so as usual, and repays the
        lender from the next unit it receives and does not need for a backorder. The ``"lender"``
        takes the failed unit in exchange, and treats it as one of its own. A backorder's failed
        unit has left already, so it is always the failing base's.
    hold_back
        A base lends only while it has more than this many units on its shelf.
    reallocation_interval
        If given, the bases' shelf stock is moved this often: first to clear backorders, oldest
        first, then to make the shelves proportional to the stock levels. These moves are not
        repaid, and ignore ``hold_back``.
    progress
        True shows a progress bar, False hides it, and None shows it for a long run on a terminal.

    Examples
    --------
    One spare against a Poisson pipeline of mean 1 gives a fill rate of :math:`e^{-1}`.

    >>> run = simulate(Network(1.0, 1.0, 1.0, 0.0, 0.0), base_stock=1, horizon=5000)
    >>> run.fill_rate.low < math.exp(-1) < run.fill_rate.high
    True
    """
    count = len(network.demand_rate)
    horizon = number("horizon", horizon, strict=True)
    warm_up = horizon / 10 if warm_up is None else number("warm_up", warm_up, high=1e6 * horizon)
    event_rate = sum(network.demand_rate)
    if reallocation_interval is not None:
        reallocation_interval = number("reallocation_interval", reallocation_interval, strict=True)
        event_rate += 1 / reallocation_interval
    if (events := event_rate * (warm_up + horizon)) > _MOST_EVENTS:
        raise ValueError(
            f"horizon and warm_up must hold at most {_MOST_EVENTS:.0e} failures and "
            f"reallocations; got about {events:.1e}"
        )
    fleet = Fleet(
        network,
        integer("depot_stock", depot_stock),
        per_location("base_stock", base_stock, count, whole=True),
        lateral=choice("lateral", lateral, (False, True)),
        lender_repairs=choice("repair_at", repair_at, ("failing base", "lender")) == "lender",
        hold_back=per_location("hold_back", hold_back, count, whole=True),
        reallocation_interval=reallocation_interval,
        seed=integer("seed", seed),
    )
    batches = []
    with progress_bar("Simulating", _BATCHES + 1, progress) as bar:
        for end in np.linspace(warm_up, warm_up + horizon, _BATCHES + 1).tolist():
            if end > 0:
                fleet.env.run(until=end)
            batches.append(_Batch(fleet))
            bar.update()
    return _summarise(batches, horizon / _BATCHES)


class _Batch:
    """The fleet's running counts, and its time at each level since the batch before."""

    def __init__(self, fleet: Fleet) -> None:
        now = fleet.env.now
        self.demanded = [base.demanded for base in fleet.bases]
        self.met = [base.met for base in fleet.bases]
        self.moves = fleet.moves
        self.backorders = [_area(base.backorders.collect(now)) for base in fleet.bases]
        self.depot_backorders = _area(fleet.depot_backorders.collect(now))
        levels = [fleet.pipeline, *(base.pipeline for base in fleet.bases)]
        self.pipelines = [level.collect(now) for level in levels]


def _area(time_at: dict[int, float]) -> float:
    return sum(value * time for value, time in time_at.items())


def _summarise(batches: list[_Batch], length: float) -> Outcome:
    demanded = np.diff([batch.demanded for batch in batches], axis=0)
    met = np.diff([batch.met for batch in batches], axis=0)
    measured = batches[1:]
    backorders = np.array([batch.backorders for batch in measured]) / length
    pipeline, *base_pipeline = (
        _distribution(site, length) for site in zip(*(b.pipelines for b in measured), strict=True)
    )
    return Outcome(
        backorders=estimate(backorders.sum(axis=1)),
        fill_rate=_share(met.sum(axis=1), demanded.sum(axis=1)),
        base_backorders=tuple(map(estimate, backorders.T)),
        base_fill_rate=tuple(map(_share, met.T, demanded.T)),
        depot_backorders=estimate([batch.depot_backorders / length for batch in measured]),
        move_rate=estimate(np.diff([batch.moves for batch in batches]) / length),
        pipeline=pipeline,
        base_pipeline=tuple(base_pipeline),
    )


def _share(part: Floats, whole: Floats) -> Estimate:
    """A ratio of totals, by the delta method: a mean of the batches' ratios would be biased."""
    if not whole.any():
        return Estimate(1.0, math.inf)
    ratio = float(part.sum() / whole.sum())
    return Estimate(ratio, estimate((part - ratio * whole) / whole.mean()).half_width)


def _distribution(batches: tuple[dict[int, float], ...], length: float) -> tuple[Estimate, ...]:
    levels = range(max(map(max, batches)) + 1)
    return tuple(estimate([batch.get(n, 0.0) / length for batch in batches]) for n in levels)
