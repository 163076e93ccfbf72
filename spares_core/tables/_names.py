"""Names stay as typed. Two spellings of what looks like one name must not split an item."""

import re
import unicodedata
from collections.abc import Iterator

import numpy as np
import pandas as pd

from spares_core.tables._grids import as_text
from spares_core.tables._write import FORMULA


def read_names(cells: np.ndarray, delimited: bool) -> np.ndarray:
    """Each cell's trimmed text, or None. Text files hide some names from spreadsheets."""
    codes, distinct = pd.factorize(cells)
    names = []
    for cell in distinct:
        name = as_text(cell).strip()
        if delimited and name.startswith("'") and FORMULA.match(name):
            name = name[1:]
        elif delimited and (wrapped := re.fullmatch(r'="([^"]*)"', name)):
            name = wrapped[1]  # how exports keep 007 from becoming 7
        names.append(name or None)
    return np.array(names, dtype=object)[codes]


def respelt(names: pd.Series, known: list[str]) -> pd.Series:
    """``names``, with each that looks the same as a ``known`` name spelt as that one is."""
    spelling = {_appearance(name): name for name in reversed(known)}
    new = set(names.dropna().unique()) - set(known)
    changes = {name: spelling.get(_appearance(name), name) for name in new}
    return names.map(changes).fillna(names) if changes else names


def unified(names: pd.Series) -> pd.Series:
    """``names``, with those that look the same all spelt as the first is."""
    first = {_appearance(name): name for name in reversed(names.dropna().unique().tolist())}
    return respelt(names, list(first.values()))


def doubts(names: pd.Series) -> Iterator[tuple[int, str]]:
    """The first row, and the remedy, of each name that is probably a slip."""
    seen: dict[str, tuple[str, int]] = {}
    for row, name in names.drop_duplicates().dropna().items():
        gist = unicodedata.normalize("NFKC", _appearance(name)).casefold().rstrip(".")
        twin, twin_row = seen.setdefault(gist, (name, row))
        if re.search(r"[\x00-\x08\x0e-\x1f]", name):
            yield row, f"{name!r} holds a control character; type the name again"
        elif twin != name:
            remedy = "spell them alike if they are one, or more differently if they are two"
            yield row, f"{name!r} is very like {twin!r} in row {twin_row}; {remedy}"


def _appearance(name: str) -> str:
    # An accented letter can be one character or two, and there are many kinds of space.
    return " ".join(unicodedata.normalize("NFC", name).replace("\u200b", "").split())
