"""The cost of a gradient, and how it grows."""

import time
import tracemalloc

import numpy as np
import pandas as pd
from measure import Figure, shared

import yearclass as yc
from yearclass.autodiff import trace
from yearclass.model.model import Model

LINEAR = 15  # times the cost for ten times the size: a longer tape also falls out of cache


def least_seconds(function, repeats):
    times = []
    for _ in range(repeats):
        started = time.process_time()
        function()
        times.append(time.process_time() - started)
    return min(times)


def program_of(model):
    tape = trace(lambda x: {"objective": model.run(x).objective}, len(model.parameters.names))
    return tape.program("objective")


def gradient_seconds(model):
    program = program_of(model)
    return least_seconds(lambda: program.value_and_gradient(model.parameters.start), 20)


def peak_bytes(model):
    """Of tracing and one replay. All their buffers are NumPy's, which tracemalloc sees."""
    tracemalloc.start()
    program_of(model).value_and_gradient(model.parameters.start)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def bench_gradients():
    """A traced value and gradient against the plain NumPy objective."""
    names = ["hake_2018", "kelp_greenling_2015", "petrale_sole_2023"]
    for target in ["southern-blue-whiting", *names]:
        model = Model(yc.load_stock(shared("ss3", target) if target in names else target))
        plain = least_seconds(lambda model=model: model.run().objective, 3)
        tracing = least_seconds(lambda model=model: program_of(model), 2)
        label = f"{target}: gradient (plain pass {plain * 1e3:.0f} ms, tracing {tracing:.2f} s)"
        yield Figure(label, gradient_seconds(model) * 1e3, "ms")


def simulated_model(n_years, sampled_years):
    """A trawl with 30 ages, and ten surveys that were each aged in the first `sampled_years`."""
    rng, years = np.random.default_rng(0), np.arange(1000, 1000 + n_years)

    def logistic(midpoint):
        free = {"estimate": True, "lower": 0.1, "upper": 20}
        curve = {"midpoint": {"value": midpoint} | free, "width": {"value": 2} | free}
        return {"age_selectivity": {"form": "logistic"} | curve}

    surveys = {f"survey-{i}": {"kind": "survey"} | logistic(2 + i / 3) for i in range(10)}
    model = {
        "years": [int(years[0]), int(years[-1])],
        "ages": [1, 30],
        "natural_mortality": {"value": 0.2, "estimate": True, "lower": 0.05, "upper": 0.5},
        "weight": "table",
        "maturity": {"form": "logistic", "midpoint": 4, "width": 2},
        "recruitment": {
            "log_r0": {"value": 10, "estimate": True, "lower": 3, "upper": 20},
            "steepness": 0.75,
            "sigma": 0.5,
            "deviations": {"first": int(years[0]), "last": int(years[-1])},
        },
        "fleets": {"trawl": logistic(5)} | surveys,
    }
    keys = [years[:sampled_years], surveys, range(1, 31)]
    ages = pd.MultiIndex.from_product(keys, names=["year", "fleet", "age"]).to_frame(index=False)
    tables = {
        "catch": pd.DataFrame({"year": years, "fleet": "trawl", "catch": 1000.0}),
        "weight_at_age": pd.DataFrame({"year": 1000, "age": range(1, 31), "weight": 1.0}),
        "age_compositions": ages.assign(proportion=rng.uniform(1, 2, len(ages)), sample_size=50),
    }
    params = {"format": 1, "about": {"kind": "simulated"}, "model": model}
    return Model(yc.Stock.build("simulated", params, tables))


def bench_scaling():
    """Gradient time and memory at ten times the years, and ten times the composition rows."""
    small, long, full = (simulated_model(*size) for size in [(50, 50), (500, 500), (500, 50)])
    for label, less, more in (("years and rows", small, long), ("composition rows", full, long)):
        for unit, cost in (("time", gradient_seconds), ("memory", peak_bytes)):
            ratio = cost(more) / cost(less)
            yield Figure(f"ten times the {label}: gradient {unit}", ratio, "×", at_most=LINEAR)
