from pathlib import Path

import numpy as np
import pandas as pd
import pytest


@pytest.fixture
def sample():
    return pd.read_csv(Path(__file__).parents[2] / "book" / "data" / "parts.csv")


@pytest.fixture(scope="session")
def random_parts():
    def make(seed, items, bases=3, demand=12.0):
        """Items at differing bases, priced in cents, with every optional column."""
        rng = np.random.default_rng(seed)
        rows = []
        for item in range(items):
            common = {
                "item": f"item {item}",
                "depot_repair_time": rng.uniform(0, 0.15),
                "unit_cost": round(rng.lognormal(6, 1), 2),
                "variance_to_mean": rng.choice([1, 1, 1.7, 3]),
                "quantity_per_system": rng.integers(1, 4),
            }
            for base in rng.permutation(bases)[: rng.integers(1, bases + 1)]:
                local = {
                    "base": f"base {base}",
                    "demand_rate": rng.uniform(0, demand),
                    "base_repair_fraction": rng.choice([0, 1, *rng.random(4)]),
                    "base_repair_time": rng.uniform(0, 0.05),
                    "order_ship_time": rng.choice([0, *rng.uniform(0, 0.05, 4)]),
                    "fleet_size": 5 + 4 * base,
                }
                rows.append(common | local)
        return pd.DataFrame(rows).sample(frac=1, random_state=seed)

    return make
