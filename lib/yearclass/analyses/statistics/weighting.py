"""Data weights implied by the scatter of observations about their expected values.

`observed` and `expected` are proportions, (sample, bin). `n` is the sample size after the
current weighting, (sample,), so every multiplier applies to the current weight.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array = NDArray[np.float64]


class Means(NamedTuple):
    """Mean length or age of each sample, and the sampling error that the model expects of it."""

    observed: Array
    expected: Array
    se: Array

    @property
    def residuals(self) -> Array:
        """Standardised residuals. A sample expected wholly in one bin has none."""
        usable = self.se > 0
        return (self.observed - self.expected)[usable] / self.se[usable]


def composition_means(
    observed: ArrayLike, expected: ArrayLike, *, bins: ArrayLike, n: ArrayLike
) -> Means:
    """Mean of each composition. `bins` holds lengths or ages, repeated for a second sex."""
    observed, expected, bins = _proportions(observed), _proportions(expected), np.asarray(bins)
    expected_mean = (expected * bins).sum(axis=-1)
    variance = (expected * (bins - expected_mean[..., None]) ** 2).sum(axis=-1)
    return Means((observed * bins).sum(axis=-1), expected_mean, np.sqrt(variance / np.asarray(n)))


def pool_means(means: Means, *, n: ArrayLike, groups: ArrayLike) -> Means:
    """One mean for each group, in sorted order, weighting its samples by their size.

    Turns mean age by length bin into mean age by year (Punt 2017).
    """
    _, group = np.unique(np.asarray(groups), return_inverse=True)
    n = np.asarray(n, dtype=float)
    share = n / np.bincount(group, n)[group]

    def total(values: Array) -> Array:
        return np.bincount(group, values).astype(float)

    return Means(
        total(share * means.observed),
        total(share * means.expected),
        np.sqrt(total((share * means.se) ** 2)),
    )


def francis_multiplier(residuals: ArrayLike) -> float:
    """Method TA1.8 of Francis (2011), from standardised residuals of mean length or age.

    With residuals pooled by year it is the multiplier of Punt (2017). NaN without scatter.
    """
    residuals = np.asarray(residuals, dtype=float)
    if np.unique(residuals).size < 2:
        return np.nan
    return float(1 / residuals.var(ddof=1))


def francis_interval(
    residuals: ArrayLike, *, rng: np.random.Generator, resamples: int = 1000
) -> tuple[float, float]:
    """Bootstrap 95% interval of `francis_multiplier`."""
    residuals = np.asarray(residuals, dtype=float)
    if residuals.size < 2:
        return np.nan, np.nan
    variances = rng.choice(residuals, (resamples, residuals.size)).var(axis=1, ddof=1)
    low, high = np.quantile(variances, [0.025, 0.975])
    return (1 / high if high > 1e-20 else np.inf), (1 / low if low > 1e-20 else np.inf)


def mcallister_ianelli_sizes(observed: ArrayLike, expected: ArrayLike) -> Array:
    """Effective size of each sample (McAllister and Ianelli 1997).

    Both sums gain 1e-6, as in Stock Synthesis, so that a perfect fit has a finite size.
    """
    observed, expected = np.asarray(observed), np.asarray(expected)
    spread = (expected * (1 - expected)).sum(axis=-1)
    return (spread + 1e-6) / (((observed - expected) ** 2).sum(axis=-1) + 1e-6)


def mcallister_ianelli_multiplier(sizes: ArrayLike, *, n: ArrayLike) -> float:
    """Harmonic mean of the effective sizes over the arithmetic mean of the current ones."""
    return float(1 / np.mean(1 / np.asarray(sizes)) / np.mean(np.asarray(n)))


def loess(x: ArrayLike, y: ArrayLike, *, span: float = 0.75) -> Array:
    """Local quadratic regression with tricube weights, evaluated at each `x`.

    The defaults are those of R's `loess`, computed directly rather than interpolated.
    """
    x, y = np.asarray(x, dtype=float), np.asarray(y, dtype=float)
    neighbours = min(int(span * x.size + 1e-9), x.size)
    smooth = np.empty_like(y)
    for i, centre in enumerate(x):
        offset = (x - centre) / np.sort(np.abs(x - centre))[neighbours - 1]
        root_weight = np.clip(1 - np.abs(offset) ** 3, 0, None) ** 1.5
        design = np.vander(offset, 3, increasing=True) * root_weight[:, None]
        smooth[i] = np.linalg.lstsq(design, y * root_weight)[0][0]
    return smooth


# With fewer years a local quadratic passes through nearly every point.
LOESS_MINIMUM_YEARS = 10


def loess_cv(years: ArrayLike, index: ArrayLike, *, span: float = 0.75) -> float:
    """Root mean squared deviation of a log index from its loess curve; NaN for a short series."""
    if np.unique(np.asarray(years)).size < LOESS_MINIMUM_YEARS:
        return np.nan
    log_index = np.log(np.asarray(index, dtype=float))
    return float(np.sqrt(np.mean((log_index - loess(years, log_index, span=span)) ** 2)))


def _proportions(values: ArrayLike) -> Array:
    values = np.asarray(values, dtype=float)
    return values / values.sum(axis=-1, keepdims=True)
