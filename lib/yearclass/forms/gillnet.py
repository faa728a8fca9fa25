"""Selectivity of a gillnet."""

import numpy as np

from yearclass.forms.registry import Array, Scalar, form


@form(
    "curve",
    equation=r"f(x) = (x / p)^{p / \beta} e^{(p - x) / \beta},\quad "
    r"\beta = \left(\sqrt{p^2 + 4 v} - p\right) / 2",
)
def gillnet(x: Array, *, peak: Scalar, variance: Scalar) -> Array:
    """Gamma curve of length that is one at `peak`, for a gillnet (Kirkwood and Walker 1986)."""
    scale = (np.sqrt(peak * peak + 4 * variance) - peak) / 2
    return np.exp(peak / scale * np.log(np.maximum(x, 1e-12) / peak) + (peak - x) / scale)
