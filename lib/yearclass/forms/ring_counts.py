"""Ring counts as readings of age, where rings are laid down more slowly late in life."""

import numpy as np


def reading_probability(
    readings: np.ndarray,
    ages: np.ndarray,
    *,
    cv: float,
    cv_old: float,
    slows_after: float,
    rings_per_year: float,
) -> np.ndarray:
    """Chance of each count given each true age, (reading, age).

    Counts are normal and rounded, about a mean of one ring a year up to the age `slows_after` and
    `rings_per_year` from then on, when the CV becomes `cv_old`. Zero takes in all that is below it.
    """
    from scipy.special import ndtr

    mean = np.minimum(ages, slows_after) + rings_per_year * np.maximum(ages - slows_after, 0)
    sd = np.maximum(np.where(ages > slows_after, cv_old, cv) * mean, 1e-9)
    count = np.asarray(readings, dtype=float)[:, None]
    return ndtr((count + 0.5 - mean) / sd) - np.where(count > 0, ndtr((count - 0.5 - mean) / sd), 0)


def nominal_age(readings: np.ndarray, *, slows_after: float, rings_per_year: float) -> np.ndarray:
    """Age in whole years from a count, corrected for slow deposition but not for error."""
    late = np.maximum(readings - slows_after, 0) / rings_per_year
    return np.rint(np.minimum(readings, slows_after) + late).astype(int)
