"""Stock already owned: how well it serves, and where it would serve best."""

import numpy as np
import pandas as pd

from spares_core._checks import Ints
from spares_core.catalogue._faults import DEPOT, Table, clean_parts, clean_stock
from spares_core.catalogue._fleet import Fleet
from spares_core.catalogue._item_curves import NEGLIGIBLE, item_curves, share_out
from spares_core.catalogue._results import Evaluation, Redistribution, evaluation


def evaluate(parts: Table, stock: Table, *, model: str = "vari-metric") -> Evaluation:
    """The cost, backorders and availability of a given stock.

    Parameters
    ----------
    parts
        The parts list.
    stock
        The stock list. Units at a base that does not use the item add cost and nothing else.
    model
        ``"vari-metric"`` or ``"metric"``.

    Examples
    --------
    >>> parts = [dict(item="Pump", base="North", demand_rate=10, base_repair_fraction=0,
    ...               base_repair_time=0, order_ship_time=0.02, depot_repair_time=0.1,
    ...               unit_cost=400)]
    >>> round(evaluate(parts, [dict(item="Pump", site="North", stock=2)]).backorders, 4)
    0.1638
    """
    return _evaluate(*_holdings(parts, stock, model))


def redistribute(
    parts: Table, stock: Table, *, model: str = "vari-metric", progress: bool | None = None
) -> Redistribution:
    """Place each item's units where they give the fewest backorders, buying and selling none.

    Moving is taken to be free. An item that would gain less than 1e-9 is left where it is, and so
    are units beyond those that bring its backorders under 1e-9. The arguments are those of
    :func:`evaluate` and :func:`plan`.
    """
    fleet, depot, base = _holdings(parts, stock, model)
    before = _evaluate(fleet, depot, base)
    curves = item_curves(fleet, progress)
    useful = np.minimum(before.by_item.total_stock.to_numpy(), curves.last_stock)
    point = curves.start[:-1] + useful
    improvable = before.by_item.backorders.to_numpy() > curves.backorders[point] + NEGLIGIBLE
    best_depot = np.where(improvable, curves.depot_stock[point], depot)
    best_base = share_out(fleet, np.flatnonzero(improvable), best_depot, useful - best_depot, base)

    # From here the depot is one more site, ahead of each item's bases as in a stock list.
    first = fleet.start[:-1]
    held = np.insert(base, first, depot)
    depots = first + np.arange(len(first))
    source, destination, units = _moves(np.insert(best_base, first, best_depot) - held, depots)
    np.subtract.at(held, source, units)
    np.add.at(held, destination, units)
    after = _evaluate(fleet, held[depots], np.delete(held, depots))

    sites = before.stock
    moves = {
        "item": sites["item"].array[source],
        "from": sites["site"].array[source],
        "to": sites["site"].array[destination],
        "units": units,
    }
    gain = before.backorders - after.backorders
    return Redistribution(gain, int(units.sum()), pd.DataFrame(moves), before, after)


def _evaluate(fleet: Fleet, depot_stock: Ints, base_stock: Ints) -> Evaluation:
    backorders = fleet.base_backorders(np.arange(len(base_stock)), depot_stock, base_stock)
    return evaluation(fleet, depot_stock, base_stock, backorders)


def _holdings(parts: Table, stock: Table, model: str) -> tuple[Fleet, Ints, Ints]:
    """The fleet, each item's depot stock and each row's base stock."""
    rows = clean_parts(parts)
    held = clean_stock(stock, rows)
    held = held[held.stock > 0].astype({"item": object, "site": object})
    held = held.astype({"item": rows["item"].dtype})
    at_depot = held.site == DEPOT
    at_bases = held[~at_depot].rename(columns={"site": "base"}).astype({"base": rows["base"].dtype})

    # Units at a base that does not use the item become rows with no demand.
    pairs = pd.MultiIndex.from_frame(at_bases[["item", "base"]])
    idle = at_bases[~pairs.isin(pd.MultiIndex.from_frame(rows[["item", "base"]]))]
    rows = rows.merge(at_bases, how="left", on=["item", "base"])
    if len(idle):
        rows = pd.concat([rows, idle])
    rows = rows.fillna(dict.fromkeys(rows.select_dtypes("number"), 0) | {"quantity_per_system": 1})
    rows = rows.sort_values("item", kind="stable")
    if "fleet_size" in rows:
        rows["fleet_size"] = rows.groupby("base", observed=True).fleet_size.transform("max")

    fleet = Fleet.of(rows, model)
    depot = np.zeros(len(fleet.item_names), np.int64)
    depot[held["item"][at_depot].cat.codes] = held.stock[at_depot]
    return fleet, depot, rows.stock.to_numpy(np.int64)


def _moves(change: Ints, start: Ints) -> tuple[Ints, Ints, Ints]:
    """Source, destination and units of moves that fill each item's wants from its surpluses."""
    wanted, spare = np.maximum(change, 0), np.maximum(-change, 0)
    sites = np.diff(start, append=len(change))
    spare_before = np.cumsum(spare) - spare
    spare_before -= np.repeat(spare_before[start], sites)
    given = np.clip(np.repeat(np.add.reduceat(wanted, start), sites) - spare_before, 0, spare)
    # Number the units sent and the units received; a move is a run with one sender and receiver.
    sent, received = np.cumsum(given), np.cumsum(wanted)
    ends = np.union1d(sent, received)
    ends = ends[ends > 0]
    return np.searchsorted(sent, ends), np.searchsorted(received, ends), np.diff(ends, prepend=0)
