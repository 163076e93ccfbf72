"""Guo, Diao, Wang and Guo: one item at five bases.

``ITEM`` is Table I, in years. ``TABLE_II`` and ``SECTION_V`` hold what the paper prints.
"""

import itertools
from dataclasses import replace

import numpy as np
from scipy import stats

from spares_core import metric, simulation
from spares_core.studies._ledger import Row, Sheet, matches

__all__ = ["ITEM", "SECTION_V", "TABLE_II", "rows"]

ITEM = metric.Item(
    demand_rate=[22, 24, 23, 24, 25],
    base_repair_fraction=[0.2, 0.25, 0.2, 0.3, 0.4],
    base_repair_time=[0.01, 0.01, 0.02, 0.01, 0.04],
    order_ship_time=[0.02, 0.01, 0.02, 0.01, 0.01],
    depot_repair_time=0.02531,  # Not in the paper: inferred from Table II's first row, 4.0576.
    fleet_size=24,
)
_PRICE, _BUDGET = 10_000, 70_000
_UNITS = _BUDGET // _PRICE

TABLE_II: dict[str, tuple] = {
    "depot": (0, 1, 2, 2, 1, 0, 1, 2, 3),
    "bases": (0, 0, 0, 1, 3, 5, 5, 5, 5),
    "backorders": (
        *("4.0576", "3.1716", "2.5331", "2.1225", "1.7684"),
        *("1.2926", "0.8408", "0.5670", "0.4309"),
    ),
    "saving": ("", "0.8860", "0.6385", "0.4107", "0.3540", "0.4759", "0.4518", "0.2739", "0.1361"),
    "starred": (False, True, True, True, True, False, False, True, True),
}
SECTION_V = {
    "base backorders": ("0.0692", "0.0267", "0.0915", "0.0267", "0.1271"),
    "availability": ("99.72 %",),
}


def rows() -> list[Row]:
    """Recompute the paper's rows of the ledger."""
    sheet = Sheet("guo")
    _method(sheet)
    _table_ii(sheet)
    _section_v(sheet)
    return sheet.rows


