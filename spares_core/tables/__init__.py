"""Parts lists and stock lists as people save them, and results as files.

The readers take CSV, TSV, xlsx and JSON, and return the DataFrames that
:mod:`spares_core.catalogue` works on. They guess nothing that a file leaves open: they raise
``ValueError`` with the file, row, column and remedy of every fault. ``docs/planning.md`` in the
source describes the formats.
"""

from spares_core.tables._read import read_parts, read_stock
from spares_core.tables._write import as_json, write, write_moves

__all__ = [
    "as_json",
    "read_parts",
    "read_stock",
    "write",
    "write_moves",
]
