"""The simulator, against closed forms."""

import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

from yearclass.kin import simulate_pedigree


def test_simulator_imports_nothing_of_the_model():
    code = (
        "import sys, yearclass.kin.inheritance;"
        "print([m for m in sys.modules if m.startswith(('yearclass.model', 'yearclass.forms'))])"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "[]"


def test_a_seed_repeats(pedigree, small_design):
    pd.testing.assert_frame_equal(simulate_pedigree(small_design, seed=1).samples, pedigree.samples)


def test_parents_were_mature(pedigree):
    young = pedigree.mother >= 0
    born = pedigree.birth_year
    assert (born[young] - born[pedigree.mother[young]]).min() == 11
    assert (born[young] - born[pedigree.father[young]]).min() == 7
    assert not set(pedigree.mother[young]) & set(pedigree.father[young])


def test_litter_effect_and_multiple_paternity_are_as_designed(pedigree):
    pups = pd.DataFrame(
        {"year": pedigree.birth_year, "mother": pedigree.mother, "father": pedigree.father}
    )
    pups = pups[pups["year"] >= 2000]
    litters, sired = (pups.value_counts(keys) for keys in (["year", "mother"], list(pups)))
    mates, full = ((size * (size - 1)).sum() for size in (litters, sired))
    females = pedigree.truth.set_index("year")["adult_females"]
    by_chance = (pups["year"].value_counts() ** 2 / females).sum()
    # (1 + 0.8165^2) / 0.3333 = 5, and about 1% more because older females have larger litters.
    assert mates / by_chance == pytest.approx(5.05, rel=0.06)
    assert 1 - full / mates == pytest.approx(0.028, abs=0.004)


def test_offspring_inherit_an_allele_from_a_parent(pedigree, genotyped):
    calls, samples = genotyped
    clean = set(samples.loc[samples["fault"] == "", "sample"])
    pairs = pedigree.pairs().query("kinship == 'parent_offspring'")
    pairs = pairs[pairs[["sample_1", "sample_2"]].isin(clean).all(axis=1)]
    one, other = (calls.loc[pairs[end]].to_numpy() for end in ("sample_1", "sample_2"))
    opposed = ((one == 0) & (other == 2)) | ((one == 2) & (other == 0))
    assert np.mean(opposed) < 0.005  # Miscalls alone; unrelated animals have about 0.08.
