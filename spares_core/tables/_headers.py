"""Which column a header names, and in what unit."""

import re
import unicodedata
from functools import lru_cache
from typing import NamedTuple, TypeAlias

# Each column, and the other headers that people give it.
Layout: TypeAlias = dict[str, tuple[str, ...]]

_ITEM = ("item name", "part", "part number", "part name")
PARTS: Layout = {
    "item": _ITEM,
    "base": ("base name", "site", "location"),
    "demand_rate": ("demand", "failure rate"),
    "base_repair_fraction": ("base repair probability", "base repair share", "base repair"),
    "base_repair_time": (),
    "order_ship_time": ("order and ship time",),
    "depot_repair_time": (),
    "unit_cost": ("unit price", "price", "cost"),
    "fleet_size": (),
    "quantity_per_system": ("qty per system", "quantity per aircraft"),
    "variance_to_mean": ("variance to mean ratio", "variance mean ratio", "vmr"),
}
STOCK: Layout = {
    "item": _ITEM,
    "site": ("base", "location"),
    "stock": ("stock level", "quantity", "qty"),
}
OPTIONAL = ("fleet_size", "quantity_per_system", "variance_to_mean")
NAMES = ("item", "base", "site")
COUNTS = ("stock", "fleet_size", "quantity_per_system")
TIMES = ("base_repair_time", "order_ship_time", "depot_repair_time")

HOURS = {"minute": 1 / 60, "hour": 1, "day": 24, "week": 168, "month": 730, "year": 8760}
_SHORT = {
    "min": "minute",
    "h": "hour",
    "hr": "hour",
    "d": "day",
    "w": "week",
    "wk": "week",
    "mo": "month",
    "mth": "month",
    "y": "year",
    "yr": "year",
    "annum": "year",
    "pa": "year",
    "annual": "year",
    "yearly": "year",
    "monthly": "month",
    "weekly": "week",
    "daily": "day",
    "hourly": "hour",
}
_RATE = re.compile(
    r"(?:(?:1|units?|failures|demands?|removals) )?(?:(?:per|/|a) (\w+)|(\w+ly|annual))"
)
_TIME = re.compile(r"(?:in )?(?:calendar )?(\w+)")
_ADVERBS = ("annual", "yearly", "monthly", "weekly", "daily", "hourly")
_UNIT_WORDS = {"per", "/", "%", "in", "percent", *HOURS, *_SHORT}
_NO_UNIT = {"", "0 1", "0 to 1", "fraction", "ratio", "count", "units", "each", "optional"}
_COUNTED = {"aircraft", "systems", "vehicles", "pcs", "pieces", "qty"}
CURRENCY = (
    r"(?:(?:US|[ACRS]|AU|CA|NZ|HK)?\$|[¢-¥₠-⃀]|kr\.?|zł|Kč|Fr\.|Rs\.?|USD|EUR|GBP|JPY|CNY|RMB|CHF"
    r"|CAD|AUD|NZD|SEK|NOK|DKK|PLN|CZK|HUF|INR|KRW|SGD|HKD|BRL|MXN|ZAR|TRY|ILS|AED|SAR)"
)
_PRICE_UNIT = re.compile(
    rf"(?:in ?)?(?:{CURRENCY}|dollars|euros?|pounds)? ?(?:each|(?:per|/) (?:unit|item|piece))?",
    re.I,
)


class Header(NamedTuple):
    position: int
    text: str
    suffix: str  # the words after the column's name, where a unit goes


def find_columns(cells: list[str], layout: Layout) -> dict[str, list[Header]]:
    """For each column found, the headers that name it best: more than one is a clash."""
    found: dict[str, list[tuple[tuple[int, bool], Header]]] = {}
    for position, text in enumerate(cells):
        for column, aliases in layout.items():
            if match := _match(text, (column, *aliases)):
                rank, suffix = match
                # "Stock in transit" gives way to "stock", and an alias to the column's own name.
                merit = rank, bool(suffix) if column in NAMES else not _is_unit(column, suffix)
                found.setdefault(column, []).append((merit, Header(position, text, suffix)))
                break
    return {
        column: [header for merit, header in ranked if merit == min(ranked)[0]]
        for column, ranked in found.items()
    }


def unit_of(column: str, suffix: str) -> str:
    """A key of ``HOURS``, ``"%"``, or ``""`` for none. An unknown unit raises ``ValueError``."""
    if suffix in _NO_UNIT or column in NAMES:
        return ""
    if column == "demand_rate" or column in TIMES:
        rate = column == "demand_rate"
        match = (_RATE if rate else _TIME).fullmatch(suffix.replace("p a", "per year"))
        word = match[match.lastindex or 0].removesuffix("s") if match else ""
        if (unit := _SHORT.get(word, word)) in HOURS:
            return unit
        units = [f"per {unit}" if rate else f"{unit}s" for unit in HOURS]
        remedy = f"use one of: {', '.join(units)}"
    elif column == "base_repair_fraction":
        if suffix.removeprefix("in ") in ("%", "percent", "per cent"):
            return "%"
        remedy = "use (%), or no unit for a fraction"
    elif column == "unit_cost":
        if _PRICE_UNIT.fullmatch(suffix.replace(" $", "$")):
            return ""
        remedy = "give the full price of one unit, under a currency sign or no unit"
    elif suffix in _COUNTED:
        return ""
    else:
        remedy = "give plain numbers, with no unit"
    raise ValueError(f"the unit {suffix!r} is not understood; {remedy}")


def _is_unit(column: str, suffix: str) -> bool:
    try:
        unit_of(column, suffix)
    except ValueError:
        return False
    return True


@lru_cache(maxsize=4096)
def _words(text: str) -> tuple[str, ...]:
    plain = unicodedata.normalize("NFKC", text[:200]).casefold().replace("&", " and ")
    return tuple(re.findall(r"[^\W_]+|[%/$¢-¥₠-⃀(\[]", plain))


def _match(text: str, names: tuple[str, ...]) -> tuple[int, str] | None:
    """The rank of the name that ``text`` spells, in any case or spacing, and the words after."""
    words = _words(text)
    if "demand" in names and words and words[0] in _ADVERBS:  # read as "demand (annual)"
        words = (*words[1:], "(", words[0])
    for rank, name in enumerate(names):
        letters, spelt = "".join(_words(name)), ""
        for count, word in enumerate(words, start=1):
            spelt += word if word.isalnum() else ""
            if not letters.startswith(spelt):
                break
            rest = words[count:]
            # "Item description" is another column; "demand per year" is this one, with a unit.
            if spelt == letters and (not rest or _opens_unit(rest[0])):
                return rank, " ".join(word for word in rest if word not in "([")
    return None


def _opens_unit(word: str) -> bool:
    known = word in _UNIT_WORDS or word.removesuffix("s") in _UNIT_WORDS
    return known or word in "([" or bool(re.fullmatch(CURRENCY, word, re.I))
