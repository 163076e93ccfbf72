"""The ledger's rows for the paper's tables and the claims made about them."""

from dataclasses import replace

import numpy as np

from spares_core import pooling
from spares_core.studies._ledger import Row, Sheet
from spares_core.studies.kim._cases import CASES, TABLE_7_SECONDS, cost_range, made_up_system
from spares_core.studies.kim._method import method_rows

_Found = dict[tuple[int, str], pooling.Evaluation]

_UNKNOWN = {
    "new": "The paper omits its repair-time distribution (we take a squared coefficient of "
    "variation of 0.5) and its depot and transit terms. No reading we tried fits every table.",
    "previous": "The paper omits its depot and transit terms. No reading we tried fits every "
    "table.",
}
# The verdicts on the plan, its average, the fill rate and the cost.
_SAME, _CLOSE, _WRONG, _OTHER = "reproduced", "close", "erratum", "not reproduced"
_VERDICTS = {
    (2, "new"): (_OTHER, _SAME, _OTHER, _WRONG),
    (2, "previous"): (_OTHER, _SAME, _OTHER, _OTHER),
    (4, "new"): (_OTHER, _OTHER, _OTHER, _WRONG),
    (4, "previous"): (_OTHER, _OTHER, _OTHER, _OTHER),
    (5, "new"): (_OTHER, _OTHER, _SAME, _SAME),
    (5, "previous"): (_OTHER, _OTHER, _SAME, _OTHER),
    (6, "new"): (_OTHER, _OTHER, _OTHER, _WRONG),
    (6, "previous"): (_OTHER, _SAME, _CLOSE, _OTHER),
}


def rows() -> list[Row]:
    """Every number that the paper prints as a result, and every claim that can be tested."""
    sheet = Sheet("kim")
    found = {key: pooling.search(case.system).best for key, case in CASES.items()}
    method_rows(sheet, found)
    for (table, algorithm), best in found.items():
        _table(sheet, table, algorithm, best)
        _true_fill_rate(sheet, table, algorithm)
    _savings(sheet, found)
    _comparisons(sheet, found)
    _table_7(sheet)
    return sheet.rows


def _table(sheet: Sheet, table: int, algorithm: str, best: pooling.Evaluation) -> None:
    case, where, who = CASES[table, algorithm], f"Table {table}", f"{algorithm} algorithm"
    ours = pooling.evaluate(case.system, case.stock)
    least, _ = cost_range(case)
    notes = {
        _SAME: "Table 1's rates are inferred from the size of the plans." if table > 4 else "",
        _CLOSE: _UNKNOWN[algorithm],
        _OTHER: _UNKNOWN[algorithm],
        _WRONG: f"At the printed plan and fill rate, equation 9 gives at least {least:.2f}.",
    }
    plan, average, fill_rate, cost = ((v, notes[v]) for v in _VERDICTS[table, algorithm])
    sheet.plan(where, f"{who}: stock levels", case.stock, best.stock, *plan)
    sheet.number(where, f"{who}: average stock", case.average, sum(best.stock) / 5, *average)
    if (table, algorithm) == (4, "new"):
        other = pooling.evaluate(case.system, case.stock, method=pooling.Method(traffic="heavy"))
        fill_rate = (_OTHER, f"{notes[_OTHER]} The heavy-traffic form gives {other.fill_rate:.3f}.")
    last_differs = (table, algorithm) == (6, "new")
    quantity = f"{who}: model's fill rate for the printed plan, "
    bases = "bases 1 to 4" if last_differs else "every base"
    sheet.number(where, quantity + bases, case.fill_rate, ours.fill_rate, *fill_rate)
    if last_differs:
        note = f"{fill_rate[1]} Equation 8 is the same at every base; the others print 0.938."
        sheet.number(where, quantity + "base 5", "0.937", ours.fill_rate, _OTHER, note)
    sheet.number(
        where,
        f"{who}: model's cost for the printed plan",
        case.cost,
        ours.cost,
        *cost,
        evidence=(float(case.cost) + 0.05 < least) == (cost[0] == _WRONG),
    )


