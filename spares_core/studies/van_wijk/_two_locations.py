"""The slides' claims about two locations."""

import dataclasses

import numpy as np

from spares_core import transshipment
from spares_core.studies._ledger import Sheet
from spares_core.studies.van_wijk import _trials
from spares_core.studies.van_wijk._trials import EXAMPLE, survived, tally
from spares_core.transshipment import TwoLocations, multimodularity_violation

_COUNT = 100
_LISTED = "listed, with no result stated"


def fill(sheet: Sheet) -> None:
    """Add the rows."""
    _theorem(sheet)
    _operators(sheet)
    _conditions(sheet)
    _symmetric(sheet)
    _extensions(sheet)


def _theorem(sheet: Sheet) -> None:
    problems = _trials.random_two_locations(_COUNT)
    failures = _trials.structure_failures(problems)
    sheet.claim(
        "Two locations: theorem",
        "shape of V_n with equal repair rates",
        "multimodular",
        *survived(failures, _COUNT, "multimodular"),
    )
    f = np.random.default_rng(0).integers(-99, 99, (_COUNT, 3, 2))
    supermodular = f[:, 0, 0] + f[:, 1, 1] - f[:, 1, 0] - f[:, 0, 1]
    superconvex = f[:, 2, 0] + f[:, 0, 1] - f[:, 1, 0] - f[:, 1, 1]
    convex = f[:, 0, 0] + f[:, 2, 0] - 2 * f[:, 1, 0]
    sheet.claim(
        "Two locations: theorem",
        "supermodularity and superconvexity together",
        "imply convexity",
        *tally(supermodular + superconvex == convex, "functions"),
        note="The two inequalities add up to the third.",
    )
    values = transshipment.value_function(EXAMPLE, 50)
    sheet.claim(
        "Two locations: example",
        "shape of V_50",
        "multimodular",
        f"falls from {values[0, 0]:.4f} at (0, 0) to {values[4, 4]:.4f} at (4, 4)",
        not multimodularity_violation(values),
        note="Our copy has lost the figure, so its values cannot be compared.",
    )
    edges = [transshipment.value_function(problem, 20)[:, 0] for problem in problems]
    sheet.claim(
        "Two locations: implications",
        "advantage of own stock over an emergency when the other shelf is empty",
        "increases with own stock",
        *tally([not transshipment.convexity_violation(edge) for edge in edges]),
    )
    sheet.claim(
        "Two locations: optimal policy",
        "form of the policy",
        "threshold type",
        *survived(failures, _COUNT, "thresholds"),
    )


def _operators(sheet: Sheet) -> None:
    rng = np.random.default_rng(1)
    demand, repair = [], []
    for problem in _trials.random_two_locations(_COUNT // 2):
        f = _trials.convex_in_sums(problem.shape, rng)
        images = [_trials.demand_operator(problem, j, f) for j in (0, 1)]
        demand.append(not any(map(multimodularity_violation, images)))
        repair.append(not multimodularity_violation(_trials.repair_operator(problem, f)))
    where = "Two locations: proof"
    sheet.claim(where, "H_1 and H_2", "each preserves multimodularity", *tally(demand, "functions"))
    sheet.claim(where, "G_1 + G_2", "preserves multimodularity", *tally(repair, "functions"))


def _conditions(sheet: Sheet) -> None:
    pooled, held_back = [], []
    for number, problem in enumerate(_trials.random_two_locations(4 * _COUNT)):
        promised = transshipment.sufficient_conditions(problem, form="published")
        if promised.complete_pooling:
            pooled.append(_trials.is_optimal(problem, _trials.pooled_cost(problem)))
        if all(promised.always_from_stock) and number < _COUNT:
            held_back.append(_hold_back_is_optimal(problem))
    where, unit = "Two locations: simple policies", "problems that meet it"
    sheet.claim(where, "condition for complete pooling", "sufficient", *tally(pooled, unit))
    sheet.claim(where, "condition for a hold-back policy", "sufficient", *tally(held_back, unit))


def _hold_back_is_optimal(problem: TwoLocations) -> bool:
    return _trials.is_optimal(problem, transshipment.best_hold_back(problem).average_cost)


def _symmetric(sheet: Sheet) -> None:
    where = "Two locations: symmetric parameters"
    fields = ("base_stock", "demand_rate", "transshipment_cost", "emergency_cost")
    problems = [
        dataclasses.replace(problem, **{name: getattr(problem, name)[0] for name in fields})
        for problem in _trials.random_two_locations(_COUNT // 2)
    ]
    outcomes = [_hold_back_is_optimal(problem) for problem in problems]
    sheet.claim(where, "a hold-back policy", "is optimal", *tally(outcomes))

    on_boundary = []
    for problem in problems:
        demand, repair = problem.demand_rate[0], problem.repair_rate[0]
        cost = problem.emergency_cost[0] * repair / (demand + repair)
        edge = dataclasses.replace(problem, transshipment_cost=cost)
        on_boundary.append(_trials.is_optimal(edge, _trials.pooled_cost(edge)))
    general, general_holds = tally(on_boundary, "problems on its boundary")
    # With both rates 1 the printed bound is 1, and this cost ratio of 0.8 lies within it.
    small = TwoLocations(1, 1, 1, 8, 10)
    pooled = _trials.pooled_cost(small)
    sheet.claim(
        where,
        "bound on P_LT / P_EP for complete pooling",
        "mu / (lambda / mu)",
        f"pooling costs {pooled:.1f} against {transshipment.solve(small).average_cost:.1f} "
        "with one spare each, both rates 1 and a cost ratio of 0.8",
        _trials.is_optimal(small, pooled),
        "erratum",
        "Very likely a misreading in our copy: the previous slide gives mu / (lambda + mu), "
        f"which {general}.",
        evidence=general_holds,
    )


def _extensions(sheet: Sheet) -> None:
    count = _COUNT // 2
    whole, part = ("multimodular", "thresholds"), ("convex", "supermodular")
    for variant, names, note in [
        ("holding costs", whole, "Proved. The conditions for simple policies can fail."),
        ("one direction", whole, "Proved."),
        ("unequal repair rates", part, "Observed, not proved."),
        ("one channel", whole, "Observed, with unequal repair rates too; not proved here."),
        ("two channels", part, "Observed, not proved."),
    ]:
        failures = _trials.structure_failures(_trials.random_two_locations(count, variant=variant))
        if names == part:
            note += f" Multimodularity failed in {failures['multimodular']} of {count}."
        sheet.claim(
            "Two locations: extensions",
            f"{variant}: "
            + (
                "multimodularity and thresholds"
                if names == whole
                else "convexity and supermodularity"
            ),
            _LISTED,
            *survived(failures, count, *names),
            note=note,
        )
    unequal = TwoLocations((2, 1), (0.5, 2), (4, 1), (1, 4), (10, 50))
    violation = multimodularity_violation(transshipment.value_function(unequal, 20))
    sheet.claim(
        "Two locations: extensions",
        "the theorem's proviso",
        "equal repair rates",
        f"without it, V_20 can fail {violation.inequality}" if violation else "not needed",
        violation is not None,
        note="The proviso is needed: stock (2, 1), demand (0.5, 2), repair (4, 1), "
        "transshipment (1, 4), emergency (10, 50).",
    )