def _method(sheet: Sheet) -> None:
    best = metric.allocate(ITEM, _UNITS)
    free_depot = metric.allocate(ITEM, _UNITS + 5, depot_stock=5)
    sheet.claim(
        "Equation 2",
        "the budget constraint",
        "sums the stock of the bases only",
        f"so read, 5 free depot units cut backorders to {free_depot.backorders:.4f}",
        free_depot.backorders >= best.backorders,
        "erratum",
        "The text and the example both count depot stock, so the sum must start at the depot.",
        evidence=best.depot_stock > 0,
    )

    same = [_same_best_plan(quantity) for quantity in (1, 2, 4)]
    sheet.claim(
        "Section III",
        "fewest backorders is highest availability",
        "equivalent",
        f"the same best plan at {sum(same)} of 3 quantities per system, with unequal fleets",
        all(same),
        note="The two are exactly equivalent with one unit a system, and nearly so with more.",
    )

    shop = simulation.Network(20, 1.0, stats.uniform(0, 0.2), 0.0, 0.0)
    run = simulation.simulate(shop, depot_stock=0, base_stock=2, horizon=1500, warm_up=1, seed=1)
    palm = metric.evaluate(metric.Item(20, 1.0, 0.1, 0, 0), 0, 2).backorders
    sheet.claim(
        "Equations 3 and 4",
        "Palm's theorem gives the backorders",
        "for any repair-time distribution",
        f"{palm:.3f}; simulated with uniform times, {run.backorders:.3f}",
        run.backorders.low < palm < run.backorders.high,
    )

    bases = ITEM.bases
    as_printed = [k - (k // bases + 1) * bases for k in range(1, 9)]
    dealt = [metric.allocate(ITEM, k, depot_stock=0, rule="in-turn").base_stock for k in range(9)]
    mended = [k - (k - 1) // bases * bases for k in range(1, 9)]
    sheet.plan(
        "Equation 8",
        "the base j that gets unit k = 1 to 8",
        as_printed,
        mended,
        "erratum",
        "The printed indices are all negative. The rule in the text needs "
        "i = floor((k - 1)/J) + 1 and j = k - (i - 1)J. The slip may be our copy's.",
        evidence=mended == (np.diff(dealt, axis=0).argmax(axis=1) + 1).tolist(),
    )


def _same_best_plan(quantity: int) -> bool:
    item = replace(ITEM, fleet_size=[4, 8, 16, 24, 48], quantity_per_system=quantity)
    plans = [
        metric.evaluate(item, _UNITS - count, np.bincount(chosen, minlength=item.bases))
        for count in (4, 5)
        for chosen in itertools.combinations_with_replacement(range(item.bases), count)
    ]
    fewest = min(plans, key=lambda plan: plan.backorders)
    return fewest is max(plans, key=lambda plan: plan.availability or 0)


def _table_ii(sheet: Sheet) -> None:
    dealt, best = metric.curve(ITEM, 8, rule="in-turn"), metric.curve(ITEM, 8)
    savings = -np.diff(dealt.backorders, prepend=np.inf)
    inferred = "The depot repair time is inferred from this number, so it is no evidence."
    for q, printed in enumerate(TABLE_II["backorders"]):
        note = "" if q else inferred
        sheet.number("Table II", f"backorders, q = {q}", printed, dealt.backorders[q], note=note)
        if q:
            sheet.number("Table II", f"saving, q = {q}", TABLE_II["saving"][q], savings[q])
    sheet.plan(
        "Table II", "depot stock p, q = 0 to 8", TABLE_II["depot"], dealt.depot_stock.tolist()
    )
    sheet.plan("Table II", "base stock k, q = 0 to 8", TABLE_II["bases"], dealt.base_stock.sum(1))

    for q in (3, 4, 5, 8):
        stock = " ".join(map(str, best.base_stock[q]))
        sheet.number(
            "Table II, title",
            f"optimal backorders, q = {q}",
            TABLE_II["backorders"][q],
            best.backorders[q],
            "erratum",
            f"Dealing units in turn is not optimal. Best: depot {best.depot_stock[q]}; {stock}.",
            evidence=best.backorders[q] < dealt.backorders[q],
        )
    still_falling = metric.curve(ITEM, 11).backorders[-2:]
    sheet.claim(
        "Section IV, step 4",
        "the largest total K that need be tried",
        "between J and 2J, making shortage least",
        f"backorders still fall past 2J, from {still_falling[0]:.4f} to {still_falling[1]:.4f}",
        still_falling[1] >= still_falling[0],
        "not reproduced",
        "It may be meant as advice for this example, whose budget it covers.",
    )
    starred = np.flatnonzero(TABLE_II["starred"]).tolist()
    record_lows = [q for q in range(1, 9) if savings[q] == savings[1 : q + 1].min()]
    sheet.plan(
        "Table II",
        "the convex points (asterisks)",
        starred,
        np.flatnonzero(dealt.on_hull)[1:].tolist(),
        "erratum",
        "The asterisks mark each saving that is smaller than all before it, which is not the hull.",
        evidence=starred == record_lows,
    )


def _section_v(sheet: Sheet) -> None:
    where = "Section V"
    plan = metric.allocate(ITEM, _UNITS)
    sheet.number(where, "units that the budget buys", "7", _UNITS)
    sheet.plan(where, "optimal base stock", [1] * 5, plan.base_stock)
    sheet.number(where, "optimal backorders", "0.5670", plan.backorders)
    convex = bool(metric.curve(ITEM, 20).on_hull[_UNITS])
    sheet.claim(where, "7 units is a convex point", "yes", "yes" if convex else "no", convex)

    ours = metric.evaluate(ITEM, plan.depot_stock, plan.base_stock)
    twelve = metric.evaluate(ITEM, _UNITS, plan.base_stock)
    note = "The printed value is that of 7 units at the depot and one at each base: 12 in all."
    for base, printed in enumerate(SECTION_V["base backorders"]):
        quantity, explained = f"backorders at base {base + 1}", twelve.base_backorders[base]
        value = ours.base_backorders[base]
        sheet.number(
            where, quantity, printed, value, "erratum", note, evidence=matches(printed, explained)
        )
    (printed,) = SECTION_V["availability"]
    value, explained = (100 * (result.availability or 0) for result in (ours, twelve))
    sheet.number(
        where, "availability", printed, value, "erratum", note, evidence=matches(printed, explained)
    )
