"""A planning result as text for a person to read."""

import math
import unicodedata

import pandas as pd

from spares_core.catalogue import Evaluation, Plan, Redistribution

_MOST_ROWS = 40
_MOST_SITE_COLUMNS = 8


def summary(result: Evaluation | Redistribution) -> str:
    """The totals, then tables cut to a length that fits a screen or two."""
    if isinstance(result, Redistribution):
        return _redistribution(result)
    totals = {
        "Model": result.model.upper(),
        "Cost": _money(result.cost),
        "Expected backorders": f"{result.backorders:,.6f}",
    }
    if isinstance(result, Plan):
        gap = result.backorders - result.lower_bound
        verdict = "the plan is optimal" if result.optimal else f"the plan is within {gap:.2g} of it"
        totals["Lower bound"] = f"{result.lower_bound:,.6f} ({verdict})"
    if result.availability is not None:
        totals["Availability"] = _percent(result.availability)
    return "\n\n".join([_aligned(totals), _items(result), _bases(result)])


def _redistribution(result: Redistribution) -> str:
    before, after = result.before, result.after
    totals = {
        "Model": after.model.upper(),
        "Cost": _money(after.cost),
        "Expected backorders": f"{before.backorders:,.6f} now, {after.backorders:,.6f} after",
        "Gain": f"{result.gain:,.6f}",
    }
    if before.availability is not None and after.availability is not None:
        shares = _percent(before.availability), _percent(after.availability)
        totals["Availability"] = "{} now, {} after".format(*shares)
    totals["Units to move"] = f"{result.units_moved:,}"
    if result.moves.empty:
        return f"{_aligned(totals)}\n\nEvery unit is already in its best place."
    gains = before.by_item.set_index("item").backorders - after.by_item.set_index("item").backorders
    moves = result.moves.assign(gain=result.moves["item"].map(gains))
    moves = moves.sort_values("gain", ascending=False, kind="stable")
    shown = moves.head(_MOST_ROWS).rename(columns={"gain": "item's gain"})
    shown["item's gain"] = (
        shown["item's gain"].map("{:.4f}".format).mask(shown["item"].duplicated(), "")
    )
    rest = _rest(len(moves), "moves of most gain", "--moves")
    return f"{_aligned(totals)}\n\n{_table(shown, names=3)}{rest}"


def _items(result: Evaluation) -> str:
    items = result.by_item.nlargest(_MOST_ROWS, "backorders").sort_index()
    columns = [items["item"]]
    if len(result.by_base) < _MOST_SITE_COLUMNS:
        held = result.stock[result.stock["item"].isin(items["item"])]
        for site in ["depot", *result.by_base.base]:
            stock = held[held.site == site].set_index("item").stock.astype(str)
            columns.append(items["item"].map(stock).fillna("-").rename(site))
    else:
        columns.append(items.depot_stock.rename("depot"))
        columns.append((items.total_stock - items.depot_stock).rename("bases"))
    columns += [items.cost.map(_money), items.backorders.map("{:,.4f}".format)]
    rest = _rest(len(result.by_item), "items with most backorders", "--output")
    return _table(pd.concat(columns, axis=1), names=1) + rest


def _bases(result: Evaluation) -> str:
    bases = result.by_base.nlargest(_MOST_ROWS, "backorders").sort_index()
    bases["backorders"] = bases.backorders.map("{:,.4f}".format)
    if "availability" in bases:
        bases["availability"] = bases.availability.map(_percent)
    rest = _rest(len(result.by_base), "bases with most backorders", "--output")
    return _table(bases.rename(columns={"fleet_size": "fleet"}), names=1) + rest


def _rest(count: int, which: str, option: str) -> str:
    if count <= _MOST_ROWS:
        return ""
    return f"\nThese are the {_MOST_ROWS} {which}, of {count:,}; {option} saves them all."


def _table(table: pd.DataFrame, names: int) -> str:
    """Columns side by side: the first ``names`` to the left, and the numbers to the right."""
    columns = []
    for position, (header, values) in enumerate(table.items()):
        cells = [" ".join(str(cell).splitlines()) for cell in (header, *values)]
        cells = [unicodedata.normalize("NFC", cell) for cell in cells]  # an accent takes no room
        width = max(map(len, cells))
        columns.append([f"{cell:{'<' if position < names else '>'}{width}}" for cell in cells])
    return "\n".join("  ".join(row).rstrip() for row in zip(*columns, strict=True))


def _aligned(totals: dict[str, str]) -> str:
    return "\n".join(f"{name:<21}{value}" for name, value in totals.items())


def _money(amount: float) -> str:
    return f"{amount:,.2f}".removesuffix(".00")


def _percent(share: float) -> str:
    # Rounded down, so that 100% is never claimed for less.
    return f"{math.floor(share * 1e5) / 1e3:.3f}%"
