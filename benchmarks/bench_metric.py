"""One made-up item with 5,000 units and 50 bases: Muckstadt's search against trying every level."""

import math
from functools import partial

import numpy as np
from measure import timed

from spares_core import metric


def main() -> None:
    item = metric.Item(np.linspace(200, 1800, 50), 0.3, 0.03, 0.03, 0.08)
    for model in ("metric", "vari-metric", "exact"):
        seconds, best = timed(partial(metric.allocate, item, 5000, model), repeats=2)
        print(f"allocate, {model}: {seconds:.2f} s, {best.backorders:.4f} backorders")
        if model == "metric":
            quick, found = timed(partial(metric.search, item, 5000, run_length=50), repeats=2)
            assert math.isclose(found.backorders, best.backorders)
            print(f"  search: {found.evaluations} levels, {seconds / quick:.0f} times faster")


if __name__ == "__main__":
    main()
