"""The five works: their inputs, what they print, and what we get.

Each of the modules ``guo``, ``muckstadt``, ``kim``, ``van_wijk`` and ``song`` holds one paper's
inputs and a function ``rows()``. :func:`ledger` gathers the rows.
"""

from collections.abc import Sequence
from importlib import import_module

import pandas as pd

from spares_core._checks import choice
from spares_core._progress import progress_bar
from spares_core.studies._ledger import VERDICTS, Row

__all__ = ["PAPERS", "VERDICTS", "Row", "ledger", "summary", "table"]

PAPERS = ("guo", "muckstadt", "kim", "van-wijk", "song")
_COLUMNS = ("paper", "location", "quantity", "printed", "computed", "verdict", "note")


def ledger(paper: str | None = None, *, progress: bool | None = None) -> list[Row]:
    """Recompute the rows of one paper, named as in ``PAPERS``, or of all five.

    Examples
    --------
    >>> all(row.earned for row in ledger("guo"))
    True
    """
    papers = PAPERS if paper is None else (choice("paper", paper, PAPERS),)
    rows: list[Row] = []
    with progress_bar("papers", len(papers), progress) as bar:
        for name in papers:
            rows += import_module(f"{__name__}.{name.replace('-', '_')}").rows()
            bar.update()
    return rows


def table(rows: Sequence[Row]) -> pd.DataFrame:
    """The rows as a table of text, with the columns of ``spares reproduce --csv``."""
    return pd.DataFrame([vars(row) for row in rows], columns=_COLUMNS)


def summary(rows: Sequence[Row]) -> pd.DataFrame:
    """The number of rows by paper and verdict, with totals."""
    frame = table(rows)
    counts = pd.crosstab(frame["paper"], frame["verdict"], margins=True, margins_name="all")
    counts = counts.reindex([*frame["paper"].unique(), "all"], columns=[*VERDICTS, "all"])
    return counts.fillna(0).astype(int).rename_axis(index=None, columns=None)
