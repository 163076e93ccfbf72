"""Transshipment: policy iteration against pymdptoolbox and a linear program; a million states.

Run ``python benchmarks/bench_transshipment.py``; ``--skip-large`` leaves out the million states.
"""

import argparse
import itertools
import time
import warnings

import numpy as np
from mdptoolbox.mdp import RelativeValueIteration
from measure import in_new_process, timed
from scipy import optimize, sparse

from spares_core import transshipment
from spares_core._checks import Floats

PAIR = transshipment.TwoLocations(30, (9, 8), 1 / 3, (5, 2), (25, 10))
MILLION = transshipment.QuickResponse(
    base_stock=9,
    demand_rate=(2, 6, 7, 8, 7, 6),
    repair_rate=1,
    quick_response_cost=(0, 2, 3, 4, 5, 6),
    emergency_cost=(40, 10, 15, 20, 25, 30),
)
ACCURACY = 1e-7  # in cost per unit time, asked of every method
REPEATS = 5

STATES = list(np.ndindex(PAIR.shape))
TOTAL_RATE = sum(PAIR.demand_rate) + np.dot(PAIR.base_stock, PAIR.repair_rate)


def uniformised() -> tuple[list[sparse.csr_matrix], Floats, Floats]:
    """A transition matrix for each pair of actions, its cost per step, and whether it is possible.

    pymdptoolbox needs every action in every state, so an impossible one acts as an emergency.
    """
    size, strides = len(STATES), (PAIR.shape[1], 1)
    matrices, costs, possible = [], np.zeros((size, 9)), np.ones((size, 9))
    for pair, shelves in enumerate(itertools.product((0, 1, None), repeat=2)):
        rates = sparse.lil_matrix((size, size))
        for i, x in enumerate(STATES):
            for j, shelf in enumerate(shelves):
                out = PAIR.base_stock[j] - x[j]
                rates[i, i + strides[j] * (out > 0)] += PAIR.repair_rate[j] * out
                rates[i, i] += PAIR.repair_rate[j] * x[j]
                if shelf is not None and x[shelf]:
                    target, price = i - strides[shelf], PAIR.transshipment_cost[j] * (shelf != j)
                else:
                    target, price = i, PAIR.emergency_cost[j]
                    possible[i, pair] *= shelf is None
                rates[i, target] += PAIR.demand_rate[j]
                costs[i, pair] += PAIR.demand_rate[j] * price
        matrices.append(rates.tocsr() / TOTAL_RATE)
    return matrices, costs / TOTAL_RATE, possible


def toolbox(matrices: list[sparse.csr_matrix], costs: Floats) -> tuple[float, float]:
    """Seconds in the iteration alone, without the toolbox's slow input checks, and the cost."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", sparse.SparseEfficiencyWarning)
        solver = RelativeValueIteration(matrices, -costs, ACCURACY / TOTAL_RATE, max_iter=10**6)
    start = time.perf_counter()
    solver.run()
    return time.perf_counter() - start, -solver.average_reward * TOTAL_RATE


def linear_program(
    matrices: list[sparse.csr_matrix], costs: Floats, possible: Floats
) -> tuple[float, float]:
    """Seconds in HiGHS alone, by the faster of its two methods, and the cost."""
    size, keep = len(STATES), possible.T.ravel() > 0
    # Maximise g subject to g + f(x) <= cost + E f(next state) for every possible action.
    drift = sparse.vstack([sparse.identity(size) - matrix for matrix in matrices])
    left = sparse.hstack([np.ones((9 * size, 1)), TOTAL_RATE * drift]).tocsr()[keep]
    right = TOTAL_RATE * costs.T.ravel()[keep]
    objective, bounds = -np.eye(1, size + 1)[0], [(None, None)] * size + [(0, 0)]
    options = {"primal_feasibility_tolerance": 1e-10, "dual_feasibility_tolerance": 1e-10}
    runs = []
    for method in ("highs-ds", "highs-ipm"):
        start = time.perf_counter()
        result = optimize.linprog(
            objective, left, right, bounds=bounds, method=method, options=options
        )
        if result.success:
            runs.append((time.perf_counter() - start, -result.fun))
    return min(runs)


def compare() -> None:
    tolerance = ACCURACY / np.dot(PAIR.demand_rate, PAIR.emergency_cost)
    ours, solution = timed(lambda: transshipment.solve(PAIR, tolerance=tolerance), 4 * REPEATS)
    matrices, costs, possible = uniformised()
    peers = {
        "pymdptoolbox, relative value iteration": min(
            toolbox(matrices, costs) for _ in range(REPEATS)
        ),
        "HiGHS, linear program": min(linear_program(matrices, costs, possible) for _ in range(2)),
    }
    print(f"Two locations, {len(STATES)} states, cost to within {ACCURACY:g}")
    print("Our time includes building the model; the peers' times do not.")
    print(f"  {'spares_core':<40}{ours * 1e3:9.1f} ms  cost {solution.average_cost:.8f}")
    for name, (seconds, cost) in peers.items():
        print(f"  {name:<40}{seconds * 1e3:9.1f} ms  cost {cost:.8f}  {seconds / ours:.0f} times")
        assert abs(cost - solution.average_cost) <= ACCURACY, f"{name} disagrees"


def large() -> tuple[float, float, float]:
    solution = transshipment.solve(MILLION, progress=True)
    # The shares come from the balance equations, and the bounds from the values.
    from_shares = np.dot(
        MILLION.demand_rate,
        np.multiply(solution.by_transshipment, MILLION.quick_response_cost)
        + np.multiply(solution.by_emergency, MILLION.emergency_cost),
    )
    return solution.lower_bound, solution.upper_bound, from_shares


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--skip-large", action="store_true")
    arguments = parser.parse_args()
    compare()
    if not arguments.skip_large:
        seconds, megabytes, (lower, upper, from_shares) = in_new_process(large)
        print(f"Quick response, {np.prod(MILLION.shape):,} states")
        print(f"  {seconds:.0f} s, peak {megabytes:.0f} MB, cost in [{lower:.8f}, {upper:.8f}]")
        assert lower - ACCURACY <= from_shares <= upper + ACCURACY, "the shares disagree"


if __name__ == "__main__":
    main()
