"""Stock Synthesis's curves against closed forms and SciPy. The reference models check them too."""

import numpy as np
import pytest
from scipy.interpolate import CubicSpline
from scipy.special import logit
from scipy.stats import truncnorm

from yearclass.forms import synthesis

X = np.arange(10.0, 81.0, 2.0)
DOME = {"peak": 40, "logit_top": -30, "log_ascent": np.log(100), "log_descent": np.log(400)}


def test_double_normal_limbs_are_half_normals_about_the_plateau():
    curve = dict(zip(X, synthesis.double_normal(X, **DOME), strict=True))
    assert [curve[30], curve[40], curve[42], curve[62]] == pytest.approx(
        [np.exp(-1), 1, 1, np.exp(-1)], abs=1e-6
    )


def test_double_normal_ends_at_the_chosen_levels():
    ends = {"logit_start": logit(0.1), "logit_end": logit(0.3)}
    curve = synthesis.double_normal(X, **DOME, **ends, height=0.8, start_at=20, flat_from=70)
    assert curve[X == 20] == pytest.approx(0.1, abs=1e-6)
    assert curve[X == 10] == pytest.approx(0.1 / 4, abs=1e-6)
    assert curve[X >= 70] == pytest.approx(0.8 * 0.3, abs=1e-6)


def test_random_walk_peaks_at_one_and_stays_level():
    curve = synthesis.random_walk(np.arange(5), steps=np.log([1, 4, 0.5]))
    assert curve == pytest.approx([0.25, 1, 0.5, 0.5, 0.5])


def test_cubic_spline_matches_scipy():
    knots, values = (15.0, 30.0, 38.0, 61.0), np.array([-3, -0.5, 0.2, -1])
    level = CubicSpline(knots, values, bc_type=((1, 0.2), (1, -0.05)))(np.minimum(X, 62))
    curve = synthesis.cubic_spline(X, knots=knots, values=values, first_slope=0.2, last_slope=-0.05)
    assert curve == pytest.approx(np.exp(level - level.max()))


def test_breakpoints_interpolate_and_hold_their_ends():
    curve = synthesis.breakpoints(np.arange(6), at=(1, 3), values=np.array([0.4, 0.2]))
    assert curve == pytest.approx([0.4, 0.4, 0.3, 0.2, 0.2, 0.2])


def test_truncated_normal_has_stock_synthesis_sign_on_the_truncation():
    # SS3 subtracts the log of the mass inside (0, 1), where the density would add it.
    observed, expected, sd = 0.2, 0.1, 0.1
    density = truncnorm(-1, 9, expected, sd).logpdf(observed) + np.log(sd * np.sqrt(2 * np.pi))
    assert synthesis.truncated_normal(observed, expected, sd / observed) == pytest.approx(
        1 + density
    )
