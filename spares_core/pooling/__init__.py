"""Finite repair capacity and complete pooling (Kim, Kim and Hur, 2006).

Bases repair some failures in their own shops and send the rest to a depot, which holds no stock.
Every shop has a few channels, so failed units queue. A base with an empty shelf borrows from any
base that has a spare. How much stock should the bases hold?

:func:`evaluate` and :func:`search` are the paper's method. It treats the bases' shelves as
independent, and can overstate the fill rate greatly. To plan, use :func:`exact_fill_rate`,
:func:`stock_for_fill_rate` and :func:`cheapest_stock`, which do not.
"""

from spares_core.pooling._evaluate import Evaluation, evaluate
from spares_core.pooling._pooled import (
    PooledStock,
    approximate_fill_rate,
    cheapest_stock,
    exact_fill_rate,
    stock_for_fill_rate,
    total_pipeline,
)
from spares_core.pooling._search import Search, search
from spares_core.pooling._system import Method, System

__all__ = [
    "Evaluation",
    "Method",
    "PooledStock",
    "Search",
    "System",
    "approximate_fill_rate",
    "cheapest_stock",
    "evaluate",
    "exact_fill_rate",
    "search",
    "stock_for_fill_rate",
    "total_pipeline",
]
