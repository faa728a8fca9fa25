import gzip

import numpy as np
import pandas as pd
import pytest

from yearclass.analyses.statistics import weighting
from yearclass.analyses.statistics.bias_ramp import Ramp, fit_ramp


def test_francis_multiplier_by_hand():
    # Expected (1/4, 1/2, 1/4) on ages 1-3 has mean 2 and variance 1/2, so n = 50 gives an error of
    # 0.1. Observed means 2.1, 1.8 and 2.4 give z = 1, -2, 4, whose variance is 9.
    observed = [[0.2, 0.5, 0.3], [0.4, 0.4, 0.2], [0.1, 0.4, 0.5]]
    means = weighting.composition_means(
        observed, [[0.25, 0.5, 0.25]] * 3, bins=[1, 2, 3], n=[50] * 3
    )
    assert means.residuals == pytest.approx([1, -2, 4])
    assert weighting.francis_multiplier(means.residuals) == pytest.approx(1 / 9)


def test_one_sample_gives_no_francis_multiplier():
    assert np.isnan(weighting.francis_multiplier([0.3]))


def test_punt_residual_by_hand():
    # 2001 has shares 1/4 and 3/4: (0.25 * 0.4 + 0.75 * -0.2) / sqrt(0.01 + 0.0225) = -0.27735.
    means = weighting.Means(np.array([2.4, 3.0, 4.8]), np.array([2, 2.5, 5]), np.r_[0.4, 0.25, 0.2])
    pooled = weighting.pool_means(means, n=[10, 7, 30], groups=[2001, 2002, 2001])
    assert pooled.residuals == pytest.approx([-0.27735, 2], abs=1e-5)


@pytest.mark.parametrize("true_size", [20, 80])
def test_multipliers_recover_a_known_sample_size(true_size):
    rng = np.random.default_rng(true_size)
    expected = rng.dirichlet(np.full(12, 20.0), 3000)
    observed, n = rng.multinomial(true_size, expected) / true_size, np.full(3000, 200)
    means = weighting.composition_means(observed, expected, bins=np.arange(12), n=n)
    sizes = weighting.mcallister_ianelli_sizes(observed, expected)
    by_year = weighting.pool_means(means, n=n, groups=np.arange(3000) // 2)
    truth = true_size / 200
    assert weighting.francis_multiplier(means.residuals) == pytest.approx(truth, rel=0.08)
    assert weighting.francis_multiplier(by_year.residuals) == pytest.approx(truth, rel=0.1)
    assert weighting.mcallister_ianelli_multiplier(sizes, n=n) == pytest.approx(truth, rel=0.03)
    # The variance of 3,000 normal residuals has a 95% interval of +/- 1.96 sqrt(2 / 3000).
    low, high = weighting.francis_interval(means.residuals, rng=rng)
    assert np.log(high / low) == pytest.approx(2 * 0.0506, rel=0.15)


def test_mcallister_ianelli_by_hand():
    # sum p(1 - p) = 0.5; squared errors are 0.02 and 0.005; the harmonic mean of 25 and 100 is 40.
    sizes = weighting.mcallister_ianelli_sizes([[0.6, 0.4], [0.45, 0.55]], [[0.5, 0.5]] * 2)
    assert sizes == pytest.approx([25, 100], rel=1e-3)
    assert weighting.mcallister_ianelli_multiplier([25, 100], n=[60, 100]) == pytest.approx(0.5)


@pytest.mark.slow
@pytest.mark.parametrize(
    "model",
    [
        "simple_discard",
        "hake_2018",
        "sardine",
        "kelp_greenling_2015",
        "kelp_greenling_cohort_growth",
        "bsai_flathead_sole_2020",
        "petrale_sole_2023",
    ],
)
def test_mcallister_ianelli_sizes_match_stock_synthesis(shared, model):
    with gzip.open(shared / "ss3" / model / "expected" / "CompReport.sso.gz", "rt") as file:
        lines = file.read().split("Composition_Database")[1].strip().splitlines()
    header, rows = lines[0].split(), [line.split() for line in lines[1:]]
    table = pd.DataFrame([row for row in rows if len(row) == len(header)], columns=header)
    table = table[table["Kind"].isin(["LEN", "AGE"]) & (table["Used?"] == "_")]
    table = table.astype({"Obs": float, "Exp": float, "effN": float})
    keys = ["Yr", "Fleet", "Repl.", "Sexes", "Kind", "Part", "Ageerr", "Lbin_lo", "Lbin_hi", "effN"]
    # Two samples can share every label, and Sex can be trusted only where both are recorded.
    sex = table["Sex"].where(table["Sexes"] == "3", "")
    samples = table.groupby([*keys, table.groupby([*keys, sex, "Bin"]).cumcount()])
    assert len(samples) > 20
    for _, sample in samples:
        observed, expected = sample["Obs"].values, sample["Exp"].values
        # Six digits are printed, and a near-perfect fit magnifies that rounding.
        error = np.abs(observed - expected)
        rounding = 1e-5 * error @ (observed + expected) / (error @ error + 1e-6)
        size = weighting.mcallister_ianelli_sizes(observed, expected)
        assert size == pytest.approx(sample["effN"].values[0], rel=2e-5 + rounding)


def test_loess_matches_weighted_polynomial_fits():
    rng = np.random.default_rng(3)
    x, y = np.sort(rng.uniform(0, 30, 20)), rng.normal(size=20)
    for centre, smooth in zip(x, weighting.loess(x, y), strict=True):
        distance = np.abs(x - centre)
        near = np.argsort(distance)[:15]
        tricube = (1 - (distance[near] / distance[near].max()) ** 3) ** 3
        curve = np.polynomial.Polynomial.fit(x[near], y[near], 2, w=np.sqrt(tricube))
        assert smooth == pytest.approx(curve(centre))


def test_loess_cv_recovers_the_noise_about_a_smooth_trend():
    years = np.arange(400)
    noise = np.random.default_rng(1).normal(0, 0.2, years.size)
    trend = 5 - (years / 200 - 1) ** 2
    assert weighting.loess_cv(years, np.exp(trend)) == pytest.approx(0, abs=1e-10)
    assert weighting.loess_cv(years, np.exp(trend + noise)) == pytest.approx(noise.std(), rel=0.02)
    assert np.isnan(weighting.loess_cv(years[:5], np.exp(noise[:5])))


def test_ramp_by_hand():
    ramp = Ramp(1970, 1980, 2000, 2004, 0.8)
    assert ramp.at([1960, 1975, 1990, 2003, 2010]) == pytest.approx([0, 0.4, 0.8, 0.2, 0])


@pytest.mark.parametrize(
    "truth", [(1968.5, 1981.2, 2008.4, 2014.6, 0.85), (1990.3, 1999.5, 2004.5, 2016.2, 0.4)]
)
def test_ramp_fit_recovers_a_known_ramp(truth):
    years = np.arange(1960, 2019)
    target = np.interp(years, truth[:4], [0, truth[4], truth[4], 0])
    assert fit_ramp(years, 0.6 * np.sqrt(1 - target), sigma=0.6) == pytest.approx(truth, abs=0.01)


def test_uninformed_deviations_get_no_bias_adjustment():
    years = np.arange(1990, 2010)
    assert fit_ramp(years, np.full(20, 0.62), sigma=0.6).at(years) == pytest.approx(0, abs=1e-3)
