"""Selectivity of a gillnet."""

import numpy as np


def gillnet(length: np.ndarray, *, peak: float, variance: float) -> np.ndarray:
    """The gamma curve of Kirkwood and Walker (1986): 1 at the `peak` length, skewed to the right.

    `peak` is their theta 1 times the mesh size, and `variance` their theta 2, in length squared.
    """
    scale = (np.sqrt(peak * peak + 4 * variance) - peak) / 2
    return np.exp(peak / scale * np.log(length / peak) + (peak - length) / scale)
