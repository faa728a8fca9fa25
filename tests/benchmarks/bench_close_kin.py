"""Close-kin speed, and recovery of simulated populations."""

import resource
import sys
import time
from functools import partial

import pandas as pd
from measure import ROOT, Figure

import yearclass as yc
from yearclass import kin, parallel
from yearclass.kin.recovery import recover

DESIGN = ROOT / "data" / "school-shark" / "simulation.yaml"
PARAMS = ROOT / "params" / "school-shark.yaml"
PEDIGREES = 60


def seconds(work):
    start = time.process_time()
    work()
    return time.process_time() - start


def bench_close_kin():
    """Find kin among 3,000 animals at 1,700 loci, and fit the close-kin model."""
    design = kin.read_design(DESIGN)
    gillnet = design.gears["gillnet"]
    larger = gillnet.model_copy(update={"samples": gillnet.samples | {2014: 636}})
    design = design.model_copy(update={"gears": design.gears | {"gillnet": larger}})
    pedigree = kin.simulate_pedigree(design, seed=1)
    assert len(pedigree.samples) == 3000
    genotyped = kin.simulate_genotypes(pedigree, design.panel, seed=2)
    yield Figure("Kin finding, CPU", seconds(lambda: kin.find_kin(*genotyped)), "s", at_most=30)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (
        1e9 if sys.platform == "darwin" else 1e6
    )
    yield Figure("Kin finding, peak memory with the simulation", peak, "GB", at_most=2)
    yield Figure("Close-kin fit with errors, CPU", seconds(lambda: yc.fit(PARAMS)), "s", at_most=10)


def bench_close_kin_recovery():
    """Bias, coverage and false negatives over 60 pedigrees, from genotypes to adult females."""
    study = partial(recover, yc.load_stock(PARAMS), kin.read_design(DESIGN))
    yield from recovery_figures(pd.concat(parallel.map_tasks(study, range(1, PEDIGREES + 1))))


def recovery_figures(rows):
    by_year = 100 * rows.groupby("year").agg({"error": "median", "covered": "mean"})
    yield Figure("Adult females, median bias", 100 * rows["error"].median(), "%", 10, -10)
    yield Figure("Median bias, lowest year", by_year["error"].min(), "%")
    yield Figure("Median bias, highest year", by_year["error"].max(), "%")
    yield Figure("Coverage of 95% intervals", 100 * rows["covered"].mean(), "%", at_least=85)
    yield Figure("Coverage, worst year", by_year["covered"].min(), "%")
    total = rows.drop_duplicates("seed").select_dtypes(["number", "bool"]).sum()
    yield Figure("Fits converged (all are counted above)", total["converged"])
    share = 100 * total / total["half_siblings"]
    estimated = round(share["expected_lost"], 1)
    yield Figure("False negatives, estimated", estimated, "%")
    yield Figure("False negatives, realised", share["lost"], "%", estimated + 2, estimated - 2)
    yield Figure("Other kin taken for half siblings", share["false"], "%")
