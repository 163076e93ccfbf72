"""Ledger rows for section 3: each formula against quadrature, an optimiser or the simulation."""

import itertools
import math
from dataclasses import replace

import numpy as np
from scipy import integrate, optimize, stats

from spares_core import backorders, reallocation, simulation
from spares_core.studies._ledger import Sheet
from spares_core.studies.song._paper import example

_RUNS = 300_000
_PAIR = (14, 22)


def add_rows(sheet: Sheet) -> None:
    _integrals(sheet)
    _allocations(sheet)
    _against_simulation(sheet)
    _search(sheet)


def _integrals(sheet: Sheet) -> None:
    cycle, first = example(), 25
    demand = stats.norm(first * cycle.demand_mean[0], math.sqrt(first) * cycle.demand_sd[0])
    stock = cycle.base_stock[0]
    integral = len(cycle.base_stock) * demand.expect(lambda x: x - stock, lb=stock)
    formula = reallocation.backorder_terms(cycle, [first])[0]
    sheet.claim(
        "Equation 3",
        "backorders before the first reallocation, at instant 25",
        "equals the integral in equation 2",
        f"{formula:.6f}; by quadrature {integral:.6f}",
        math.isclose(formula, integral, rel_tol=1e-7),
    )

    def holds(a: float, b: float) -> bool:
        def integrand(x: float) -> float:
            return backorders.normal(a * x + b, 0, 1) * math.exp(-x * x / 2)

        left = integrate.quad(integrand, -12, 12)[0] / math.sqrt(2 * math.pi)
        return math.isclose(left, backorders.normal(b, 0, math.hypot(1, a)), rel_tol=1e-7)

    outcomes = list(itertools.starmap(holds, itertools.product((-2, -0.5, 1), (-1, 0, 3))))
    sheet.claim(
        "Section 3.4",
        "mean of G(aZ + b) for standard normal Z",
        "sqrt(1 + a^2) G(b / sqrt(1 + a^2))",
        f"agrees with quadrature in {sum(outcomes)} of {len(outcomes)} cases",
        all(outcomes),
    )


def _allocations(sheet: Sheet) -> None:
    cycle, held = example(0.8, unequal=True), [100, 250, 500, 550, 700]
    mean, sd = np.array(cycle.demand_mean), np.array(cycle.demand_sd)

    def shared(depot: int, instant: int, then: int | None) -> reallocation.Allocation:
        return reallocation.allocate(
            cycle, depot, held, instant=instant, next_instant=then, rule="published"
        )

    for location, instant, then in (("Equations 9, 10 and 16", 14, 23), ("Equation 15", 22, None)):
        span = (then or cycle.periods) - instant
        found = optimize.minimize(
            lambda u, n=span: backorders.normal(u, n * mean, math.sqrt(n) * sd).sum(),
            held,
            constraints={"type": "eq", "fun": lambda u: u.sum() - sum(held)},
            tol=1e-12,
        )
        formula = shared(0, instant, then)
        sheet.claim(
            location,
            f"allocation of {sum(held):,} units among the unequal bases at instant {instant}",
            "equal standardised stock minimises backorders",
            f"{formula.backorders:.3f}; by numerical minimisation {found.fun:.3f}",
            np.allclose(formula.base_stock, found.x, atol=0.05),
        )

    depot = 300
    kept = [shared(depot - units, 14, 23).backorders for units in range(0, depot + 1, 100)]
    sheet.claim(
        "Section 3.4",
        "stock to keep at the depot after the first reallocation",
        "none",
        f"keeping 0, 100, 200, 300 units gives {', '.join(f'{value:.1f}' for value in kept)}",
        (np.diff(kept) > 0).all(),
    )

    erratic = reallocation.Cycle(10, [1, 9], 2, [10, 90], 0, 5)
    levels = reallocation.allocate(erratic, 0, [7, 13], instant=6, rule="published").base_stock
    sheet.claim(
        "Equations 5 and 10",
        "stock after a reallocation",
        "at least 0 at every base",
        f"({levels[0]:.0f}, {levels[1]:.0f}) with 20 units, 4 periods, means (1, 9), equal sd",
        min(levels) >= 0,
        "erratum",
        "Equation 5 states the bound and the Lagrangian drops it. It binds only when stock is "
        "scarce or bases differ widely, and makes no visible difference in the paper's example.",
        evidence=min(levels) < 0,
    )


def _agrees(estimate: simulation.Estimate, value: float) -> bool:
    return abs(estimate.mean - value) <= 2 * estimate.half_width


