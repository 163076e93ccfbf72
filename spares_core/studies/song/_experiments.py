"""Ledger rows for section 4: the inputs, the two tables and the text about the two figures."""

import math
from dataclasses import replace

import numpy as np
from scipy import stats

from spares_core.reallocation import Cycle, best_instants, total_backorders
from spares_core.studies._ledger import Sheet, matches
from spares_core.studies.song import _paper, _short_table
from spares_core.studies.song._derivation import one_valley
from spares_core.studies.song._paper import TABLE_1, TABLE_2, example

_SHORT_TABLE = (
    "The printed value appears if the normal tail is read from a five-decimal table that ends "
    "at z = 3.5, a cause inferred from these differences."
)
_UNEXPLAINED = "The small difference is unexplained; a table of the normal tail may account for it."
_INFERRED = "Uses mean demands cut to whole numbers, inferred from the depot stock of 627."


def add_rows(sheet: Sheet) -> None:
    _inputs(sheet)
    _figure_1(sheet)
    _table_1(sheet)
    _figure_2(sheet)
    _table_2(sheet)
    _comparisons(sheet)


def _curve(cycle: Cycle, first: int) -> dict[int, float]:
    seconds = range(first + 1, cycle.periods + 1)
    return {second: total_backorders(cycle, (first, second)) for second in seconds}


def _inputs(sheet: Sheet) -> None:
    cycle, where = example(), "Section 4"
    sheet.number(where, "standard deviation of demand", "20", cycle.demand_sd[0])
    sheet.number(where, "stock at each base", "1500", cycle.base_stock[0])
    sheet.number(
        where,
        "depot stock, identical bases",
        "570",
        _paper.depot_stock(np.array(cycle.demand_mean)),
        "close",
        "The paper cuts the fraction off. Every other row uses its 570.",
    )
    chance = 100 * stats.norm.sf(_paper.SAFETY_FACTOR)
    sheet.number(where, "chance that a cycle's demand exceeds all stock", "1 %", chance)
    stock = _paper.depot_stock(np.floor(_paper.unequal_means()))
    sheet.number(
        where,
        "depot stock, unequal bases",
        "627",
        _paper.depot_stock(_paper.unequal_means()),
        "close",
        f"Cutting the mean demands to 16, 33, 50, 66 and 83 gives {stock:.2f}. We infer that "
        "rounding from this number, which is therefore no evidence for it.",
        evidence=math.floor(stock) == 627,
    )


def _figure_1(sheet: Sheet) -> None:
    cycle, where = example(), "Figure 1, text"
    pair, single = best_instants(cycle), best_instants(cycle, 1)
    curves = [_curve(cycle, first) for first in range(cycle.periods)]
    lowest = [min(curve.values()) for curve in curves]
    sheet.plan(where, "best pair of instants", (16, 23), pair.instants)
    sheet.number(where, "best single instant", "25", single.instants[0])
    sheet.claim(
        where,
        "shape of the best objective as the first instant grows",
        "falls, then rises",
        f"falls to instant {np.argmin(lowest)}, then rises",
        one_valley(lowest),
        note="Not a general rule: with 0.8 of the stock there are two valleys, at 14 and 17.",
    )
    below = [value < curves[0][second] for second, value in curves[4].items()]
    sheet.claim(
        where,
        "curve for a first instant of 4, against 0",
        "lower",
        f"lower at {sum(below)} of {len(below)} second instants",
        all(below),
    )
    sheet.claim(
        where,
        "curve for a first instant of 27, against 4",
        "higher",
        f"lowest points {lowest[27]:.3f} and {lowest[4]:.3f}",
        lowest[27] > lowest[4],
        note="Read as a comparison of lowest points; the curves cross at the last period.",
    )
    sheet.claim(
        where,
        "curve for a first instant of 27, against the best single reallocation",
        "higher",
        f"at least {lowest[27]:.3f}, against {single.backorders:.3f}",
        lowest[27] > single.backorders,
    )
    sheet.claim(
        where,
        "best first instant of two",
        "before the best single instant",
        f"{pair.instants[0]} against {single.instants[0]}",
        pair.instants[0] < single.instants[0],
    )


def _table_1(sheet: Sheet) -> None:
    cycle = example()
    curve = _curve(cycle, 25)
    verdicts = {26: "erratum", 27: "reproduced", 28: "erratum", 29: "close", 30: "close"}
    for second, printed in TABLE_1.items():
        quantity, verdict = f"objective at (25, {second})", verdicts[second]
        note, evidence = _UNEXPLAINED if verdict == "close" else "", None
        if verdict == "erratum":
            note = _SHORT_TABLE
            evidence = matches(printed, _short_table.objective(cycle, (25, second)))
        sheet.number("Table 1", quantity, printed, curve[second], verdict, note, evidence=evidence)

    once = total_backorders(cycle, [25])
    sheet.claim(
        "Table 1, text",
        "objective at (25, 30), against one reallocation at 25",
        "equal",
        f"{curve[30]:.4f} and {once:.4f}",
        math.isclose(curve[30], once, abs_tol=1e-6),
    )
    unrepaired = total_backorders(replace(cycle, repair_time=math.inf), (25, 26))
    sheet.claim(
        "Table 1, text",
        "a second reallocation straight after one at 25",
        "helps, because repairs come back",
        f"{once:.3f} falls to {curve[26]:.3f}; with no repairs, to {unrepaired:.3f}",
        once - unrepaired < unrepaired - curve[26],
    )


