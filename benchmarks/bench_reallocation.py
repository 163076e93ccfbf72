"""The best pair of instants over 365 periods and 100 bases, against two scalar loops."""

import math
from collections.abc import Iterable
from functools import partial
from itertools import combinations

import numpy as np
from measure import in_new_process, timed

from spares_core import reallocation

PERIODS = 365
BASES = 100

Pair = tuple[int, int]


def made_up_cycle() -> reallocation.Cycle:
    mean = np.random.default_rng(0).uniform(10, 90, BASES)
    return reallocation.Cycle(PERIODS, mean, 0.4 * mean, 0.7 * PERIODS * mean, 10_000, 120)


def loss(surplus: float, variance: float) -> float:
    if variance == 0:
        return max(-surplus, 0.0)
    sd = math.sqrt(variance)
    z = surplus / sd
    return sd * (math.exp(-z * z / 2) / math.sqrt(2 * math.pi) - z * math.erfc(z / 2**0.5) / 2)


def scalar_search(
    cycle: reallocation.Cycle, pairs: Iterable[Pair], reuse: bool
) -> tuple[float, Pair]:
    """Equations 3, 19 and 21 in plain floats. ``reuse`` keeps equation 3 for each first instant."""
    bases = list(zip(cycle.base_stock, cycle.demand_mean, cycle.demand_sd, strict=True))
    stock, rate = cycle.total_stock, sum(cycle.demand_mean)
    pooled, apart = sum(sd * sd for sd in cycle.demand_sd), sum(cycle.demand_sd) ** 2
    first_term: dict[int, float] = {}
    best = (math.inf, (0, 0))
    for t1, t2 in pairs:
        if not (reuse and t1 in first_term):
            first_term[t1] = sum(loss(s - t1 * mean, t1 * sd * sd) for s, mean, sd in bases)
        p = 1 - math.exp((t1 - t2) / cycle.repair_time)
        second = loss(stock - t2 * rate, (t2 - t1) * apart + t1 * pooled)
        third = loss(
            stock - (PERIODS - t1 * p) * rate, (PERIODS - t2) * apart + (t2 + t1 * p * p) * pooled
        )
        best = min(best, (first_term[t1] + second + third, (t1, t2)))
    return best


def main() -> None:
    cycle = made_up_cycle()
    pairs = list(combinations(range(PERIODS + 1), 2))
    seconds, found = timed(lambda: reallocation.best_instants(cycle), repeats=9)
    _, megabytes, _ = in_new_process(reallocation.best_instants, cycle)
    print(f"{PERIODS} periods, {BASES} bases, {len(pairs):,} pairs; no loop is sampled or scaled")
    print(f"best pair {found.instants}, backorders {found.backorders:.2f}")
    print(f"best_instants: {seconds:.4f} s, peak {megabytes:.0f} MB (target: under 500)")
    for reuse, name, target in (
        (False, "scalar loop", " (target: 100)"),
        (True, "scalar loop that reuses equation 3", ""),
    ):
        slow, (value, pair) = timed(partial(scalar_search, cycle, pairs, reuse), repeats=2)
        assert pair == found.instants and math.isclose(value, found.backorders, rel_tol=1e-9)
        print(f"{name}: {slow:.3f} s, {slow / seconds:.0f} times as long{target}")


if __name__ == "__main__":
    main()
