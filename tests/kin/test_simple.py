import itertools

import numpy as np
import pandas as pd
import pytest

from yearclass.errors import AnalysisError, InputError
from yearclass.kin import one_line_estimate, trend_estimate
from yearclass.kin.simple import cohort_comparisons
from yearclass.stock.close_kin import CloseKin


@pytest.mark.parametrize(("pairs", "published"), [(16, 32_300), (10, 51_700)])
def test_one_line_estimate_matches_thomson_et_al(pairs, published):
    assert round(one_line_estimate(771_000, pairs, mean_gap=4, mortality=0.1), -2) == published


def test_one_line_estimate_needs_pairs():
    with pytest.raises(InputError, match=r"pairs \(0\)"):
        one_line_estimate(1000, 0, mean_gap=4, mortality=0.1)


def test_trend_recovers_noise_free_abundance():
    table = pd.DataFrame(itertools.product(range(2005, 2015), (4, 5, 7)), columns=["cohort", "gap"])
    table["comparisons"] = 1e5
    for sex, adults in ("female", 3e4), ("male", 5e4):
        alive = adults * np.exp(0.04 * (table["cohort"] - 2005))
        table[sex] = 1e5 * 0.88 * np.exp(-0.1 * table["gap"]) / alive
    trend = trend_estimate(table, mortality=0.1, false_negative_rate=0.12)
    assert trend.rate == pytest.approx(0.04)
    assert list(trend.abundance.query("year == 2005")["estimate"]) == pytest.approx([3e4, 5e4])


def test_trend_through_two_cohorts_has_poisson_errors():
    table = pd.DataFrame({"cohort": [2010, 2011], "gap": 1, "comparisons": 1e4, "female": [25, 4]})
    trend = trend_estimate(table, mortality=0)
    assert list(trend.abundance["estimate"]) == pytest.approx([400, 2500])
    assert list(trend.abundance["cv"]) == pytest.approx([1 / 5, 1 / 2])
    assert trend.rate_se == pytest.approx(np.sqrt(1 / 25 + 1 / 4))
    with pytest.raises(AnalysisError, match="No trend"):
        trend_estimate(table.assign(female=[25, 0]), mortality=0)


def test_exclusions_match_a_loop_over_every_pair(pedigree):
    samples, pairs = pedigree.samples.iloc[::2], pedigree.pairs()
    settings = CloseKin(
        max_reading=11, simple={"mortality": 0.1, "min_gap": 4, "first_cohort": 2008}
    )
    table = cohort_comparisons({"kin_samples": samples, "kin_pairs": pairs}, settings)
    maternal = set(map(tuple, pairs.query("kinship == 'maternal_half_sibling'").to_numpy()[:, :2]))
    rows = samples.assign(born=samples["year"] - samples["age"]).query("age <= 11 and born >= 2008")
    kept = [
        (one.sample, other.sample)
        for one, other in itertools.combinations(rows.itertuples(), 2)
        if one.trip != other.trip and abs(one.born - other.born) >= 4
    ]
    assert table["comparisons"].sum() == len(kept)
    assert table["female"].sum() == len(maternal.intersection(kept)) > 0
