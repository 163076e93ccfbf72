"""The slides' claims about the quick-response warehouse, whose paper was then in preparation."""

import numpy as np

from spares_core import transshipment
from spares_core.studies._ledger import Sheet
from spares_core.studies.van_wijk import _trials
from spares_core.studies.van_wijk._trials import central_violation, survived, tally
from spares_core.transshipment import (
    Action,
    QuickResponse,
    convexity_violation,
    supermodularity_violation,
)

_COUNT = 100
_UNFINISHED = "The slides report work in preparation, and our copy is machine-read."
_CENTRAL = "convexity in x_0 and supermodularity in (x_0, x_j)"

_NOT_CONVEX = QuickResponse((1, 2, 2), (1, 4, 2), (2, 0.25, 0.25), (0, 2, 1), (20, 50, 50))
_NOT_SUPERMODULAR = QuickResponse(
    (2, 3, 2), (4, 0.5, 0.5), (1, 0.25, 0.25), (0, 10, 2), (5, 20, 20)
)
_REFUSES_A_LOCAL = QuickResponse((2, 2, 1), (0.5, 2, 1), (0.25, 1, 0.5), (0, 9, 10), (50, 10, 20))
_REFUSES_ITS_OWN = QuickResponse(1, (1, 0.25, 1), (0.25, 0.5, 0.25), (0, 1, 9), (20, 50, 10))
_SURGES = QuickResponse(
    (3, 2, 1),
    (1, 4, 1),
    (0.25, 2, 1),
    (0, 4, 4),
    (5, 5, 50),
    repair_profile=[(1, 2, 10), (1, 2), (1,)],
)


def fill(sheet: Sheet) -> None:
    """Add the rows."""
    _theorem(sheet)
    _operators(sheet)
    _conditions(sheet)
    _extensions(sheet)


def _theorem(sheet: Sheet) -> None:
    where = "Quick response: theorem"
    failures = _trials.structure_failures(_trials.random_quick_response(_COUNT))
    sheet.claim(
        where,
        f"V_n: {_CENTRAL}",
        "hold",
        *survived(failures, _COUNT, "central"),
        note="Proved. This is the part of the theorem that the policy needs.",
    )
    concave = convexity_violation(transshipment.value_function(_NOT_CONVEX, 50))
    submodular = supermodularity_violation(transshipment.value_function(_NOT_SUPERMODULAR, 50))
    for name, problem, found in [
        ("convexity in a local stock", _NOT_CONVEX, concave),
        ("supermodularity in two local stocks", _NOT_SUPERMODULAR, submodular),
    ]:
        sheet.claim(
            where,
            f"V_n: {name}",
            "holds",
            f"V_50 falls short by {found.shortfall:.3f} at {found.state}" if found else "held",
            not found,
            "erratum",
            f"Counterexample: {_described(problem)}. The slide gives no range for its indices, "
            f"and may mean only those that include the quick-response warehouse. {_UNFINISHED}",
            evidence=found is not None and 0 not in found.axes,
        )
    sheet.claim(
        where, "form of the policy", "threshold type", *survived(failures, _COUNT, "thresholds")
    )