def _figure_2(sheet: Sheet) -> None:
    full, lean, where = example(), example(0.8), "Figure 2, text"
    pair, single = best_instants(lean), best_instants(lean, 1)
    at_19 = total_backorders(lean, [19])
    by_table = min(range(1, lean.periods), key=lambda t: _short_table.objective(lean, [t]))
    sheet.number(
        where,
        "best single instant",
        "19",
        single.instants[0],
        "erratum",
        f"A near tie: 19 is worse by {at_19 - single.backorders:.3f}. {_SHORT_TABLE}",
        evidence=by_table == 19,
    )
    sheet.number(where, "objective with one reallocation at 19", "931.26", at_19)
    sheet.plan(where, "best pair of instants", (14, 22), pair.instants)
    before = best_instants(full).instants
    sheet.claim(
        where,
        "best instants with less stock",
        "both earlier",
        f"{before} becomes {pair.instants}",
        np.less(pair.instants, before).all(),
        note="With the corrected variance both cases have the best pair "
        f"{best_instants(full, variance='corrected').instants}, and the effect disappears.",
    )
    for cycle, stock, first, printed in (
        (full, "full", 0, "27"),
        (lean, "0.8 of the", 0, "20"),
        (full, "full", 4, "24"),
        (lean, "0.8 of the", 4, "23"),
    ):
        curve = _curve(cycle, first)
        quantity = f"best second instant after {first}, with {stock} stock"
        sheet.number(where, quantity, printed, min(curve, key=curve.__getitem__))
    for early, late in ((4, 14), (0, 27)):
        other = _curve(lean, early)
        lower = {second: other[second] < value for second, value in _curve(lean, late).items()}
        last = max((second for second in lower if lower[second]), default=None)
        sheet.claim(
            where,
            f"curves for first instants of {early} and {late}",
            "they cross",
            f"the curve for {early} is the lower up to a second instant of {last}",
            len(set(lower.values())) == 2,
        )
    spread, hurried = total_backorders(lean, (4, 15)), total_backorders(lean, (14, 15))
    computed = f"{spread:.1f} against {hurried:.1f}"
    sheet.claim(where, "(4, 15) against (14, 15)", "better", computed, spread < hurried)

    dearer = [
        total_backorders(cycle, [best + gap]) > total_backorders(cycle, [best - gap])
        for cycle in (full, lean)
        for best in best_instants(cycle, 1).instants
        for gap in range(1, 6)
    ]
    sheet.claim(
        where,
        "one reallocation made late, against equally early (after Cao and Silver)",
        "generally costs more",
        f"costs more in {sum(dearer)} of {len(dearer)} trials, 1 to 5 periods from the best",
        sum(dearer) > len(dearer) / 2,
        note="The exception is the near tie of 18 and 19 with 0.8 of the stock.",
    )


def _table_2(sheet: Sheet) -> None:
    verdicts = {"5.4874": "close", "7e-10": "erratum", "0.3887": "close", "0.3368": "close"}
    for (bases, fraction, count), printed in TABLE_2.items():
        cycle = example(fraction, unequal=bases == "unequal")
        best, verdict = best_instants(cycle, count), verdicts.get(printed, "reproduced")
        notes, evidence = [_INFERRED] if bases == "unequal" else [], None
        if verdict == "close":
            notes.append(_UNEXPLAINED)
        if verdict == "erratum":
            notes.append(f"Both values are zero in practice. {_SHORT_TABLE}")
            evidence = matches(printed, _short_table.objective(cycle, best.instants))
        sheet.number(
            "Table 2" if bases == "unequal" else "Table 2 and text",
            f"best objective: {bases} bases, stock fraction {fraction:g}, "
            + ("one reallocation" if count == 1 else "two reallocations"),
            printed,
            best.backorders,
            verdict,
            " ".join(notes),
            evidence=evidence,
        )


def _comparisons(sheet: Sheet) -> None:
    best = {
        (bases, fraction, count): best_instants(
            example(fraction, unequal=bases == "unequal"), count
        ).backorders
        for bases, fraction, count in TABLE_2
    }
    columns = [(1.0, 1), (0.8, 1), (0.8, 2)]
    fewer = [best["unequal", *column] < best["identical", *column] for column in columns]
    sheet.claim(
        "Table 2, text",
        "backorders of unequal bases against identical ones, where they are not negligible",
        "fewer",
        f"fewer in {sum(fewer)} of {len(fewer)} columns",
        all(fewer),
        note="In the fourth column the order is reversed, but both values are below 1e-10.",
    )

    mean = _paper.unequal_means()
    same_depot = [
        best_instants(
            replace(
                example(),
                demand_mean=mean,
                demand_sd=_paper.CV * mean,
                base_stock=fraction * _paper.PERIODS * mean,
            ),
            count,
        ).backorders
        > best["identical", fraction, count]
        for fraction, count in columns
    ]
    sheet.claim(
        "Table 2, text",
        "why unequal bases do better",
        "their depot stock is higher",
        f"with 570 at the depot they do worse, in {sum(same_depot)} of those 3 columns",
        all(same_depot),
    )

    better = [best[bases, part, 2] < best[bases, part, 1] for bases, part, n in best if n == 1]
    unrepaired = best_instants(replace(example(0.8), repair_time=math.inf)).backorders
    sheet.claim(
        "Abstract and section 5",
        "two reallocations against one",
        "better",
        f"better in {sum(better)} of {len(better)} cases",
        all(better),
        note="Only the two-instant model gets repaired units back. Without them, "
        f"{best['identical', 0.8, 1]:.2f} falls to {unrepaired:.2f}, "
        f"not to {best['identical', 0.8, 2]:.2f}.",
    )