def _true_fill_rate(sheet: Sheet, table: int, algorithm: str) -> None:
    case = CASES[table, algorithm]
    total, system = sum(case.stock), replace(case.system, repair_scv=1)
    exact = pooling.exact_fill_rate(system, total)
    # With no queues, Palm's theorem makes this hold for any repair time and either routing.
    kindest = replace(system, base_channels=200, depot_channels=200, transit_time=8)
    ceiling = pooling.exact_fill_rate(kindest, total)
    verdict = {4: _OTHER, 5: _SAME}.get(table, _WRONG)
    note = (
        "Exact for exponential repair arranged by the failing base. "
        + {
            _SAME: "With this much stock, nearly every demand is met.",
            _OTHER: "In heavy traffic, steadier repair or repair by the lender raises it greatly.",
            _WRONG: "With no queues and one-way transit, any repair time gives at most "
            f"{np.ceil(1000 * ceiling) / 1000:.3f}.",
        }[verdict]
    )
    sheet.number(
        f"Table {table}",
        f"{algorithm} algorithm: fill rate that the printed plan achieves",
        case.fill_rate,
        exact,
        verdict,
        note,
        evidence=(ceiling < float(case.fill_rate) - 0.001) == (verdict == _WRONG),
    )


def _savings(sheet: Sheet, found: _Found) -> None:
    for table, printed in [(4, "79.1"), (4, "13.6 %"), (6, "20.9 %")]:
        relative = printed.endswith("%")
        before, after = found[table, "previous"].cost, found[table, "new"].cost
        printed_before = float(CASES[table, "previous"].cost)
        most = printed_before - cost_range(CASES[table, "new"])[0]
        most *= 100 / printed_before if relative else 1
        limit = f"a saving of at most {most:.1f}{' %' if relative else ''}"
        sheet.number(
            "Section 5",
            f"saving in Table {table}" + (", relative" if relative else ""),
            printed,
            (before - after) * (100 / before if relative else 1),
            _WRONG,
            "It follows from the printed costs, but at the printed fill rate equation 9 allows "
            f"{limit if most > 0 else 'no saving: the new plan costs more'}.",
            evidence=most < float(printed.rstrip(" %")),
        )


def _comparisons(sheet: Sheet, found: _Found) -> None:
    new, old = found[2, "new"], found[2, "previous"]
    sheet.claim(
        "Section 5",
        "the two algorithms' plans in Table 2",
        "differ",
        f"{new.stock} and {old.stock}",
        new.stock != old.stock,
        _OTHER,
        _UNKNOWN["new"],
    )
    sheet.claim(
        "Section 5",
        "the new algorithm's cost and fill rate in Table 2",
        "lower cost, higher fill rate",
        f"{new.cost:.1f} and {new.fill_rate:.3f}, against {old.cost:.1f} and {old.fill_rate:.3f}",
        new.cost < old.cost and new.fill_rate > old.fill_rate,
        note="Each is judged under its own repair time, so this is no saving in one system.",
    )
    new, old = found[5, "new"], found[5, "previous"]
    sheet.claim(
        "Section 5",
        "the two algorithms' plans in Table 5",
        "the same",
        f"{new.stock} and {old.stock}",
        new.stock == old.stock,
    )
    light, heavy = (
        pooling.stock_for_fill_rate(CASES[table, "previous"].system, 0.92).total_stock
        - pooling.stock_for_fill_rate(CASES[table, "new"].system, 0.92).total_stock
        for table in (2, 4)
    )
    sheet.claim(
        "Section 5",
        "the effect of the repair-time distribution",
        "grows with congestion",
        f"halving the variance saves {light} units in light traffic and {heavy} in heavy",
        heavy > light,
        note="At a pooled fill rate of 0.92, with the M/G/c approximation.",
    )
    loads = CASES[4, "new"].system.loads
    sheet.claim(
        "Section 5",
        "the load of the shops in Table 3",
        "around 90 %",
        f"{min(loads):.3f} to {max(loads):.3f}",
        np.allclose(loads, 0.9, atol=0.01),
    )


def _table_7(sheet: Sheet) -> None:
    note = "The times are from other hardware, on problems that are not printed."
    steps: dict[str, list[int]] = {"new": [], "previous": []}
    for algorithm, times in TABLE_7_SECONDS.items():
        scv = CASES[2, algorithm].system.repair_scv
        for bases, seconds in times.items():
            system = made_up_system(bases, 0, repair_scv=scv)
            run = pooling.search(system, method=pooling.Method(tolerance=1e-4))
            steps[algorithm].append(len(run.path) - 1)
            sheet.claim(
                "Table 7",
                f"{algorithm} algorithm: seconds for {bases} bases",
                seconds,
                f"not timed; a made-up problem takes {steps[algorithm][-1]} steps",
                False,
                _OTHER,
                note,
                evidence=run.unconverged == 0,
            )
    sheet.claim(
        "Section 5",
        "the new algorithm's speed against the previous one's",
        "faster in all cases",
        f"steps: {steps['new']} against {steps['previous']}",
        all(new < old for new, old in zip(*steps.values(), strict=True)),
        note="Counted in steps of the search, on one made-up problem of each size.",
    )
