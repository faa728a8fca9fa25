"""Published values are those of Branch et al. (2002, Table 12)."""

import pickle

import numpy as np
import pytest

import yearclass as yc
from yearclass import parallel
from yearclass.autodiff import trace
from yearclass.model.model import Model


def plain_slope(function, x, direction, step):
    def central(h):
        return (function(x + h * direction) - function(x - h * direction)) / (2 * h)

    return (4 * central(step / 2) - central(step)) / 3


def check_gradient(stock):
    """Against differences of the untraced model, along directions that move every parameter."""
    model, rng = Model(stock), np.random.default_rng(0)
    table = model.parameters
    sizes = np.minimum(np.maximum(np.abs(table.start), 0.1), table.upper - table.lower)
    x = table.start + 0.01 * sizes * rng.normal(size=len(sizes))
    x = np.clip(x, table.lower + 0.01 * sizes, table.upper - 0.01 * sizes)
    program = trace(lambda x: {"f": model.run(x).objective}, len(x)).program("f")
    value, gradient = program.value_and_gradient(x)
    assert value == pytest.approx(model.run(x).objective, rel=1e-11)
    for direction in sizes * rng.normal(size=(2, len(x))):
        expected = plain_slope(lambda x: model.run(x).objective, x, direction, 1e-5)
        assert gradient @ direction == pytest.approx(expected, rel=1e-5)


def test_whitings_gradient_matches_differences_by_every_parameter(whiting):
    model = whiting.model
    x = whiting.values.to_numpy() * 1.02 + 0.01
    program = trace(lambda x: {"f": model.run(x).objective}, len(x)).program("f")
    steps = np.diag(1e-6 * np.maximum(np.abs(x), 1))
    expected = [(model.run(x + h).objective - model.run(x - h).objective) / 2 for h in steps]
    np.testing.assert_allclose(steps @ program.value_and_gradient(x)[1], expected, 1e-6, 1e-11)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["orange-roughy", "gemfish", "blue-grenadier", "school-shark"])
def test_a_bundled_stocks_gradient_matches_differences(name):
    check_gradient(yc.load_stock(name))


@pytest.mark.slow
@pytest.mark.parametrize("name", ["hake_2018", "simple_discard", "kelp_greenling_cohort_growth"])
def test_an_imported_models_gradient_matches_differences(shared, name):
    check_gradient(yc.load_stock(shared / "ss3" / name))


def test_several_starts_find_the_published_minimum_and_keep_the_others(whiting):
    assert whiting.converged
    assert whiting.objective == pytest.approx(-203.6, abs=0.3)
    assert whiting["spawning_biomass[2001]"] == pytest.approx(121_000, rel=0.02)
    assert whiting.minima["objective"].is_monotonic_increasing
    other = yc.fit(whiting.stock, start=whiting.minima_values.iloc[1], starts=1, hessian=False)
    assert other.objective == pytest.approx(whiting.minima["objective"][1], abs=1e-5)
    assert other.objective > whiting.objective + 0.1


def test_the_jobs_do_not_change_the_search(whiting):
    def minima(jobs):
        with parallel.using(jobs=jobs):
            return yc.fit(whiting.stock, starts=10, hessian=False).minima_values

    assert minima(1).equals(minima(2))


def test_standard_errors_match_how_the_mode_responds_to_a_tilt(whiting):
    """Adding t q to an objective moves its mode's q by -t var(q): no Hessian is involved."""
    from yearclass.estimation.optimise import minimise

    value, se = whiting.estimate("spawning_biomass[2001]")
    table = whiting.model.parameters

    def moved(tilt):
        def outputs(x):
            run = whiting.model.run(x)
            biomass = run.quantities["spawning_biomass"].values[-1]
            return {"f": run.objective + tilt * (biomass - value) / se, "biomass": biomass}

        tape = trace(outputs, len(table.names))
        mode = minimise(tape.program("f"), whiting.values, table.lower, table.upper, hessian=True)
        return tape.program("biomass").values(mode.x)["biomass"]

    assert (moved(-0.02) - moved(0.02)) / 0.04 == pytest.approx(se, rel=0.01)
    assert whiting.parameters.loc["initial.exploitation", "on_bound"]
    assert np.isnan(whiting.estimate("initial.exploitation")[1])


def test_a_warm_refit_of_another_shape_is_cheap_and_right(whiting):
    peel = whiting.stock.edit(end_year=1999)
    warm = yc.fit(peel, start=whiting, starts=1, hessian=False)
    plain = yc.fit(peel, start=whiting.values.to_dict(), starts=1, hessian=False)
    assert warm.converged
    assert warm.objective == pytest.approx(plain.objective, abs=1e-5)
    assert warm.n_evaluations < plain.n_evaluations


def test_a_scale_that_no_data_fix_is_flagged_and_has_no_standard_error(whiting):
    """With no catches to speak of, R0 trades off exactly against every catchability."""
    stock = whiting.stock.edit(scale_catch={"trawl": 0})
    result = yc.fit(stock, start=whiting, starts=1)
    assert not result.converged
    assert "recruitment.r0" in result.problems[-1]
    assert "NOT CONVERGED" in result.summary()
    assert "NOT CONVERGED" in result._repr_html_()
    assert np.isnan(result.estimate("spawning_biomass")[1])
    assert result.estimate("depletion")[1] > 0


def test_a_catch_that_cannot_be_taken_is_a_caution(whiting):
    assert whiting.cautions == ()
    stock = whiting.stock.edit(scale_catch={"trawl:2000-2000": 100})
    result = yc.fit(stock, start=whiting, estimate=False, hessian=False)
    assert "the catch of trawl in 2000: up to" in result.summary()


def test_an_unestimated_fit_stays_where_it_was_put(whiting):
    result = yc.fit(whiting.stock, start={"recruitment.r0": 9e4}, estimate=False, hessian=False)
    assert result["recruitment.r0"] == 9e4
    assert not result.converged
    assert "not estimated" in repr(result)


def test_a_fit_survives_saving_and_pickling(whiting, tmp_path):
    assert whiting.run.objective == pytest.approx(whiting.objective)
    for copy in (
        yc.Fit.load(whiting.save(tmp_path / "f.zip")),
        pickle.loads(pickle.dumps(whiting)),
    ):
        assert "run" not in vars(copy)
        assert copy.summary() == whiting.summary()
        assert yc.fit(copy.stock, start=copy, starts=1, hessian=False).n_evaluations < 5


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"starts": 0}, "starts is 0"),
        ({"seed": 1.5}, "seed is 1.5"),
        ({"start": {"recruitment.ro": 1}}, "Did you mean 'recruitment.r0'"),
    ],
)
def test_bad_options_are_refused(whiting, options, message):
    with pytest.raises(yc.InputError, match=message):
        yc.fit(whiting.stock, **options)


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("depleton", "Did you mean 'depletion'"),
        ("depletion[1900]", "from 1979 to 2001"),
        ("unfished_recruitment[2000]", "single number"),
    ],
)
def test_unknown_names_say_what_would_do(whiting, name, message):
    with pytest.raises(yc.InputError, match=message):
        whiting[name]
