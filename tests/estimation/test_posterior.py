import numpy as np
import pytest
from scipy import stats

import yearclass as yc
from yearclass.estimation.centring import Centring
from yearclass.estimation.posterior import Posterior, sample_posterior
from yearclass.model.model import Model


@pytest.fixture(scope="module")
def short(whiting):
    return sample_posterior(whiting, chains=2, draws=60, warmup=100, target_accept=0.8)


@pytest.mark.slow
def test_whiting_matches_table_16_of_branch_et_al(whiting):
    posterior = sample_posterior(whiting)
    row = posterior.table("spawning_biomass[2001]").iloc[0]
    assert row["median"] == pytest.approx(172_000, rel=0.06)
    assert [row["5%"], row["95%"]] == pytest.approx([76_000, 428_000], rel=0.1)
    assert posterior.diagnostics("spawning_biomass[2001]")["r_hat"].iloc[0] < 1.01


def test_a_catchability_alone_has_its_closed_form_posterior(whiting):
    """Flat in ln q with lognormal errors: normal, with precision the sum of 1 / cv^2."""
    name = "fleets.acoustic-2.index.log_q"
    others = whiting.values.drop(name)
    stock = whiting.stock.with_values(whiting.values.to_dict()).edit(fix=others.to_dict())
    mode = yc.fit(stock, starts=1)
    posterior = sample_posterior(mode, chains=4, draws=2000, warmup=200)
    sd = np.sum(stock.data["index"].query("fleet == 'acoustic-2'")["cv"] ** -2.0) ** -0.5
    assert stats.kstest(posterior[name][::8], stats.norm(mode[name], sd).cdf).pvalue > 0.001
    assert posterior.converged
    assert posterior.variance_ratios([name]).iloc[0] == pytest.approx(sd**2 / (100 / 12), rel=0.1)


def test_too_few_draws_are_flagged_wherever_they_show(short):
    assert not short.converged
    assert "effective size is under 400" in " ".join(short.problems)
    for view in (repr(short), short.summary(), short._repr_html_()):
        assert "NOT CONVERGED" in view


def test_derived_draws_are_the_plain_model_at_each_draw(short):
    run = short.model.run(short.values.loc[1, 7].to_numpy())
    np.testing.assert_allclose(
        short.series("depletion").loc[1, 7], run.quantities["depletion"].values
    )
    assert short.draws("depletion[2001]")[1, 7] == short["depletion"][67]
    assert short.to_xarray()["depletion"].sel(chain=1, draw=7, year=2001) == short["depletion"][67]
    assert set(short["natural_mortality"]) == {0.2}
    median = short.quantiles("depletion").loc[2001, 0.5]
    assert short.probability_below("depletion", median)[2001] == 0.5


def test_a_posterior_survives_saving(short, tmp_path):
    loaded = Posterior.load(short.save(tmp_path / "posterior.zip"))
    assert loaded.summary() == short.summary()
    assert loaded.diagnostics().equals(short.diagnostics())


def test_prior_draws_follow_the_declared_priors(whiting):
    prior = {"form": "log_normal", "log_mean": -1.6, "sd": 0.2}
    stock = whiting.stock.edit(
        free={"natural_mortality": {"lower": 0.01, "upper": 5, "prior": prior}},
        set={"recruitment.r0.upper": None},
    )
    mode = yc.fit(stock, start=whiting, starts=1, hessian=False)
    draws = sample_posterior(mode, chains=1, draws=20, warmup=20).prior
    for values, known in [
        (np.log(draws["natural_mortality"]), stats.norm(-1.6 + 0.2**2, 0.2)),  # no 1 / M in it
        (draws["initial.ratio"], stats.uniform(0, 10)),
        (draws["recruitment.deviations.1990"], stats.norm(0, 1)),
    ]:
        assert stats.kstest(values, known.cdf).pvalue > 0.001
    assert not {"recruitment.r0", "unfished_spawning_biomass"} & set(draws)


@pytest.mark.parametrize("options", [{"chains": 0}, {"draws": 5}, {"target_accept": 1}])
def test_bad_options_are_refused(whiting, options):
    with pytest.raises(yc.InputError, match=next(iter(options))):
        sample_posterior(whiting, **options)


def test_centred_coordinates_have_the_density_of_unstandardised_deviations(whiting):
    """That density is checked against SciPy's multivariate normal in tests/model."""
    free = {"value": 0.5, "estimate": True, "lower": 0.1, "upper": 0.95}
    changes = {"recruitment.sigma": free, "recruitment.autocorrelation": free}
    plain = whiting.stock.edit(set=changes | {"recruitment.deviations.log_sigma": "all"})
    with pytest.raises(yc.InputError, match="needs `standardised` deviations"):
        Centring(Model(plain))
    centring = Centring(Model(plain.edit(set={"recruitment.deviations.standardised": True})))
    table, rng = centring.model.parameters, np.random.default_rng(1)
    for _ in range(3):
        x = np.clip(table.start * rng.uniform(0.95, 1.05), table.lower, table.upper)
        x[centring.first : centring.stop] = rng.normal(size=centring.stop - centring.first)
        centred, same = centring.centred(x), x.copy()
        same[centring.first : centring.stop] = centring.model.run(x).history.deviations.log
        np.testing.assert_allclose(centring.parameters(centred), x)
        assert centring.objective(centred) == pytest.approx(Model(plain).run(same).objective)
