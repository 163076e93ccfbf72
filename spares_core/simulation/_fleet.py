"""What happens to a unit, event by event."""

import math
from collections import deque
from collections.abc import Callable, Generator
from typing import Any

import numpy as np
import simpy

from spares_core.simulation._network import Network
from spares_core.simulation._sites import Base, Level, Shop


class Fleet:
    """The state of the system, and the SimPy processes that change it."""

    def __init__(
        self,
        network: Network,
        depot_stock: int,
        base_stock: tuple[int, ...],
        *,
        lateral: bool,
        lender_repairs: bool,
        hold_back: tuple[int, ...],
        reallocation_interval: float | None,
        seed: int,
    ) -> None:
        self.env = simpy.Environment()
        self.lateral, self.lender_repairs = lateral, lender_repairs
        streams = np.random.default_rng(seed).spawn(len(base_stock))
        self.bases = [
            Base(network, j, base_stock[j], hold_back[j], rng) for j, rng in enumerate(streams)
        ]
        self.depot_shelf = depot_stock
        self.depot_shop = Shop(network.depot_channels)
        self.depot_queue: deque[tuple[Base, float]] = deque()
        self.waiting: deque[Base] = deque()  # the base of each backorder, oldest first
        self.depot_backorders, self.pipeline = Level(), Level()
        self.moves = 0
        for base in self.bases:
            if base.order_rate > 0:
                self.env.process(self._failures(base))
        if reallocation_interval is not None:
            self.env.process(self._reallocations(reallocation_interval))

    def _after(self, delay: float, action: Callable[..., None], units: int, *rest: Any) -> None:
        # A bare timeout is one event; a process for each unit would be three.
        self.env.timeout(delay, (action, units, rest)).callbacks.append(_act)

    def _failures(self, base: Base) -> Generator[simpy.Event, None, None]:
        for gap, size in zip(base.gaps, base.sizes, strict=True):
            yield self.env.timeout(gap)
            base.demanded += size
            handed_over = sum(self._demand(base) for _ in range(size))
            if size > handed_over:
                self._resupply(size - handed_over, base)

    def _demand(self, base: Base) -> bool:
        """Meet or backorder one demand, and say whether a lender took the failed unit."""
        if base.shelf:
            base.shelf -= 1
            base.met += 1
            return False
        for lender in self.bases if self.lateral else ():
            if lender.shelf > lender.hold_back:
                lender.shelf -= 1
                base.met += 1
                self.moves += 1
                if self.lender_repairs:
                    self._resupply(1, lender)
                else:
                    base.creditors.append(lender)
                return self.lender_repairs
        base.backorders.add(self.env.now, 1)
        self.waiting.append(base)
        return False

    def _resupply(self, units: int, base: Base) -> None:
        """Send failed units to repair; as many serviceable ones will reach ``base``."""
        now = self.env.now
        base.pipeline.add(now, units)
        self.pipeline.add(now, units)
        if next(base.repairs_here):
            self._after(base.shop.admit(now, next(base.repair_times)), self._arrive, units, base)
            return
        trip, work = next(base.return_times), next(base.depot_repair_times)
        if trip:
            self._after(trip, self._reach_depot, units, work)
        else:
            self._reach_depot(units, work)
        self.depot_queue.extend([(base, next(base.ship_times))] * units)
        self._ship()

    def _reach_depot(self, units: int, work: float) -> None:
        self._after(self.depot_shop.admit(self.env.now, work), self._leave_depot_shop, units)

    def _leave_depot_shop(self, units: int) -> None:
        self.depot_shelf += units
        self._ship()

    def _ship(self) -> None:
        while self.depot_shelf and self.depot_queue:
            self.depot_shelf -= 1
            base, trip = self.depot_queue.popleft()
            self._after(trip, self._arrive, 1, base)
        owed = self.depot_backorders
        owed.add(self.env.now, len(self.depot_queue) - owed.value)

    def _arrive(self, units: int, base: Base) -> None:
        now = self.env.now
        base.pipeline.add(now, -units)
        self.pipeline.add(now, -units)
        for _ in range(units):
            self._receive(base)

    def _receive(self, base: Base) -> None:
        """A unit goes to the base's own backorder, else a creditor, a loan or the shelf."""
        while base.creditors and not base.backorders.value:
            base = base.creditors.popleft()
        if base.backorders.value:
            self._clear_backorder(base)
        elif self.lateral and self.waiting and base.shelf >= base.hold_back:
            borrower = self.waiting[0]
            self._clear_backorder(borrower)
            borrower.creditors.append(base)
            self.moves += 1
        else:
            base.shelf += 1

    def _clear_backorder(self, base: Base) -> None:
        base.backorders.add(self.env.now, -1)
        self.waiting.remove(base)

    def _reallocations(self, interval: float) -> Generator[simpy.Event, None, None]:
        while True:
            yield self.env.timeout(interval)
            self.reallocate()

    def reallocate(self) -> None:
        """Move units from the fullest shelf: to the oldest backorder, then to the emptiest."""
        while (giver := max(self.bases, key=lambda base: _fullness(base, -0.5))).shelf:
            if self.waiting:
                self._clear_backorder(self.waiting[0])
            else:
                taker = min(self.bases, key=lambda base: _fullness(base, 0.5))
                if _fullness(giver, -0.5) <= _fullness(taker, 0.5):
                    return
                taker.shelf += 1
            giver.shelf -= 1
            self.moves += 1


def _act(event: simpy.Event) -> None:
    action, units, rest = event.value  # type: ignore[misc]
    action(units, *rest)


def _fullness(base: Base, change: float) -> float:
    """Shelf over stock level, halfway through a move, so that no move is worth undoing."""
    shelf = base.shelf + change
    return shelf / base.stock if base.stock else math.copysign(math.inf, shelf)
