"""The closed loop's speed, and how it scales."""

import sys
import tempfile
from pathlib import Path

from measure import Figure, timed

import yearclass as yc

EVALUATE = """
import sys
import yearclass as yc

cases = {"refits": {"rule": "20:35:48", "assessment": "integrated"}} if sys.argv[3:] else None
if __name__ == "__main__":
    source = yc.load_result(sys.argv[1])
    print(yc.evaluate_strategies(source, cases=cases, simulations=int(sys.argv[2])).failures)
"""


def _saved_posterior(name, scenario, folder):
    posterior = yc.sample_posterior(yc.fit(yc.load_stock(name).scenario(scenario)))
    return posterior.save(Path(folder) / "posterior.zip")


def bench_gemfish_strategies():
    """All 14 gemfish cases from a saved posterior, at 100 and at 1,000 simulations."""
    with tempfile.TemporaryDirectory() as folder:
        path = _saved_posterior("gemfish", "correlated", folder)
        few, many = (timed(sys.executable, "-c", EVALUATE, path, count) for count in (100, 1000))
    yield Figure("100 simulations", few.wall, "s", at_most=60)
    yield Figure("100 simulations, CPU", few.cpu, "s")
    yield Figure("1,000 simulations over 100", many.wall / few.wall, "times", at_most=11)
    yield Figure("1,000 simulations, largest process", many.gigabytes, "GB", at_most=2)


def bench_yearly_refits():
    """Southern blue whiting refitted every year: 100 simulations of 20 years."""
    with tempfile.TemporaryDirectory() as folder:
        path = _saved_posterior("southern-blue-whiting", "base", folder)
        usage = timed(sys.executable, "-c", EVALUATE, path, 100, "refits")
    yield Figure("2,000 refits", usage.wall, "s", at_most=300)
    yield Figure("2,000 refits, CPU", usage.cpu, "s")
    yield Figure("2,000 refits, largest process", usage.gigabytes, "GB", at_most=2)
