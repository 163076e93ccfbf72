"""What the catalogue's functions return."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from spares_core._checks import Floats, Ints
from spares_core._records import Record
from spares_core.catalogue._faults import DEPOT
from spares_core.catalogue._fleet import Fleet


@dataclass(frozen=True, eq=False)
class Evaluation(Record):
    """What a stock costs and how well it serves.

    Attributes
    ----------
    model
        ``"vari-metric"`` or ``"metric"``.
    cost
        The price of all the stock.
    backorders
        Expected backorders, summed over items and bases.
    availability
        The share of systems not waiting for a part; None without ``fleet_size``.
    stock
        A stock list: ``item``, ``site`` and ``stock``, with each item's depot first.
    by_item
        ``item``, ``unit_cost``, ``depot_stock``, ``total_stock``, ``cost`` and ``backorders``.
    by_base
        ``base`` and ``backorders``, and with fleet sizes, ``fleet_size`` and ``availability``.
    """

    model: str
    cost: float
    backorders: float
    availability: float | None
    stock: pd.DataFrame = field(repr=False)
    by_item: pd.DataFrame = field(repr=False)
    by_base: pd.DataFrame = field(repr=False)


@dataclass(frozen=True, eq=False)
class Plan(Evaluation):
    """An :class:`Evaluation` of the stock to buy, with a certificate of its quality.

    Attributes
    ----------
    lower_bound
        No stock within the budget has fewer backorders. For an availability target, the
        statement is about stocks that cost no more than this plan.
    optimal
        Whether the search proved that none has fewer than this plan, to within 1e-9 an item.
    curve
        The table that :func:`curve` returns.
    """

    lower_bound: float
    optimal: bool
    curve: pd.DataFrame = field(repr=False)


@dataclass(frozen=True, eq=False)
class Redistribution(Record):
    """The best places for the units already owned.

    Attributes
    ----------
    gain
        The fall in expected backorders.
    units_moved
        How many units change site.
    moves
        ``item``, ``from``, ``to`` and ``units``. No site both sends and receives an item.
    before, after
        The evaluations of the stock as it is and as it should be.
    """

    gain: float
    units_moved: int
    moves: pd.DataFrame = field(repr=False)
    before: Evaluation = field(repr=False)
    after: Evaluation = field(repr=False)


def evaluation(fleet: Fleet, depot_stock: Ints, base_stock: Ints, backorders: Floats) -> Evaluation:
    """Tabulate a stock, given the backorders of each row."""
    first = fleet.start[:-1]
    total = depot_stock + np.add.reduceat(base_stock, first)
    sites = fleet.base_names.append(pd.Index([DEPOT]))
    stock = {
        "item": fleet.item_names[np.insert(fleet.item, first, fleet.item[first])],
        "site": sites[np.insert(fleet.base, first, -1)],
        "stock": np.insert(base_stock, first, depot_stock),
    }
    coin = fleet.coin
    by_item = {
        "item": fleet.item_names,
        "unit_cost": fleet.unit_cost,
        "depot_stock": depot_stock,
        "total_stock": total,
        "cost": (fleet.coins * total * coin.numerator / coin.denominator).astype(float),
        "backorders": np.add.reduceat(backorders, first),
    }
    by_base = {"base": fleet.base_names, "backorders": np.bincount(fleet.base, backorders)}
    availability = None
    if fleet.fleet_size is not None:
        by_base["fleet_size"] = fleet.fleet_size.astype(np.int64)
        by_base["availability"], availability = fleet.availability(backorders)
    return Evaluation(
        model=fleet.model,
        cost=float(fleet.spend(total) * coin),
        backorders=float(backorders.sum()),
        availability=availability,
        stock=pd.DataFrame(stock),
        by_item=pd.DataFrame(by_item),
        by_base=pd.DataFrame(by_base),
    )