def _operators(sheet: Sheet) -> None:
    rng = np.random.default_rng(1)
    repair, demand, central = [], [], []
    for problem in _trials.random_quick_response(_COUNT // 2):
        f = _trials.convex_in_sums(problem.shape, rng)
        repaired = _trials.repair_operator(problem, f)
        images = [_trials.demand_operator(problem, j, f) for j in range(f.ndim)]
        repair.append(not (convexity_violation(repaired) or supermodularity_violation(repaired)))
        demand.append(
            not any(convexity_violation(g) or supermodularity_violation(g) for g in images)
        )
        central.append(not any(map(central_violation, images)))
    where, claim = "Quick response: proof", "preserve convexity and supermodularity"
    sheet.claim(where, "the operators G_j", claim, *tally(repair, "functions"))
    restricted, restricted_holds = tally(central, "functions")
    sheet.claim(
        where,
        "the operators H_j and H_QR",
        claim,
        *tally(demand, "functions"),
        "erratum",
        f"They need not preserve these among local stocks. For {_CENTRAL} the claim is proved, "
        f"and {restricted}. {_UNFINISHED}",
        evidence=restricted_holds,
    )


def _always_served(problem: QuickResponse) -> list[bool]:
    """For each location, whether it is spared emergencies while warehouse 0 has stock."""
    actions = transshipment.solve(problem).policy.actions
    return [not (grid[1:] == Action.EMERGENCY).any() for grid in actions]


def _promised(problem: QuickResponse, form: str) -> tuple[bool, ...]:
    guarantees = transshipment.sufficient_conditions(problem, form=form)
    return (guarantees.always_from_stock[0], *guarantees.always_transship[1:])


def _conditions(sheet: Sheet) -> None:
    where = "Quick response: simple policies"
    problems = _trials.random_quick_response(4 * _COUNT)
    served = np.array([_always_served(problem) for problem in problems])
    published, corrected = (
        np.array([_promised(problem, form) for problem in problems])
        for form in ("published", "corrected")
    )
    for name, columns, problem, location in [
        ("always giving a quick response", slice(1, None), _REFUSES_A_LOCAL, 2),
        ("always meeting the warehouse's own demand", slice(1), _REFUSES_ITS_OWN, 0),
    ]:
        unit = "cases that meet it"
        as_printed, _ = tally(served[:, columns][published[:, columns]], unit)
        mended, mended_holds = tally(served[:, columns][corrected[:, columns]], unit)
        refuted = (
            _promised(problem, "published")[location] and not _always_served(problem)[location]
        )
        sheet.claim(
            where,
            f"condition for {name}",
            "sufficient",
            as_printed,
            not refuted,
            "erratum",
            f"Counterexample at location {location}: {_described(problem)}. Keeping only the "
            f"positive part of each difference in savings gives a condition that is proved, and "
            f"that {mended}. {_UNFINISHED}",
            evidence=mended_holds,
        )
    sheet.claim(
        where,
        "the printed conditions, met at every location at once",
        "sufficient",
        *tally(served[published.all(axis=1)].all(axis=1), "problems that meet them"),
        note="Proved: for the location that saves least, the printed condition is the correct one.",
    )


def _extensions(sheet: Sheet) -> None:
    where, printed, count = "Quick response: extensions", "analogous results", _COUNT // 2
    for variant, note in [
        ("holding costs", "Proved."),
        (
            "backlogging",
            "Observed, not proved. The slides give no model; in ours waiting is a choice.",
        ),
        ("concave rates", "Proved, for rates that rise ever more slowly and no holding costs."),
    ]:
        problems = _trials.random_quick_response(count, variant=variant)
        failures = _trials.structure_failures(problems)
        sheet.claim(
            where,
            f"{variant}: thresholds, {_CENTRAL}",
            printed,
            *survived(failures, count, "central", "thresholds"),
            note=note,
        )
    holds = _trials.has_thresholds(transshipment.solve(_SURGES).policy)
    sheet.claim(
        where,
        "any state-dependent replenishment rates: thresholds",
        printed,
        "held" if holds else "the optimal policy has no threshold in one small problem",
        holds,
        "not reproduced",
        f"The slides do not say which rates they allow, and may assume concave ones. Here "
        f"{_described(_SURGES)}, and warehouse 0 is replenished at 1, 2 and 10 times its rate "
        "with 1, 2 and 3 units out.",
    )


def _described(problem: QuickResponse) -> str:
    fields = {
        "stock": problem.base_stock,
        "demand": problem.demand_rate,
        "repair": problem.repair_rate,
        "quick response": problem.quick_response_cost,
        "emergency": problem.emergency_cost,
    }
    return ", ".join(
        f"{name} ({', '.join(f'{value:g}' for value in values)})" for name, values in fields.items()
    )
