import numpy as np
import pytest
from scipy import stats

from yearclass.analyses.statistics import consistency, residuals, surface


def test_rmse_by_hand():
    assert residuals.rmse([0.1, -0.7]) == pytest.approx(0.5)


def test_runs_test_matches_ss3diags():
    # ss3diags gives 0.003645 for five positive residuals and then five negative ones.
    assert residuals.runs_test([1] * 5 + [0] + [-1] * 5) == pytest.approx((2, 0.003645), abs=1e-6)
    assert residuals.runs_test([1, 2, 1, 3]).p_value == 0.001
    assert residuals.runs_test([1, -1] * 5).p_value == pytest.approx(1 - 0.003645, abs=1e-6)
    assert np.isnan(residuals.runs_test([1, -1, 1]).p_value)


def test_outlier_limit_drops_large_steps():
    # Steps are 1, 1, 1, 1 and 16: the last exceeds 3.267 times their mean of 4.
    assert residuals.outlier_limit([0, 1, 0, 1, 0, 16]) == pytest.approx(3 / 1.128)


class Midpoints:
    def random(self, shape):
        return np.full(shape, 0.5)


def test_one_step_ahead_residuals_by_hand():
    # Counts (1, 2, 1). Binomial(4, 1/2) steps from 1/16 to 5/16 at 1, and then Binomial(3, 1/2)
    # from 4/8 to 7/8 at 2.
    found = residuals.one_step_ahead_residuals(
        [[0.25, 0.5, 0.25]], [[0.5, 0.25, 0.25]], n=[4], rng=Midpoints()
    )
    assert found[0] == pytest.approx(stats.norm.ppf([3 / 16, 11 / 16]))


def test_dirichlet_multinomial_residuals_match_scipy():
    found = residuals.one_step_ahead_residuals(
        [[0.3, 0.0, 0.7]], [[0.5, 0.2, 0.3]], n=[10], concentration=[6], rng=Midpoints()
    )
    first, second = stats.betabinom(10, 3, 3), stats.betabinom(7, 1.2, 1.8)
    quantiles = [first.cdf([2, 3]).mean(), second.cdf([-1, 0]).mean()]
    assert found[0] == pytest.approx(stats.norm.ppf(quantiles))


@pytest.mark.parametrize("concentration", [None, 15.0])
def test_one_step_ahead_residuals_are_independent_standard_normal(concentration):
    rng = np.random.default_rng(5)
    expected, n = rng.dirichlet(np.full(8, 3.0), 800), rng.integers(20, 200, 800)
    chances = [rng.dirichlet(concentration * p) for p in expected] if concentration else expected
    observed = rng.multinomial(n, chances) / n[:, None]
    found = residuals.one_step_ahead_residuals(
        observed, expected, n=n, rng=rng, concentration=concentration and [concentration] * 800
    )
    assert stats.kstest(found.ravel(), "norm").pvalue > 0.01
    assert np.abs(np.corrcoef(found.T) - np.eye(7)).max() < 0.13
    if concentration:
        assert residuals.one_step_ahead_residuals(observed, expected, n=n, rng=rng).std() > 1.8


def test_one_step_ahead_residuals_survive_zeros_and_tiny_samples():
    found = residuals.one_step_ahead_residuals(
        [[0.5, 0.5, 0], [0.4, 0.3, 0.3]], [[0, 1, 0]] * 2, n=[10, 1], rng=Midpoints()
    )
    assert np.isfinite(found[0]).all()
    assert found[0, 0] > 6
    assert np.isnan(found[1]).all()


def test_mohns_rho_is_the_mean_not_the_sum():
    assert consistency.mohns_rho([120, 90, 260], [100, 100, 200]) == pytest.approx(0.4 / 3)
    assert np.isnan(consistency.mohns_rho([], []))


def test_mase_by_hand():
    # Log errors are 0.02 and 0.04 for the model, and 0.05 and 0.07 for no change.
    skill = consistency.hindcast_skill(
        observed=np.exp([1, 2]), predicted=np.exp([1.02, 1.96]), previous=np.exp([0.95, 2.07])
    )
    assert (skill.predictions, skill.mase, skill.adjusted_mase) == pytest.approx((2, 0.5, 0.3))


def test_jitter_by_hand():
    # From the middle, 0.3413 of probability is one SD, which is the range over 6.1805.
    moved = surface.jitter_values(
        [5, 0.2, 9.8, 3],
        lower=[0, 0, 0, 0],
        upper=[10, 10, 10, np.inf],
        shift=[0.341345, -0.05, 0.05, 0.05],
    )
    assert moved == pytest.approx([5 + 10 / 6.1805, 0.02, 9.98, 3], abs=1e-5)


def test_jittered_values_stay_within_bounds():
    rng = np.random.default_rng(0)
    start = rng.uniform(-2, 7, 5000)
    moved = surface.jitter_values(start, lower=-2, upper=7, shift=rng.uniform(-0.5, 0.5, 5000))
    assert ((moved > -2) & (moved < 7)).all()


def test_profile_interval_of_a_normal_likelihood_is_exact_on_a_coarse_grid():
    values = np.linspace(0.1, 0.4, 7)
    found = surface.profile_interval(values, 0.5 * ((values - 0.23) / 0.04) ** 2 - 50)
    assert found == pytest.approx((0.23, 0.23 - 1.96 * 0.04, 0.23 + 1.96 * 0.04), abs=1e-4)


def test_profile_interval_of_a_poisson_mean():
    # For a count of 10, solving m - 10 - 10 ln(m / 10) = 1.92 gives 5.011 and 17.539.
    values = np.arange(3.0, 22, 2)
    found = surface.profile_interval(values, values - 10 * np.log(values))
    assert found[1:] == pytest.approx((5.011, 17.539), rel=0.005)


def test_profile_limits_beyond_the_grid_are_missing():
    found = surface.profile_interval([1, 2, 3, 4, 5], [9, 4, np.nan, 0.5, 0])
    assert found.best == 5
    assert 2 < found.lower < 4
    assert np.isnan(found.upper)
