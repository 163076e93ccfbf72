"""When to reallocate: exhaustive search, the paper's heuristic and a local search."""

import math
from dataclasses import dataclass
from itertools import combinations_with_replacement

import numpy as np
from tqdm import tqdm

from spares_core._checks import Floats, Ints, choice, integer
from spares_core._progress import progress_bar
from spares_core._records import Record
from spares_core.reallocation._backorders import Objective
from spares_core.reallocation._cycle import Cycle

_METHODS = ("auto", "exhaustive", "local", "first-rise")
_AUTO_SCHEDULES = 100_000
_MOST_SCHEDULES = 1_000_000
_MOST_WORK = 200_000_000
# Array entries in one batch: enough to hide Python's overhead, few enough to stay in cache.
_BATCH_WORK = 50_000


@dataclass(frozen=True)
class Schedule(Record):
    """What :func:`best_instants` returns.

    Attributes
    ----------
    instants
        The periods at whose end to reallocate.
    backorders
        Their :func:`total_backorders`, by the measure asked for.
    exact
        Whether every schedule was tried, so that none is better under the formulas.
    """

    instants: tuple[int, ...]
    backorders: float
    exact: bool


def best_instants(
    cycle: Cycle,
    count: int = 2,
    *,
    variance: str = "published",
    measure: str = "instants",
    method: str = "auto",
    progress: bool | None = None,
) -> Schedule:
    """The ``count`` instants that minimise :func:`total_backorders` (Song and Lau, section 3.5).

    Parameters
    ----------
    cycle, variance, measure
        As in :func:`total_backorders`.
    count
        The number of reallocations, from 0 to one at every instant.
    method
        ``"exhaustive"`` tries every schedule, up to a million of them. ``"local"`` improves a few
        starting schedules by moving one instant or shifting a run of them. ``"first-rise"`` is
        the paper's heuristic for two instants: for each first instant from 1, it delays the
        second until the objective stops falling. ``"auto"`` is exhaustive up to 100,000
        schedules, which covers four instants in 30 periods or two in 365, and local beyond.
    progress
        Whether to show a progress bar. By default a long run shows one on a terminal.

    Notes
    -----
    A search, or one step of a local search, may take at most 2e8 array entries. A schedule
    takes about ``count**2``, and ``periods * bases`` more under the measure ``"periods"``.
    Past that, ``"auto"`` turns to the local search, and any other method is refused.

    Examples
    --------
    >>> cycle = Cycle(30, 50, 20, base_stock=[1200] * 5, depot_stock=570, repair_time=10)
    >>> best_instants(cycle).instants
    (14, 22)
    """
    objective = Objective(cycle, variance, measure)
    count = integer("count", count, high=cycle.last_instant + 1)
    method = settled_method(objective, count, choice("method", method, _METHODS))
    total = math.comb(cycle.last_instant + 1, count) if method == "exhaustive" else None
    with progress_bar("Schedules", total, progress) as bar:
        if method == "local":
            found = [_descend(objective, start, bar) for start in _starts(objective, count, bar)]
            return _best_of(objective, np.array(found), bar)
        if method == "first-rise":
            return _best_of(objective, _first_rises(objective, bar), bar)
        return _best_of(objective, _every_schedule(cycle.last_instant, count), bar, exact=True)


def settled_method(objective: Objective, count: int, method: str) -> str:
    """Resolve ``"auto"``, and refuse a search that is too large before it starts."""
    last = objective.cycle.last_instant
    if method == "first-rise" and (count != 2 or last < 3):
        raise ValueError(
            "method 'first-rise' needs a count of 2 and a last instant of at least 3; "
            f"got {count} and {last}"
        )
    allowed = min(_MOST_SCHEDULES, _MOST_WORK // objective.work(count))
    schedules = math.comb(last + 1, count)
    if method == "auto":
        method = "exhaustive" if schedules <= min(allowed, _AUTO_SCHEDULES) else "local"
    if method == "local":
        schedules = count * (last + 2)
    if schedules > allowed:
        raise ValueError(
            f"count must leave method {method!r} at most {allowed:,} schedules to compare at "
            f"once on this cycle; got {count}, which leaves {float(schedules):.3g}"
        )
    return method


def _values(objective: Objective, schedules: Ints, bar: tqdm) -> Floats:
    size = max(_BATCH_WORK // objective.work(schedules.shape[1]), 1)
    values = []
    for first in range(0, len(schedules), size):
        values.append(objective(schedules[first : first + size]))
        bar.update(len(values[-1]))
    return np.concatenate(values)


def _best_of(objective: Objective, schedules: Ints, bar: tqdm, exact: bool = False) -> Schedule:
    values = _values(objective, schedules, bar)
    return Schedule(tuple(schedules[values.argmin()].tolist()), float(values.min()), exact)


def _every_schedule(last: int, count: int) -> Ints:
    """``itertools.combinations(range(last + 1), count)``, built a column at a time for speed."""
    schedules = np.empty((1, 0), dtype=np.int64)
    latest = np.array([-1])
    for still_to_place in reversed(range(count)):
        row, latest = np.nonzero(latest[:, None] < np.arange(last + 1 - still_to_place))
        schedules = np.column_stack([schedules[row], latest])
    return schedules


def _first_rises(objective: Objective, bar: tqdm) -> Ints:
    """For each first instant, the earliest second that the next one does not improve on."""
    last, pairs = objective.cycle.last_instant, []
    for first in range(1, last - 1):
        seconds = np.arange(first + 1, last + 1)
        row = np.column_stack([np.full_like(seconds, first), seconds])
        # The paper leaves open a curve that never rises; the appended rise takes its last point.
        rises = np.diff(_values(objective, row, bar), append=np.inf) >= 0
        pairs.append(row[rises.argmax()])
    return np.array(pairs)


def _starts(objective: Objective, count: int, bar: tqdm) -> list[Ints]:
    """Evenly spread schedules, early to late, and one built by adding the best instant in turn."""
    last = objective.cycle.last_instant
    greedy = np.empty(0, dtype=np.int64)
    for _ in range(count):
        greedy = np.array(_best_of(objective, _with_one_more(greedy, last), bar).instants)
    order = np.arange(count)
    spread = [(order + phase) / (count + 1) for phase in (0, 1, 2)]
    return [greedy, *(order + (part * (last + 1 - count)).astype(np.int64) for part in spread)]


def _with_one_more(instants: Ints, last: int) -> Ints:
    unused = np.setdiff1d(np.arange(last + 1), instants)
    return np.sort(np.column_stack([np.tile(instants, (len(unused), 1)), unused]))


def _descend(objective: Objective, instants: Ints, bar: tqdm) -> Ints:
    """Take the best neighbouring schedule until none is better."""
    last, count = objective.cycle.last_instant, len(instants)
    while True:
        # The present schedule comes first, so that it wins a tie and the search ends.
        groups = [instants[None]]
        groups += [_with_one_more(np.delete(instants, k), last) for k in range(count)]
        for first, final in combinations_with_replacement(range(count), 2):
            run = (first <= np.arange(count)) & (np.arange(count) <= final)
            groups.append(np.array([instants - run, instants + run]))
        near = np.concatenate(groups)
        near = near[(np.diff(near, prepend=-1, append=last + 1) > 0).all(axis=1)]
        best = near[_values(objective, near, bar).argmin()]
        if (best == instants).all():
            return instants
        instants = best
