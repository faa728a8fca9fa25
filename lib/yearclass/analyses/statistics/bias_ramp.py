"""The recruitment bias-adjustment ramp of Methot and Taylor (2011)."""

from itertools import product
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray


class Ramp(NamedTuple):
    """Zero until `start`, at `maximum` from `full` to `last_full`, and zero again from `end`."""

    start: float
    full: float
    last_full: float
    end: float
    maximum: float

    def at(self, years: ArrayLike) -> NDArray[np.float64]:
        """The fraction of the full bias adjustment in each year."""
        return np.interp(np.asarray(years), self[:4], [0, self.maximum, self.maximum, 0])


def variance_explained(se: ArrayLike, *, sigma: float) -> NDArray[np.float64]:
    """The ramp's target: the share of recruitment variance that the data account for."""
    return 1 - (np.asarray(se, dtype=float) / sigma) ** 2


def fit_ramp(years: ArrayLike, se: ArrayLike, *, sigma: float) -> Ramp:
    """The ramp nearest, in least squares, to `variance_explained` by the deviations' errors."""
    from scipy.optimize import least_squares  # slow to import, and every run checks its params

    years, target = np.asarray(years, dtype=float), variance_explained(se, sigma=sigma)
    first, span = years.min(), max(np.ptp(years), 1.0)

    def ramp(x: NDArray[np.float64]) -> Ramp:
        # Gaps rather than years, so that the four years stay in order.
        start, full, last_full, end = map(float, first + np.cumsum(x[:4]))
        return Ramp(start, full, last_full, end, float(x[4]))

    # The sum of squares has a kink at every year, so one start is not enough.
    bounds = [-2 * span, 0.1, 0.1, 0.1, 0], [span, 3 * span, 2 * span, 2 * span, 1]
    height = np.clip(np.quantile(target, 0.75), 0.05, 0.95)
    trials = [
        least_squares(
            lambda x: ramp(x).at(years) - target,
            np.r_[np.diff(np.r_[0, corners]) * span, height].clip(*bounds),
            bounds=bounds,
            x_scale=[span] * 4 + [1],
            max_nfev=60,
        )
        for corners in product([-0.2, 0.2], [0.3, 0.65], [0.75, 0.93], [1.04])
    ]
    return ramp(min(trials, key=lambda trial: trial.cost).x)
