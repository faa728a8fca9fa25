"""Exploring the objective's surface: jittered starting values and profile intervals."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import ndtr, ndtri

Array = NDArray[np.float64]

# Half the 95% point of chi-squared with one degree of freedom.
PROFILE_CUTOFF = 1.92


def jitter_values(
    start: ArrayLike, *, lower: ArrayLike, upper: ArrayLike, shift: ArrayLike
) -> Array:
    """Move each value by `shift` in cumulative probability, as Stock Synthesis's jitter does.

    The distribution is the normal whose 0.1% and 99.9% points are the bounds. A value pushed past
    either point goes nine tenths of the way to that bound. Unbounded values stay put.
    """
    start, lower, upper = (np.asarray(value, dtype=float) for value in (start, lower, upper))
    bounded = np.isfinite(lower) & np.isfinite(upper) & (upper > lower)
    lower, upper = np.where(bounded, lower, 0.0), np.where(bounded, upper, 1.0)
    middle, sd = (lower + upper) / 2, (upper - lower) / 6.1805
    chance = ndtr((start - middle) / sd) + np.asarray(shift)
    moved = np.select(
        [chance < 0.001, chance > 0.999],
        [lower + 0.1 * (start - lower), upper - 0.1 * (upper - start)],
        middle + sd * ndtri(np.clip(chance, 0.001, 0.999)),
    )
    return np.where(bounded, moved, start)


class ProfileInterval(NamedTuple):
    """A profile's minimum and 95% limits. A limit beyond the values profiled is NaN."""

    best: float
    lower: float
    upper: float


def profile_interval(
    values: ArrayLike, objective: ArrayLike, *, has_minimum: bool = False
) -> ProfileInterval:
    """The outermost values at which the objective is within 1.92 of its minimum.

    Between points it interpolates the signed root of the rise, which is straight for a normal
    likelihood, so a coarse grid does well. Points with a NaN objective are left out.
    `has_minimum` says that the lowest point is the minimum itself.
    """
    from scipy.interpolate import PchipInterpolator  # slow to import

    values, objective = np.asarray(values, dtype=float), np.asarray(objective, dtype=float)
    usable = np.isfinite(objective)
    values, first = np.unique(values[usable], return_index=True)
    objective = objective[usable][first]
    if values.size < 2:
        return ProfileInterval(np.nan, np.nan, np.nan)
    lowest = float(values[objective.argmin()]), float(objective.min())
    best, floor = lowest if has_minimum else _minimum(values, objective)
    root = np.sign(values - best) * np.sqrt(np.maximum(objective - floor, 0))
    curve, limit = PchipInterpolator(values, root, extrapolate=False), np.sqrt(PROFILE_CUTOFF)
    lower = curve.solve(-limit).min() if root[0] < -limit else np.nan
    upper = curve.solve(limit).max() if root[-1] > limit else np.nan
    return ProfileInterval(best, float(lower), float(upper))


def _minimum(values: Array, objective: Array) -> tuple[float, float]:
    """The vertex of the parabola through the lowest point and its neighbours."""
    i = int(objective.argmin())
    if 0 < i < values.size - 1:
        a, b, c = np.polyfit(values[i - 1 : i + 2] - values[i], objective[i - 1 : i + 2], 2)
        # A deep dip says that the points lie too far apart, or on different local minima.
        if a > 0 and b**2 / (4 * a) < PROFILE_CUTOFF / 2:
            return float(values[i] - b / (2 * a)), float(c - b**2 / (4 * a))
    return float(values[i]), float(objective[i])
