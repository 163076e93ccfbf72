"""The report's algorithm: the greedy rule, the steps as printed, and the claims for the search."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy import stats

from spares_core import backorders, metric
from spares_core.studies._ledger import Sheet
from spares_core.studies.muckstadt._model import ITEM
from spares_core.studies.muckstadt._trials import Trial, trial


def search_as_printed(diagonal: Sequence[float], start: int, run_length: int) -> int:
    """The depot stock that steps 0 to 5 return if Step 1 always compares B(a) with B(a - 1).

    ``diagonal`` holds B(0), B(1), ... The downward walk stops short of 0, where the printed
    comparison has no meaning.
    """
    best = start
    for walk in (range(start + 1, len(diagonal)), range(start - 1, 0, -1)):
        run = 0
        for level in walk:
            run = run + 1 if diagonal[level] > diagonal[level - 1] else 0
            if run == run_length:
                break
            if run == 0 and diagonal[level] < diagonal[best]:
                best = level
    return best


def add_algorithm(sheet: Sheet) -> None:
    """Add the rows of Chapter III."""
    trials = [trial(100, identical=seed % 2 == 0, seed=seed) for seed in range(40)]
    _greedy(sheet)
    _steps(sheet)
    _shape(sheet, trials)
    _search(sheet, trials)


def _greedy(sheet: Sheet) -> None:
    rng, optimal = np.random.default_rng(0), 0
    plans = np.array([plan for plan in itertools.product(range(7), repeat=3) if sum(plan) == 6])
    for _ in range(20):
        belief = metric.DemandBelief(rng.uniform(0.5, 5, 3), 2)
        item = metric.Item(belief.mean, rng.random(3), 0.2, 0.1, 0.4, 1, belief.variance)
        at = metric.evaluate(item, 2, 0)
        every = backorders.negative_binomial(plans, at.pipeline_mean, at.pipeline_variance).sum(1)
        optimal += math.isclose(metric.allocate(item, 8, depot_stock=2).backorders, every.min())
    sheet.claim(
        "Section 3.2",
        "each unit to the base that saves most",
        "is optimal for a fixed depot stock",
        f"equal to brute force in {optimal} of 20 made-up items",
        optimal == 20,
    )

    first, second = np.diff(backorders.negative_binomial([1, 2, 3], 2, 4))
    mass = stats.nbinom.pmf(2, 2, 0.5)
    sheet.claim(
        "Section 3.2",
        "the next difference of B",
        f"the last minus h(s + 1): {first - mass:.4f} at s = 1, mean 2, variance 4",
        f"{second:.4f}",
        math.isclose(second, first - mass),
        "erratum",
        "The differences are negative and rise towards zero, so h(s + 1) must be added.",
        evidence=math.isclose(second, first + mass),
    )


def _steps(sheet: Sheet) -> None:
    item, total, start = metric.Item([150, 37, 11], 0, 0, 0.02, 0.1), 28, 26
    diagonal = metric.diagonal(item, total)
    literal, best = search_as_printed(diagonal.tolist(), start, 5), int(diagonal.argmin())
    sheet.claim(
        "Section 3.3, Step 1",
        "the comparison on the downward walk",
        "B(a) against B(a - 1)",
        f"stops at depot stock {literal} in a made-up case whose optimum is {best}",
        literal == best,
        "erratum",
        "Walking down, the level just visited is a + 1. Step 2's 'Step d' must also be Step 3, "
        "which may be the scan's slip. We count a tie in the run, as Section 3.4 does.",
        evidence=metric.search(item, total, start=start).depot_stock == best,
    )


def _largest_bump(diagonal: np.ndarray) -> float:
    """The greatest relative climb on a walk towards the optimum from either end."""
    best = int(diagonal.argmin())
    walks = (diagonal[: best + 1], diagonal[best:][::-1])
    return max(float((walk / np.minimum.accumulate(walk)).max()) for walk in walks) - 1


def _shape(sheet: Sheet, trials: list[Trial]) -> None:
    count = len(trials)
    capped = [case.diagonal[: metric.depot_cap(case.item) + 1] for case in trials]
    convex = sum(bool((np.diff(values, 2) > -1e-9).all()) for values in capped)
    single = sum(int((np.diff(np.sign(np.diff(values))) > 0).sum()) <= 1 for values in capped)
    own = sum((np.diff(metric.diagonal(ITEM, total), 2) > 0).all() for total in range(2, 22))
    sheet.claim(
        "Section 3.4",
        "backorders are convex in depot stock",
        "in the vast majority of cases",
        f"in {convex} of {count} made-up items of 100 units",
        convex > count / 2,
        "not reproduced",
        f"The report's cases are not given. {single} of ours have a single local minimum, which "
        f"is all that the search needs. Table 2's item is convex at {own} of the totals 2 to 21.",
    )
    kept = sum(
        values.min() == case.diagonal.min() for values, case in zip(capped, trials, strict=True)
    )
    sheet.claim(
        "Section 3.3",
        "capping depot stock where d(s) is negligible",
        "loses nothing",
        f"kept the optimum in {kept} of {count}, with d at most 0.0001",
        kept == count,
    )
    lowest = min(
        (case.diagonal.argmin() - case.item.depot_pipeline) / math.sqrt(case.item.depot_pipeline)
        for case in trials
    )
    sheet.claim(
        "Section 3.3",
        "best depot stock when stock is plentiful",
        "not much below lambda D",
        f"at most {-lowest:.1f} standard deviations of the depot pipeline below, in {count} items",
        lowest > -3,
        note="We read 'much' as three standard deviations.",
    )
    item = trials[0].item
    scarce = metric.allocate(item, round(item.depot_pipeline / 2)).depot_stock
    sheet.claim(
        "Section 3.3",
        "best depot stock when stock is scarce",
        "can fall much below lambda D",
        f"{scarce} against {item.depot_pipeline:.0f}, when the total is half of lambda D",
        scarce < item.depot_pipeline - 3 * math.sqrt(item.depot_pipeline),
        note="In part by necessity: the depot cannot hold more than the total.",
    )
    bump = max(_largest_bump(case.diagonal) for case in trials)
    sheet.claim(
        "Section 2.4",
        "the departures from a single valley",
        "only slight",
        f"the highest bump in {count} made-up items adds {100 * bump:.0f} % to backorders",
        bump < 0.1,
        "not reproduced",
        "We read 'slight' as under a tenth. The report's cases and its measure are not given.",
    )
    level = metric.depot_cap(ITEM, 0.01)
    sheet.claim(
        "Section 3.3",
        "d(s) beyond lambda D",
        "falls quickly to 0",
        f"under 0.01 from s = {level}, with lambda D = 2.4",
        level <= ITEM.depot_pipeline + 3 * math.sqrt(ITEM.depot_pipeline),
        note="We read 'quickly' as within three standard deviations.",
    )


def _search(sheet: Sheet, trials: list[Trial]) -> None:
    where, count = "Section 3.4", len(trials)
    found = [metric.search(case.item, 100) for case in trials]
    hits = sum(not case.excess(plan) for case, plan in zip(trials, found, strict=True))
    outcome = f"optimal in {hits} of {count} made-up items"
    sheet.claim(where, "Z = 5 with 100 units", "works well", outcome, hits >= 0.95 * count)
    work = np.mean([plan.evaluations for plan in found])
    outcome = f"{work:.0f} of 101 depot levels on average"
    sheet.claim(where, "the search's work", "a small fraction", outcome, work < 101 / 4)

    busier = [replace(c.item, demand_rate=1.02 * np.asarray(c.item.demand_rate)) for c in trials]
    cold = sum(metric.search(item, 100).evaluations for item in busier)
    warm = sum(
        metric.search(item, 100, start=plan.depot_stock).evaluations
        for item, plan in zip(busier, found, strict=True)
    )
    outcome = f"{warm / count:.1f} levels against {cold / count:.1f}, after demand rises 2 %"
    sheet.claim(where, "starting from the last optimum", "is best", outcome, warm < cold)

    large = [trial(3000, identical=True, seed=seed) for seed in range(4)]
    needed = max(case.run_length for case in large)
    sheet.claim(
        where,
        "Z with several thousand units",
        "probably more than 5",
        f"up to {needed} in 4 made-up items of 3,000 units",
        needed > 5,
    )
