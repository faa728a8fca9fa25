"""The shared Stock Synthesis models, against Stock Synthesis itself."""

import json
import re
import shutil
import statistics
import sys
import tempfile
import time

from measure import Figure, shared, timed, yearclass

CALIBRATION = "print(sum(i*i for i in range(30000000)))"
CALIBRATION_SECONDS = 5.6  # on the machine that the shared README's times come from
ROUNDS = 10
PETRALE = "petrale_sole_2023"


def recorded():
    """Each model's objective and Stock Synthesis's seconds with the Hessian, from the README."""
    lines = shared("ss3", "README.md").read_text(encoding="utf-8").splitlines()
    rows = [
        re.split(r"\s*\|\s*", line)[1:] for line in lines if re.match(r"\| \w+ \| \d+ \|", line)
    ]
    return {row[0]: (float(row[2]), float(row[6])) for row in rows}


def calibration_seconds():
    return timed(sys.executable, "-c", CALIBRATION).cpu


def machine_factor():
    return statistics.median(calibration_seconds() for _ in range(3)) / CALIBRATION_SECONDS


def synthesis_seconds(name, factor):
    """Measured now if `ss3` is on PATH, and otherwise scaled from the README."""
    if not shutil.which("ss3"):
        return recorded()[name][1] * factor
    with tempfile.TemporaryDirectory() as folder:
        left_out = shutil.ignore_patterns("expected", "*.par")
        shutil.copytree(shared("ss3", name), folder, ignore=left_out, dirs_exist_ok=True)
        return timed("ss3", cwd=folder).cpu


def timed_fit(name):
    """A fit counts only if it converges to Stock Synthesis's objective or a lower one."""
    usage = yearclass("fit", shared("ss3", name), "--json")
    objective = json.loads(usage.output)["objective"]
    if objective > recorded()[name][0] + 0.01:
        raise RuntimeError(f"{name} stopped at {objective}, above Stock Synthesis's objective")
    return usage


def bench_fits():
    """Whole-process CPU time of a fit with standard errors, on six models: means of ten."""
    names = [name for name in recorded() if name != PETRALE]
    timed_fit("sardine")  # fills the bytecode cache
    # A shared machine's speed drifts, so the calibration takes turns with the fits.
    calibrations, fits = [], {name: [] for name in names}
    for _ in range(ROUNDS):
        for name in names:
            calibrations.append(calibration_seconds())
            fits[name].append(timed_fit(name).cpu)
    factor = statistics.mean(calibrations) / CALIBRATION_SECONDS
    spread = f"{min(calibrations):.1f} to {max(calibrations):.1f}"
    yield Figure(f"calibration job ({spread})", factor * CALIBRATION_SECONDS, "CPU s")
    ratios = []
    for name in names:
        ours, theirs = statistics.mean(fits[name]), synthesis_seconds(name, factor)
        ratios.append(theirs / ours)
        yield Figure(f"{name}: {ours:.1f} against {theirs:.0f} CPU s", ratios[-1], "×", at_least=5)
    yield Figure("geometric mean speed-up", statistics.geometric_mean(ratios), "×", at_least=20)


def bench_petrale():
    """The largest model, from its starting values, with standard errors."""
    usage = timed_fit(PETRALE)
    yield Figure("petrale sole, wall", usage.wall, "s", at_most=60)
    yield Figure("petrale sole, CPU", usage.cpu, "s")
    yield Figure("petrale sole, memory", usage.gigabytes, "GB", at_most=1.5)


def bench_refits():
    """Fifty refits of kelp greenling, against one Stock Synthesis fit."""
    import yearclass as yc
    from yearclass.analyses.jitter import jitter
    from yearclass.analyses.profiles import profile
    from yearclass.analyses.retrospectives import retrospective
    from yearclass.analyses.sensitivities import sensitivities

    name = "kelp_greenling_2015"
    limit = synthesis_seconds(name, machine_factor())
    base = yc.fit(shared("ss3", name))
    started = time.perf_counter()
    cases = sensitivities(base, standard=True).runs[1:] + retrospective(base, peels=5).runs[1:]
    converged = [case.fit is not None and case.fit.converged for case in cases]
    for parameter in ("recruitment.log_r0", "recruitment.steepness"):
        converged.extend(profile(base, parameter, points=9).converged)
    converged.extend(jitter(base, runs=max(50 - len(converged), 10)).runs["outcome"] != "failed")
    seconds = time.perf_counter() - started
    yield Figure("kelp greenling, refits", len(converged), at_least=50)
    yield Figure("kelp greenling, converged", sum(converged))
    yield Figure("kelp greenling, wall", seconds, "s", at_most=round(limit))


def bench_hake_posterior():
    """The fit and posterior of Pacific hake: four chains of 1,000 draws, with `low_rank`."""
    started, cpu = time.perf_counter(), time.process_time()
    import yearclass as yc

    stock = yc.load_stock(shared("ss3", "hake_2018"))
    stock = stock.edit(set={"analyses.posterior.low_rank": True})
    posterior = yc.sample_posterior(yc.fit(stock), warmup=300)
    seconds, cpu = time.perf_counter() - started, time.process_time() - cpu
    final = posterior.diagnostics("spawning_biomass").iloc[0]
    yield Figure("hake posterior, wall", seconds, "s", at_most=180)
    yield Figure("hake posterior, CPU", cpu, "s")
    yield Figure("hake posterior, R-hat", final["r_hat"], at_most=1.01)
    yield Figure("hake posterior, effective size", final["effective_size"], at_least=1000)
    yield Figure("hake posterior, divergent", 100 * posterior.sampler["diverging"].mean(), "%")
