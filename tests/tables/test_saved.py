"""Plans saved by a release must open in every later one. Never regenerate these files."""

from pathlib import Path

import pytest

from spares_core import tables

SAVED = Path(__file__).parent / "saved"


@pytest.mark.parametrize("kind", ["csv", "tsv", "xlsx", "json"])
def test_saved_plan_opens_whole(kind):
    stock = tables.read_stock(SAVED / f"plan.{kind}", tables.read_parts(SAVED / "parts.csv"))
    assert stock[["item", "site", "stock"]].to_numpy().tolist() == [
        ["007", "depot", 0],
        ["007", "NA", 5],
        ["=Pompe à eau", "depot", 0],
        ["=Pompe à eau", "Côte", 3],
    ]
