"""Tests of residuals: their size, their runs, and one-step-ahead composition residuals."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import bdtr, betaln, gammaln, ndtr, ndtri

Array = NDArray[np.float64]


def rmse(residuals: ArrayLike) -> float:
    """Root mean squared residual."""
    return float(np.sqrt(np.mean(np.square(residuals))))


class RunsTest(NamedTuple):
    """The number of runs of one sign, and the chance of so few among independent residuals."""

    runs: int
    p_value: float


def runs_test(residuals: ArrayLike) -> RunsTest:
    """One-sided Wald-Wolfowitz test of residuals in time order, without continuity correction.

    Zeros are dropped. As in ss3diags, residuals all of one sign get 0.001, and fewer than four
    get no p-value (NaN).
    """
    signs = np.sign(np.asarray(residuals, dtype=float))
    signs = signs[signs != 0]
    n, runs = signs.size, int(np.count_nonzero(np.diff(signs))) + bool(signs.size)
    if n < 4:
        return RunsTest(runs, np.nan)
    pairs = 2 * int((signs > 0).sum()) * int((signs < 0).sum())
    if pairs == 0:
        return RunsTest(runs, 0.001)
    variance = pairs * (pairs - n) / (n**2 * (n - 1))
    return RunsTest(runs, float(ndtr((runs - 1 - pairs / n) / np.sqrt(variance))))


def outlier_limit(residuals: ArrayLike) -> float:
    """The three-sigma limit of a control chart, from successive differences less their outliers."""
    steps = np.abs(np.diff(np.asarray(residuals, dtype=float)))
    if not steps.any():
        return np.nan
    return float(3 * steps[steps < 3.267 * steps.mean()].mean() / 1.128)


def one_step_ahead_residuals(
    observed: ArrayLike,
    expected: ArrayLike,
    *,
    n: ArrayLike,
    rng: np.random.Generator,
    concentration: ArrayLike | None = None,
) -> Array:
    """Randomised quantile residuals of each bin given those before it, (sample, bin - 1).

    They are independent and standard normal under a correct model. `observed` and `expected` are
    proportions, (sample, bin). `n` is the weighted sample size of a multinomial, or the input size
    of a Dirichlet-multinomial with this `concentration`. A sample whose counts all round to zero
    gives NaN.
    """
    counts = np.rint(np.asarray(observed) * np.asarray(n)[:, None]).astype(int)
    expected = np.maximum(np.asarray(expected, dtype=float), 1e-12)
    expected = expected / expected.sum(axis=1, keepdims=True)
    remaining, later = _from_here_on(counts)[:, :-1], _from_here_on(expected)[:, 1:]
    here, count = expected[:, :-1], counts[:, :-1]
    if concentration is None:
        chance = here / (here + later)
        below = np.where(count > 0, bdtr(np.maximum(count - 1, 0), remaining, chance), 0)
        up_to = bdtr(count, remaining, chance)
    else:
        scale = np.asarray(concentration)[:, None]
        below, up_to = _beta_binomial_steps(count, remaining, scale * here, scale * later)
    quantile = below + rng.random(count.shape) * (up_to - below)
    residuals = ndtri(np.clip(quantile, 1e-12, 1 - 1e-12))
    return np.where(counts.any(axis=1, keepdims=True), residuals, np.nan)


def _from_here_on(values: NDArray) -> NDArray:
    return np.cumsum(values[:, ::-1], axis=1)[:, ::-1]


def _beta_binomial_steps(
    count: NDArray, trials: NDArray, a: Array, b: Array
) -> tuple[Array, Array]:
    """The distribution function just below and at `count`. SciPy's takes a Python call a cell."""
    terms = count.ravel() + 1
    cell, ends = np.repeat(np.arange(terms.size), terms), np.cumsum(terms)
    k = np.arange(cell.size) - (ends - terms)[cell]
    m, a, b = trials.ravel()[cell], a.ravel()[cell], b.ravel()[cell]
    ways = gammaln(m + 1) - gammaln(k + 1) - gammaln(m - k + 1)
    mass = np.exp(ways + betaln(k + a, m - k + b) - betaln(a, b))
    up_to = np.bincount(cell, mass).astype(float)
    return (up_to - mass[ends - 1]).reshape(count.shape), up_to.reshape(count.shape)
