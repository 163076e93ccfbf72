"""Each item's least backorders at every total stock, for thousands of items at once.

This is Sherbrooke's table, as Muckstadt describes it: for each depot stock, give units to the
bases in order of gain; then take the best depot stock for each total. Items of like size share
an array, so that one fast mover does not widen the arrays of the slow ones.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from spares_core._checks import Floats, Ints
from spares_core._progress import progress_bar
from spares_core.catalogue._fleet import Fleet

NEGLIGIBLE = 1e-9
ROUNDING = 1e-12
_LOG_TAIL = 30.0  # a table leaves out a chance of at most exp(-30), or 1e-13
_BATCH_CELLS = 150_000
_MOST_CELLS = 2e9


@dataclass(frozen=True)
class ItemCurves:
    """Curves laid end to end: point ``start[i] + S`` is item i with a total stock of S.

    A curve ends where its backorders are negligible, and that last value is stored as 0. No
    larger stock can beat it, so a bound proved on these curves holds for the unending ones.
    """

    start: Ints
    backorders: Floats
    depot_stock: Ints

    @property
    def last_stock(self) -> Ints:
        return np.diff(self.start) - 1


@dataclass(frozen=True)
class _Batch:
    """Items of like size. ``rows[k, j]`` is item k's j-th base, or padding where not ``real``."""

    fleet: Fleet
    items: Ints
    rows: Ints
    real: np.ndarray

    def gains(self, which: Ints, short: Floats, excess: Floats) -> Floats:
        """``[s, k, j]``: what unit s + 1 saves at base j of item ``which[k]``."""
        mean, variance = self.fleet.base_pipelines(
            self.rows[which], short[:, None], excess[:, None]
        )
        return _tails(mean * self.real[which], _ratio(mean, variance))


def item_curves(fleet: Fleet, progress: bool | None) -> ItemCurves:
    """Build the curve of every item."""
    count = len(fleet.item_names)
    values: list[Floats] = [np.empty(0)] * count
    depots: list[Ints] = [np.empty(0, np.int64)] * count
    with progress_bar("Item curves", count, progress) as bar:
        for batch in _batches(fleet, np.arange(count)):
            best, depot = _best_over_depot_stock(batch)
            ends = (best == 0).argmax(axis=1) + 1
            for k, (item, end) in enumerate(zip(batch.items, ends, strict=True)):
                values[item], depots[item] = best[k, :end].copy(), depot[k, :end].copy()
            bar.update(len(batch.items))
    start = np.concatenate([[0], np.cumsum([len(curve) for curve in values])])
    return ItemCurves(start, np.concatenate(values), np.concatenate(depots))


def share_out(fleet: Fleet, items: Ints, depot_stock: Ints, units: Ints, held: Ints) -> Ints:
    """Every row's stock once ``units[i]`` are shared among the bases of each i in ``items``.

    Other items keep what they hold, and a tie goes to a base that holds the unit already.
    """
    stock = held.copy()
    for batch in _batches(fleet, items):
        everyone = np.arange(len(batch.items))
        gains = batch.gains(everyone, *fleet.depot_shortage(batch.items, depot_stock[batch.items]))
        gains[np.arange(len(gains))[:, None, None] < held[batch.rows]] *= 1 + ROUNDING
        gains[:, ~batch.real] = -1.0
        order = np.argsort(-_by_item(gains), axis=1, kind="stable")
        taken = np.empty(order.shape, bool)
        np.put_along_axis(taken, order, np.arange(order.shape[1]) < units[batch.items, None], 1)
        counts = taken.reshape(len(everyone), len(gains), -1).sum(axis=1)
        stock[batch.rows[batch.real]] = counts[batch.real]
    return stock


def _best_over_depot_stock(batch: _Batch) -> tuple[Floats, Ints]:
    """``[k, S]``: item k's least backorders with S units, and the depot stock that gives them."""
    fleet, items = batch.fleet, batch.items
    live = np.arange(len(items))
    levels = int(_depth(fleet.depot_pipeline[items], fleet.variance_to_mean[items]).max())
    short, excess = fleet.depot_shortage(items[:, None], np.arange(levels + 1))

    best = _backorders_left(batch.gains(live, short[:, 0], excess[:, 0]))
    depot = np.zeros(best.shape, np.int64)
    width = best.shape[1]
    # No depot stock serves the bases better than a depot that never runs out.
    ideal = _backorders_left(batch.gains(live, *np.zeros((2, len(items)))), width)
    for level in range(1, levels + 1):
        to_beat = best[live, level:width] * (1 - ROUNDING)
        width = level + int(to_beat.any(axis=0).sum())  # the curves shorten as they improve
        to_beat = to_beat[:, : width - level]
        hopeful = (ideal[live, : width - level] < to_beat).any(axis=1)
        live, to_beat = live[hopeful], to_beat[hopeful]
        if not len(live):
            break
        gains = batch.gains(live, short[live, level], excess[live, level])
        trial = _backorders_left(gains, width - level)
        better = trial < to_beat
        best[live, level:width] = np.where(better, trial, best[live, level:width])
        depot[live, level:width] = np.where(better, level, depot[live, level:width])
    return best, depot