def _against_simulation(sheet: Sheet) -> None:
    cycle, (first, second) = example(0.8), _PAIR
    run = simulation.simulate_cycle(cycle, _PAIR, runs=_RUNS, repairs="expected", rule="published")
    published = reallocation.backorder_terms(cycle, _PAIR)
    corrected = reallocation.backorder_terms(cycle, _PAIR, variance="corrected")
    case = f"at {_PAIR} with 0.8 of the stock"
    sheet.claim(
        "Equation 19",
        f"backorders before the second reallocation, {case}",
        f"the formula gives {published[1]:.4f}",
        f"simulated {run.terms[1]:.3f}",
        _agrees(run.terms[1], published[1]),
    )

    unrepaired = cycle.total_stock - run.pooled_stock[:, 1]
    rate, noise = sum(cycle.demand_mean), np.square(cycle.demand_sd).sum()
    p = -math.expm1((first - second) / cycle.repair_time)
    mean, simulated = rate * (second - first * p), simulation.estimate(unrepaired)
    sheet.claim(
        "Section 3.4",
        f"mean of Y, the units unrepaired at the second instant, {case}",
        f"the formula gives {mean:.1f}",
        f"simulated {simulated:.1f}",
        _agrees(simulated, mean),
    )
    theirs, ours = noise * (second + first * p**2), noise * (second - first + first * (1 - p) ** 2)
    simulated = simulation.estimate((unrepaired - mean) ** 2)
    sheet.claim(
        "Section 3.4",
        f"variance of Y, {case}",
        f"the formula gives {theirs:.0f}",
        f"simulated {simulated:.0f}",
        _agrees(simulated, theirs),
        "erratum",
        "The variances of failures and repairs are added, but the repairs are a fraction of "
        f"those failures. With their covariance the formula gives {ours:.0f}.",
        evidence=_agrees(simulated, ours),
    )
    sheet.claim(
        "Equation 21",
        f"backorders at the cycle's end, {case}",
        f"the formula gives {published[2]:.4f}",
        f"simulated {run.terms[2]:.3f}",
        _agrees(run.terms[2], published[2]),
        "erratum",
        f"It inherits the variance of Y. With that corrected it gives {corrected[2]:.4f}.",
        evidence=_agrees(run.terms[2], corrected[2]),
    )

    generator = np.random.default_rng(0)
    failures = generator.normal(first * rate, math.sqrt(first * noise), _RUNS).round().astype(int)
    repairs = generator.binomial(failures, p)
    simulated = simulation.estimate((repairs - repairs.mean()) ** 2)
    theirs = first * noise * p**2
    ours = theirs + first * rate * p * (1 - p)
    sheet.claim(
        "Section 3.3",
        f"variance of R, the repairs finished between the instants {_PAIR}",
        f"the formula gives {theirs:.0f}",
        f"simulated {simulated:.0f}",
        _agrees(simulated, theirs),
        "erratum",
        "A simplification more than a slip: the paper replaces the number repaired by its mean "
        f"given the failures. Exponential repair times make it binomial, which gives {ours:.0f}.",
        evidence=_agrees(simulated, ours),
    )


def _search(sheet: Sheet) -> None:
    cycle = example()
    pairs = sum(1 for t1, t2 in itertools.product(range(cycle.periods + 1), repeat=2) if t1 < t2)
    sheet.claim(
        "Section 3.5",
        "number of pairs of instants in 30 periods",
        "C(H + 1, 2)",
        str(pairs),
        pairs == math.comb(cycle.periods + 1, 2),
    )

    twice = reallocation.backorder_terms(cycle, (0, cycle.periods))
    once = reallocation.total_backorders(cycle, [0])
    sheet.claim(
        "Section 3.5",
        "objective with the second instant at the cycle's end, for any first instant",
        "the same as with one reallocation",
        f"{twice.sum():.2f} against {once:.2f} with a first instant of 0",
        math.isclose(twice.sum(), once, abs_tol=1e-4),
        "erratum",
        "Equation 22 then counts the end twice, before and after reallocating. The extra term is "
        "negligible once some repairs have come back, as in Table 1.",
        evidence=math.isclose(twice.sum() - twice[2], once),
    )

    cases = [example(share, unequal=unequal) for share in (1, 0.8) for unequal in (False, True)]
    valleys = [
        one_valley([reallocation.total_backorders(case, (t1, t2)) for t2 in range(t1 + 1, 31)])
        for case in cases
        for t1 in range(29)
    ]
    sheet.claim(
        "Section 3.5 and Figure 1",
        "shape of the objective as the second instant grows",
        "falls, then rises",
        f"never falls after rising, on {sum(valleys)} of {len(valleys)} curves in the four cases",
        all(valleys),
        note="For a late first instant the curve only rises.",
    )
    found = [
        reallocation.best_instants(case, method="first-rise").instants
        == reallocation.best_instants(case).instants
        for case in cases
    ]
    sheet.claim(
        "Section 3.5",
        "the heuristic, in the paper's four cases",
        "finds the best pair",
        f"agrees with exhaustive search in {sum(found)} of {len(found)}",
        all(found),
    )
    central = replace(cycle, base_stock=0, depot_stock=cycle.total_stock)
    quick = reallocation.best_instants(central, method="first-rise")
    best = reallocation.best_instants(central)
    sheet.claim(
        "Section 3.5",
        "the heuristic, with all stock starting at the depot",
        "minimises over first instants from 0",
        f"{quick.backorders:.2f} at {quick.instants}; {best.backorders:.2f} at {best.instants}",
        quick.instants == best.instants,
        "erratum",
        "The text allows a first instant of 0, but the printed loop starts at 1.",
        evidence=best.instants[0] == 0 and best.backorders < quick.backorders,
    )


def one_valley(curve: list[float]) -> bool:
    """Whether the curve never falls after it has risen."""
    steps, lowest = np.diff(curve), np.argmin(curve)
    return bool((steps[:lowest] <= 0).all() and (steps[lowest:] >= 0).all())
