"""A small stock whose data come from a simulator that shares no code with the model."""

import numpy as np
import pandas as pd
import pytest

import yearclass as yc
from yearclass import parallel

AGES, MORTALITY, SIGMA = np.arange(1, 9), 0.3, 0.4
WEIGHT, MATURITY = 3 * (1 - np.exp(-0.35 * AGES)) ** 3, np.minimum((AGES - 1) / 3, 1)
SELECTIVITY = 1 / (1 + 19.0 ** ((3 - AGES) / 1.5))


def _observations(years, seed, fish, cv):
    rng, rows = np.random.default_rng(seed), {"catch": [], "index": [], "age_compositions": []}
    numbers = 1000 * np.exp(-MORTALITY * (AGES - 1))
    numbers[-1] /= 1 - np.exp(-MORTALITY)
    for at, year in enumerate(years):
        numbers[0] = 1000 * np.exp(rng.normal(-(SIGMA**2) / 2, SIGMA))
        rate, vulnerable = 0.05 + 0.25 * min(at / 8, 1), SELECTIVITY * numbers
        rows["catch"].append((year, "trawl", rate * np.exp(-MORTALITY / 2) * vulnerable @ WEIGHT))
        rows["index"].append((year, "survey", 0.5 * numbers @ WEIGHT * rng.lognormal(0, cv), cv))
        shares = rng.multinomial(fish, vulnerable / vulnerable.sum()) / fish
        rows["age_compositions"] += [
            (year, "trawl", 200, *cell) for cell in zip(AGES, shares, strict=True)
        ]
        alive = numbers * np.exp(-MORTALITY) * (1 - rate * SELECTIVITY)
        numbers = np.r_[0, alive[:-2], alive[-2:].sum()]
    columns = {
        "catch": ["catch"],
        "index": ["value", "cv"],
        "age_compositions": ["sample_size", "age", "proportion"],
    }
    return {
        name: pd.DataFrame(rows[name], columns=["year", "fleet", *columns[name]]) for name in rows
    }


def _simulated(*, years=16, seed=1, fish=200, cv=0.1):
    """Age samples are declared to hold 200 fish, whatever number of `fish` was drawn."""
    last = 2000 + years
    selectivity = {
        "form": "logistic",
        "midpoint": {"value": 3.3, "estimate": True, "lower": 1, "upper": 7},
        "width": {"value": 1.2, "estimate": True, "lower": 0.2, "upper": 5},
    }
    model = {
        "years": [2001, last],
        "ages": [1, 8],
        "natural_mortality": MORTALITY,
        "weight": "table",
        "maturity": {"form": "listed", "values": MATURITY.tolist()},
        "recruitment": {
            "form": "constant",
            "log_r0": {"value": 7.5, "estimate": True, "lower": 4, "upper": 12},
            "sigma": SIGMA,
            "deviations": {"first": 2001, "last": last, "lower": -4, "upper": 4},
        },
        "fishing": {"method": "pulse"},
        "fleets": {
            "trawl": {"label": "Trawl", "age_selectivity": selectivity},
            "survey": {"kind": "survey", "timing": 0},
        },
    }
    data = _observations(range(2001, last + 1), seed, fish, cv)
    data["weight_at_age"] = pd.DataFrame({"age": AGES, "weight": WEIGHT})
    return yc.Stock.build(
        "cod", {"format": 1, "about": {"kind": "simulated"}, "model": model}, data
    )


@pytest.fixture(scope="session")
def simulated():
    return _simulated


@pytest.fixture(scope="session")
def cod():
    """The fit to well-specified data."""
    return yc.fit(_simulated())


@pytest.fixture(autouse=True)
def _one_process():
    with parallel.using(jobs=1):
        yield