def _backorders_left(gains: Floats, width: int | None = None) -> Floats:
    """``[k, n]``: the sum of the gains that remain when item k has taken its best n."""
    rising = np.sort(_by_item(gains), axis=1)
    width = width or rising.shape[1] + 1
    never_taken, rising = rising[:, :-width], rising[:, -width:]
    rising[:, 0] += never_taken.sum(axis=1)
    left = rising.cumsum(axis=1)[:, ::-1]
    table = np.zeros((len(left), width))
    np.copyto(table[:, : left.shape[1]], left, where=left > NEGLIGIBLE)
    return table


def _by_item(gains: Floats) -> Floats:
    return gains.transpose(1, 0, 2).reshape(gains.shape[1], -1)


def _tails(mean: Floats, ratio: Floats) -> Floats:
    """P(X > s), with s along a new first axis, for Poisson or negative binomial pipelines.

    The masses follow from P(x + 1) / P(x) = (mean + (ratio - 1) x) / (ratio (x + 1)), which
    takes a few operations each where a special function takes hundreds.
    """
    x = np.arange(float(_depth(mean.max(), ratio.max())))[:, None, None]
    mass = np.ones((len(x) + 1, *mean.shape))
    np.multiply(x, 1 - 1 / ratio, out=mass[1:])
    mass[1:] += mean / ratio
    mass[1:] /= x + 1
    if mean.max() < 600:
        _accumulate(np.multiply, mass)
    else:  # Relative to P(0) the masses sum to as much as exp(mean), which would overflow.
        with np.errstate(divide="ignore"):
            _accumulate(np.add, np.log(mass, out=mass))
        mass = np.exp(mass - mass.max(axis=0))
    _accumulate(np.add, mass[::-1])
    mass[1:] /= mass[0]
    return mass[1:]


def _accumulate(operation: np.ufunc, table: Floats) -> None:
    """Running sums or products down the first axis, in place."""
    if table[0].size < 200:
        operation.accumulate(table, out=table)
    else:  # On a wide table, whole slices are several times faster than numpy's own loop.
        for earlier, later in zip(table, table[1:], strict=False):
            operation(earlier, later, out=later)


def _depth(mean: Floats, ratio: Floats) -> Floats:
    """A level that the pipeline reaches with a chance under exp(-30), by Chernoff's bound.

    P(X >= n) <= E[z^X] / z^n for every z > 1, so the best of a few z will do.
    """
    spread = np.maximum(np.asarray(ratio)[..., None] - 1, 1e-9)
    slack = 2.0 ** np.arange(-12, 11)  # z = 1 + 1 / (spread + slack)
    log_moment = np.asarray(mean)[..., None] / spread * np.log1p(spread / slack)
    return np.ceil(((log_moment + _LOG_TAIL) / np.log1p(1 / (spread + slack))).min(axis=-1))


def _ratio(mean: Floats, variance: Floats) -> Floats:
    return np.divide(variance, mean, out=np.ones_like(mean), where=mean > 0)


def _batches(fleet: Fleet, items: Ints) -> Iterator[_Batch]:
    if not len(items):
        return
    bases, ratio = np.diff(fleet.start)[items], fleet.variance_to_mean[items]
    longest = fleet.own_pipeline + fleet.depot_share * fleet.depot_pipeline[fleet.item]
    depth = _depth(np.maximum.reduceat(longest, fleet.start[:-1])[items], ratio)
    cells = bases * depth * _depth(fleet.depot_pipeline[items], ratio)
    if cells.max() > _MOST_CELLS:
        raise ValueError(
            f"item {fleet.item_names[items[cells.argmax()]]!r} needs a table of {cells.max():.2g} "
            f"cells (bases x base levels x depot levels), and the limit is {_MOST_CELLS:.0g}; "
            "check its units of time, or group its small bases"
        )
    # A table is as deep as its largest mean and largest ratio need, so both must be alike.
    size_class = np.ceil(np.log2([bases, depth**2, ratio**2])).T @ [10_000, 100, 1]
    order = np.lexsort((depth, size_class))
    for alike in np.split(order, np.flatnonzero(np.diff(size_class[order])) + 1):
        count = max(1, int(_BATCH_CELLS / (bases[alike].max() * depth[alike].max())))
        for some in np.split(alike, range(count, len(alike), count)):
            position = np.arange(bases[some].max())
            real = position < bases[some, None]
            yield _Batch(fleet, items[some], fleet.start[items[some], None] + position * real, real)
