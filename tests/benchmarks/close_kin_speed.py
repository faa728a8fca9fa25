"""Time and memory to score 3,000 animals at 1,700 loci, and to fit the close-kin model.

python tests/benchmarks/close_kin_speed.py
"""

import resource
import time
from pathlib import Path

import yearclass as yc
from yearclass import kin

ROOT = Path(__file__).parents[2]


def timed(label, work):
    start = time.process_time()
    work()
    print(f"{label}: {time.process_time() - start:.1f} s of CPU")


if __name__ == "__main__":
    design = kin.read_design(ROOT / "data" / "school-shark" / "simulation.yaml")
    gillnet = design.gears["gillnet"]
    larger = gillnet.model_copy(update={"samples": gillnet.samples | {2014: 636}})
    design = design.model_copy(update={"gears": design.gears | {"gillnet": larger}})
    genotypes, samples = kin.simulate_genotypes(
        kin.simulate_pedigree(design, seed=1), design.panel, seed=2
    )
    timed(
        f"Finding kin, {genotypes.shape} animals and loci", lambda: kin.find_kin(genotypes, samples)
    )
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
    print(f"Peak memory, simulation included (Linux): {peak:.2f} GB")
    stock = yc.load_stock(ROOT / "params" / "school-shark.yaml")
    timed("Fit with standard errors", lambda: yc.fit(stock))
