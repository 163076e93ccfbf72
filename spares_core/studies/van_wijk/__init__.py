"""Van Wijk, with Adan and van Houtum: slides on optimal lateral transshipment policies.

The slides state theorems and print no result as a number, and our copy has lost their figures.
Each claim is therefore tested on seeded, made-up problems, or refuted by a small one.
"""

from spares_core.studies._ledger import Row, Sheet
from spares_core.studies.van_wijk import _quick_response, _two_locations
from spares_core.studies.van_wijk._trials import (
    EXAMPLE,
    random_quick_response,
    random_two_locations,
    structure_failures,
)

__all__ = ["EXAMPLE", "random_quick_response", "random_two_locations", "rows", "structure_failures"]


def rows() -> list[Row]:
    """One row of the ledger for each theorem, condition and extension in the slides."""
    sheet = Sheet("van-wijk")
    _two_locations.fill(sheet)
    _quick_response.fill(sheet)
    return sheet.rows
