"""The cost of a gradient."""

import time
from functools import partial

from measure import Figure, shared

import yearclass as yc
from yearclass.autodiff import trace
from yearclass.model.model import Model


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


def bench_gradients():
    """A traced value and gradient against the plain NumPy objective."""
    names = ["hake_2018", "kelp_greenling_2015", "petrale_sole_2023"]
    for target in ["southern-blue-whiting", *names]:
        model = Model(yc.load_stock(shared("ss3", target) if target in names else target))
        plain = least_seconds(lambda model=model: model.run().objective, 3)
        tracing = least_seconds(lambda model=model: program_of(model), 2)
        label = f"{target}: gradient (plain pass {plain * 1e3:.0f} ms, tracing {tracing:.2f} s)"
        replay = partial(program_of(model).value_and_gradient, model.parameters.start)
        yield Figure(label, least_seconds(replay, 20) * 1e3, "ms")
