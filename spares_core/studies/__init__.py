"""The five works: their inputs, what they print, and what we get."""

from spares_core.studies._ledger import VERDICTS, Row

__all__ = ["VERDICTS", "Row"]
