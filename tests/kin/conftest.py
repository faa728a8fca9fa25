from pathlib import Path

import pytest

from yearclass.kin import read_design, simulate_genotypes, simulate_pedigree


@pytest.fixture(scope="session")
def design():
    return read_design(Path(__file__).parents[2] / "data" / "school-shark" / "simulation.yaml")


@pytest.fixture(scope="session")
def small_design(design):
    """A twentieth of the population, heavily sampled, so that kin are common."""
    samples = {"gillnet": {2016: 300, 2017: 300}, "line": {2016: 150, 2017: 150}}
    gears = {
        name: gear.model_copy(update={"samples": samples[name]})
        for name, gear in design.gears.items()
    }
    panel = design.panel.model_copy(update={"duplicates": 6, "contaminated": 4, "degraded": 4})
    return design.model_copy(update={"recruits": 7500, "gears": gears, "panel": panel})


@pytest.fixture(scope="session")
def pedigree(small_design):
    return simulate_pedigree(small_design, seed=1)


@pytest.fixture(scope="session")
def genotyped(pedigree, small_design):
    return simulate_genotypes(pedigree, small_design.panel, seed=2)
