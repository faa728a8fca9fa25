"""A whole simulated study, from the pedigree to the tables of a stock."""

from pathlib import Path

import numpy as np
import pandas as pd

from yearclass.kin.design import Design
from yearclass.kin.finding import find_kin
from yearclass.kin.inheritance import simulate_genotypes
from yearclass.kin.pedigree import Pedigree, simulate_pedigree
from yearclass.kin.summary import TRUTH_FILE


def fishery_tables(pedigree: Pedigree, design: Design) -> dict[str, pd.DataFrame]:
    """The catches, and the length compositions with a sample size of one."""
    edges, rows = np.array(design.length_bins), []
    for (year, fleet), measured in pedigree.lengths.groupby(["year", "fleet"]):
        bins = np.maximum(np.digitize(measured["length"], edges) - 1, 0)
        shares = np.bincount(bins, minlength=edges.size) / len(measured)
        rows += [(year, fleet, 1, *cell) for cell in zip(edges, shares.round(4), strict=True)]
    lengths = pd.DataFrame(rows, columns=["year", "fleet", "sample_size", "length", "proportion"])
    return {"catch": pedigree.catch} | ({"length_compositions": lengths} if rows else {})


def write_study(design: Design, folder: str | Path, *, genotypes: bool = False) -> None:
    """Simulate a population, genotype its samples, find their kin, and write a stock's tables.

    With `genotypes`, the inputs to kin finding are written too.
    """
    pedigree = simulate_pedigree(design, seed=design.seed)
    calls, samples = simulate_genotypes(pedigree, design.panel, seed=design.seed + 1)
    find_kin(calls, samples, error_rate=max(design.panel.error_rate, 1e-4)).write(
        folder, overwrite=True
    )
    tables = {f"{name}.csv": rows for name, rows in fishery_tables(pedigree, design).items()}
    tables[TRUTH_FILE] = pedigree.truth
    if genotypes:
        tables["simulation/genotypes.csv.gz"] = calls.reset_index()
        tables["simulation/samples.csv"] = samples.drop(columns=["animal", "true_age", "fault"])
    (Path(folder) / TRUTH_FILE).parent.mkdir(exist_ok=True)
    for name, rows in tables.items():
        rows.to_csv(Path(folder) / name, index=False, lineterminator="\n")
