"""The parts of the simulated system: random streams, counters, repair shops and bases."""

import heapq
import itertools
import math
from collections import defaultdict, deque
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from spares_core.simulation._network import Network

_BLOCK = 2048


def _stream(draw: Callable[[int], Any]) -> Iterator[Any]:
    """Values one at a time, drawn in blocks: a call to scipy costs more than many events."""
    while True:
        yield from draw(_BLOCK).tolist()


def _times(time: Any, rng: np.random.Generator) -> Iterator[float]:
    if isinstance(time, float):
        return itertools.repeat(time)
    if not hasattr(time, "rvs"):  # scipy's newer interface
        return _stream(lambda size: time.sample(size, rng=rng))
    return _stream(lambda size: time.rvs(size=size, random_state=rng))


class Level:
    """A count that remembers how long it has spent at each value."""

    def __init__(self) -> None:
        self.value = 0
        self._since = 0.0
        self._time_at: defaultdict[int, float] = defaultdict(float)

    def add(self, now: float, change: int) -> None:
        self._time_at[self.value] += now - self._since
        self._since = now
        self.value += change

    def collect(self, now: float) -> dict[int, float]:
        """Return the time spent at each value since the last call."""
        self.add(now, 0)
        time_at, self._time_at = self._time_at, defaultdict(float)
        return time_at


class Shop:
    """Repair channels that take jobs in order of arrival."""

    def __init__(self, channels: int | None) -> None:
        self._free_at = None if channels is None else [0.0] * channels

    def admit(self, now: float, work: float) -> float:
        """Book a job on the channel that is free first, and return its wait plus its repair."""
        if self._free_at is None:
            return work
        finish = max(now, self._free_at[0]) + work
        heapq.heapreplace(self._free_at, finish)
        return finish - now


class Base:
    """One base: its shelf, its shop, its debts and its own random streams."""

    def __init__(
        self, network: Network, j: int, stock: int, hold_back: int, rng: np.random.Generator
    ) -> None:
        self.stock = self.shelf = stock
        self.hold_back = hold_back
        self.shop = Shop(network.base_channels[j])
        self.creditors: deque[Base] = deque()
        self.backorders, self.pipeline = Level(), Level()
        self.demanded = self.met = 0

        gap, size, route, repair, depot_repair, outward, homeward = rng.spawn(7)
        ratio = network.variance_to_mean
        mean_size = (ratio - 1) / math.log(ratio) if ratio > 1 else 1.0
        self.order_rate = network.demand_rate[j] / mean_size
        self.gaps = _stream(lambda n: gap.standard_exponential(n) / self.order_rate)
        self.sizes = (
            _stream(lambda n: size.logseries(1 - 1 / ratio, n))
            if ratio > 1
            else itertools.repeat(1)
        )
        self.repairs_here = _stream(lambda n: route.random(n) < network.base_repair_fraction[j])
        self.repair_times = _times(network.base_repair_time[j], repair)
        self.depot_repair_times = _times(network.depot_repair_time, depot_repair)
        self.return_times = _times(network.return_time[j], outward)
        self.ship_times = _times(network.order_ship_time[j], homeward)
