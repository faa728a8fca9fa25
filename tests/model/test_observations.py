"""Expected observations and likelihoods, against SciPy and sums worked by hand."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from yearclass.forms import likelihoods
from yearclass.model.model import Model
from yearclass.model.observations.ageing import sd_from_agreement

AGES = np.arange(1, 10)
SURVEY = {"fleets.survey": {"kind": "survey", "timing": 0}}
LENGTHS = {"lengths": {"first": 4, "last": 70, "width": 2}, "growth.spread": {"young": 0.1}}


def ages(proportions, **columns):
    rows = {"year": 2001, "fleet": "survey", "sample_size": 50, "proportion": proportions}
    return pd.DataFrame({"age": np.arange(len(proportions)) + 2} | rows | columns)


def unfished():
    mortality = np.array([[0.25], [0.30]])
    numbers = 2500 * np.exp(-mortality * (AGES - 1))
    numbers[:, -1] /= 1 - np.exp(-mortality[:, 0])
    return numbers


def test_multinomial_differs_from_scipy_only_by_a_constant():
    counts, n = np.array([[3.0, 0, 7]]), np.array([10.0])
    one, other = np.array([[0.2, 0.1, 0.7]]), np.array([[0.5, 0.3, 0.2]])
    ours = [likelihoods.multinomial(counts / 10, p, n)[0] for p in (one, other)]
    theirs = [-stats.multinomial.logpmf(counts[0], 10, p[0]) for p in (one, other)]
    assert ours[0] - ours[1] == pytest.approx(theirs[0] - theirs[1])


@pytest.mark.parametrize(("saturating", "concentration"), [(False, 5.0), (True, 0.5)])
def test_dirichlet_multinomial_matches_scipy(saturating, concentration):
    counts, p = np.array([3, 0, 7]), np.array([0.2, 0.1, 0.7])
    ours = likelihoods.dirichlet_multinomial(
        counts[None] / 10, p[None], np.array([10.0]), log_theta=np.log(0.5), saturating=saturating
    )
    assert ours[0] == pytest.approx(
        -stats.dirichlet_multinomial.logpmf(counts, concentration * p, 10)
    )


def test_end_bins_pool_the_younger_and_older_fish(toy):
    fits = (
        Model(toy(SURVEY, age_compositions=ages([5, 3, 2]))).run().observations("age_compositions")
    )
    numbers = unfished().sum(axis=0)
    pooled = np.array([numbers[:2].sum(), numbers[2], numbers[3:].sum()])
    np.testing.assert_allclose(fits["expected"], pooled / pooled.sum())
    np.testing.assert_allclose(fits["observed"], [0.5, 0.3, 0.2])


def test_a_minimum_leaves_younger_fish_out_for_that_sex_only(toy):
    rows = pd.concat([ages([5, 3, 2], sex=sex) for sex in ("female", "male")])
    settings = SURVEY | {"fleets.survey.age_compositions.minimum": {"female": 3}}
    fits = Model(toy(settings, age_compositions=rows)).run().observations("age_compositions")
    female, male = (fits[fits["sex"] == sex] for sex in ("female", "male"))
    numbers = unfished()
    assert female["expected"].iloc[0] == pytest.approx(numbers[0, 2] / numbers[0, 2:].sum())
    assert male["expected"].iloc[0] == pytest.approx(numbers[1, :2].sum() / numbers[1].sum())
    np.testing.assert_allclose(female["observed"], [0.6, 0.4])


def test_joint_samples_carry_the_sex_ratio(toy):
    rows = pd.concat([ages([5, 3, 2], sex=sex, joint=True) for sex in ("female", "male")])
    fits = Model(toy(SURVEY, age_compositions=rows)).run().observations("age_compositions")
    share = fits["expected"][fits["sex"] == "female"].sum()
    assert share == pytest.approx(unfished()[0].sum() / unfished().sum())


def test_lengths_are_a_mixture_of_normals_and_ages_at_length_follow_bayes_rule(toy):
    lengths = ages([1, 1, 1], sex="female").rename(columns={"age": "length"})
    lengths["length"] = [20, 30, 40]
    conditional = ages([1] * 8, sex="female", length_min=30, length_max=38)
    run = Model(toy(SURVEY | LENGTHS, length_compositions=lengths, age_at_length=conditional)).run()
    mean = 60 * (1 - np.exp(-0.3 * (AGES + 0.2)))
    within = unfished()[0] * np.diff(stats.norm.cdf([[30], [40]], mean, 0.1 * mean), axis=0)[0]
    middle = run.observations("length_compositions")["expected"][1]
    assert middle == pytest.approx(within.sum() / unfished()[0].sum())
    by_age = run.observations("age_at_length")["expected"]
    np.testing.assert_allclose(by_age[1:], within[2:] / within.sum(), atol=1e-12)


def test_analytic_catchability_is_the_best_and_ignores_withheld_years(toy):
    index = pd.DataFrame(
        {"year": [2002, 2005, 2008, 2011], "fleet": "survey", "value": [9, 7, 8, 500.0]}
    ).assign(cv=[0.1, 0.3, 0.2, 0.1])
    stock = toy(SURVEY, index=index).edit(withhold_after=2010)
    run = Model(stock).run()
    log_q = np.log(run.quantities["catchability:survey"].values)
    nearby = [
        Model(stock.edit(set={"fleets.survey.index.log_q": log_q + step})).run().objective
        for step in (-0.01, 0, 0.01)
    ]
    assert nearby[1] == pytest.approx(run.objective)
    assert nearby[0] == pytest.approx(nearby[2])
    assert run.observations("index")["expected"].iloc[-1] < 10


def test_parameters_of_dropped_data_are_not_estimated(toy):
    free = {"value": 0, "estimate": True}
    index = pd.DataFrame({"year": [2002], "fleet": "survey", "value": 9, "cv": 0.2})
    stock = toy(SURVEY | {"fleets.survey.index.log_q": free}, index=index)
    assert Model(stock).parameters.names == ["fleets.survey.index.log_q"]
    assert Model(stock.edit(drop="survey")).parameters.names == []
    assert Model(stock.edit(reweight={"index": 0})).parameters.names == []


def test_reader_agreement_is_reproduced_by_simulated_readers():
    readings = np.random.default_rng(1).normal(0, sd_from_agreement(0.55), (2, 200_000)).round()
    assert np.mean(readings[0] == readings[1]) == pytest.approx(0.55, abs=0.005)


def test_correlated_deviations_match_a_multivariate_normal(toy):
    values = np.random.default_rng(2).normal(size=6)
    deviations = {"first": 2001, "last": 2006, "log_sigma": "all"}
    deviations["values"] = dict(zip(range(2001, 2007), values.tolist(), strict=True))
    settings = {"sigma": 0.7, "autocorrelation": 0.6, "deviations": deviations}
    run = Model(toy({f"recruitment.{key}": value for key, value in settings.items()})).run()
    covariance = 0.49 * 0.6 ** np.abs(np.subtract.outer(range(6), range(6)))
    density = stats.multivariate_normal.logpdf(values, cov=covariance) + 3 * np.log(2 * np.pi)
    assert run.components["recruitment"] == pytest.approx(-density)


def test_a_covariate_shifts_recruitment_in_its_years_only(toy):
    wind = pd.DataFrame({"year": [2002], "series": "wind", "value": [2.0]})
    regime = {"value": 0, "covariate": {"series": "wind", "slope": 0.3}}
    stock = toy({"recruitment.regime": regime}, covariates=wind)
    recruits = Model(stock).run().quantities["recruitment"].values
    np.testing.assert_allclose(recruits[:2], [5000, 5000 * np.exp(0.6)])
