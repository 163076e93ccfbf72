"""Numbers as people type them: 1,234.5 and 1.234,5, $40 and 25 %."""

import re
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from spares_core._checks import Floats
from spares_core.tables._headers import CURRENCY

_DRESSED = re.compile(
    rf"(?P<sign>[-+]?)\s*(?P<before>{CURRENCY})?\s*(?P<inner_sign>-?)"
    rf"(?P<digits>[0-9.,](?:[0-9.,]|[\s'’](?=[0-9]))*)(?:[eE](?P<power>[-+]?[0-9]{{1,3}}))?"
    rf"\s*(?:(?P<percent>%)|(?P<after>{CURRENCY}))?"
)
# With each decimal mark: plain digits, or groups of three (in India, of two and then three).
_FORMS = {
    mark: re.compile(
        rf"(?:[0-9]*|[1-9][0-9]{{0,2}}(?P<gap>[{other}\s'’])(?:[0-9]{{3}}(?P=gap))*[0-9]{{3}}"
        rf"|[1-9][0-9]?(?:{other}[0-9]{{2}})+{other}[0-9]{{3}})(?:{mark}[0-9]*)?"
    )
    for mark, other in ((r"\.", ","), (",", r"\."))
}
_PLAIN = re.compile(r"[0-9.\n]*")
_OPEN = re.compile(r"[1-9][0-9]{0,2}\.[0-9]{3}")


class _Reading(NamedTuple):
    point: float = np.nan  # the value if the decimal mark is a point; NaN if it cannot be
    comma: float = np.nan
    symbol: str = ""


class Numbers:
    """One column's cells, each read with a decimal point and with a decimal comma."""

    def __init__(self, cells: np.ndarray) -> None:
        self._codes, self._distinct = pd.factorize(cells)
        self._point, self._comma, self._symbols = _read_all(self._distinct)
        point, comma = ~np.isnan(self._point), ~np.isnan(self._comma)
        self.marks = {
            mark for mark, only in ((".", point > comma), (",", comma > point)) if only.any()
        }
        """The decimal marks that some cell proves."""

    @property
    def symbols(self) -> np.ndarray:
        """Each cell's currency or percent sign, or an empty string."""
        return self._symbols[self._codes]

    def values(self, mark: str | None, *, whole: bool = False) -> tuple[Floats, dict[int, str]]:
        """The values, NaN where blank or at fault, and what is wrong at each faulty position."""
        point, comma = self._point, self._comma
        values = np.where(np.isnan(point), comma, point)
        two_ways = np.abs(point - comma) > 0
        values[two_ways] = {".": point, ",": comma}[mark][two_ways] if mark else np.nan
        if whole and not mark:  # A count of 1,200 cannot be 1.2.
            fractional = two_ways & (np.minimum(point, comma) % 1 > 0)
            values[fractional] = np.maximum(point, comma)[fractional]
        problems = {}
        for code in np.flatnonzero(np.isnan(values)):
            cell = self._distinct[code].strip()
            if two_ways[code]:
                problems[code] = (
                    f"{cell!r} could be {point[code]:.15g} or {comma[code]:.15g}; "
                    "name the decimal mark with --decimal, or remove the thousands separators"
                )
            elif cell:
                problems[code] = f"{cell!r} is not a number; enter one, with any unit in the header"
        faulty = np.flatnonzero(np.isin(self._codes, list(problems)))
        return values[self._codes], {int(at): problems[self._codes[at]] for at in faulty}


def _read_all(cells: Any) -> tuple[Floats, Floats, np.ndarray]:
    """Both readings and the symbol of each cell. Plain digits and points take a fast way."""
    try:
        plain = bool(_PLAIN.fullmatch("\n".join(cells)))
        point = cells.astype(float) if plain else None
    except (TypeError, ValueError):
        point = None
    if point is None:
        return _columns(map(_read, cells))
    comma = np.where(["." in cell for cell in cells], np.nan, point)
    for at in np.flatnonzero((point >= 1) & (point < 1000)):
        if _OPEN.fullmatch(cells[at]):
            comma[at] = float(cells[at].replace(".", ""))
    return point, comma, np.full(len(cells), "", object)


def _columns(readings: Iterable[_Reading]) -> tuple[Floats, Floats, np.ndarray]:
    table = np.array(list(readings), dtype=object).reshape(-1, 3)
    return table[:, 0].astype(float), table[:, 1].astype(float), table[:, 2]


def _read(cell: str | float) -> _Reading:
    if not isinstance(cell, str):
        return _Reading(cell, cell)
    text = cell.strip().replace("\N{MINUS SIGN}", "-").removeprefix("'")
    if text.startswith("(") and text.endswith(")"):  # an accountant's minus
        text = "-" + text[1:-1]
    match = _DRESSED.fullmatch(text)
    if not match or not match["digits"].strip(".,") or len(text) > 100:
        return _Reading()
    sign = "-" if "-" in (match["sign"], match["inner_sign"]) else ""
    power = int(match["power"] or 0) - (2 if match["percent"] else 0)
    values = []
    for mark, form in zip(".,", _FORMS.values(), strict=True):
        if (fit := form.fullmatch(match["digits"])) and not (fit["gap"] and match["power"]):
            whole, _, fraction = match["digits"].partition(mark)
            values.append(float(f"{sign}{re.sub('[^0-9]', '', whole)}.{fraction}e{power}"))
        else:
            values.append(np.nan)
    if np.isinf(values).any():
        return _Reading()
    symbol = match["percent"] or match["before"] or match["after"] or ""
    return _Reading(values[0], values[1], symbol)
