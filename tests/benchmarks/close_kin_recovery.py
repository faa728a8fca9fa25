"""Bias and coverage of the close-kin model over seeded pedigrees, from genotypes to estimates.

python tests/benchmarks/close_kin_recovery.py [PEDIGREES]
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd

import yearclass as yc
from yearclass import kin, parallel
from yearclass.kin.study import fishery_tables

ROOT = Path(__file__).parents[2]


def replicate(seed):
    """One study: estimates against the truth by year, and its half siblings found and lost."""
    design = kin.read_design(ROOT / "data" / "school-shark" / "simulation.yaml")
    pedigree = kin.simulate_pedigree(design, seed=seed)
    found = kin.find_kin(*kin.simulate_genotypes(pedigree, design.panel, seed=seed + 10_000))
    samples = found.samples[["sample", "year", "sex", "age", "fleet", "trip"]]
    stock = yc.load_stock(ROOT / "params" / "school-shark.yaml").edit(
        data=fishery_tables(pedigree, design) | {"kin_samples": samples, "kin_pairs": found.pairs},
        set={"close_kin.false_negative_rate": found.summary.false_negative_rate},
    )
    fit = yc.fit(stock)
    truth = pedigree.truth.set_index("year")["adult_females"] / 1000
    rows = fit.series("adult_females").loc[truth.index].assign(truth=truth)

    true = pedigree.pairs().query("kinship.str.endswith('half_sibling')").iloc[:, :2]
    true = set(map(frozenset, true[true.isin(set(samples["sample"])).all(axis=1)].to_numpy()))
    named = found.pairs.query("kinship.str.endswith('half_sibling')").iloc[:, :2]
    named = set(map(frozenset, named.to_numpy()))
    return rows.reset_index().assign(
        seed=seed,
        converged=fit.converged,
        half_siblings=len(true),
        lost=len(true - named),
        false=len(named - true),
        expected_lost=len(true) * found.summary.false_negative_rate,
    )


def report(rows):
    rows["error"] = rows["value"] / rows["truth"] - 1
    rows["cv"] = rows["se"] / rows["value"]
    rows["covered"] = np.abs(np.log1p(rows["error"])) <= 1.96 * rows["cv"]
    measures = {"error": "median", "covered": "mean", "cv": "median"}
    print(rows.groupby("year").agg(measures).round(3).to_string())
    overall = rows.agg(measures)
    print(f"Adult females, all years: median bias {overall['error']:+.1%}, ", end="")
    print(f"coverage of 95% intervals {overall['covered']:.1%}")
    studies = rows.drop_duplicates("seed")
    total = studies.sum()
    print(f"Converged: {total['converged']:.0f} of {len(studies)} (all are counted above)")
    print(
        f"Of {total['half_siblings']:.0f} half-sibling pairs, "
        f"{total['lost'] / total['half_siblings']:.1%} were lost against an estimate of "
        f"{total['expected_lost'] / total['half_siblings']:.1%}; {total['false']:.0f} others were taken for them"
    )
    return abs(overall["error"]) < 0.10 and overall["covered"] >= 0.85


if __name__ == "__main__":
    seeds = range(1, 1 + int(sys.argv[1] if len(sys.argv) > 1 else 60))
    sys.exit(not report(pd.concat(parallel.map_tasks(replicate, seeds, label="Pedigrees"))))
