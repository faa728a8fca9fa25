"""Negative log prior densities, up to a constant. Without one, a prior is uniform."""

import numpy as np
from pydantic import PositiveFloat

from yearclass.forms.registry import Array, form
from yearclass.special import gammaln

# Keeps the beta priors finite on their bounds. It is Stock Synthesis's value, so totals agree.
EDGE = 1e-4


@form("prior", equation=r"\frac{(\theta - \mu)^2}{2 s^2}")
def normal(value: Array, lower: float, upper: float, *, mean: float, sd: PositiveFloat) -> Array:
    """Normal prior."""
    return 0.5 * ((value - mean) / sd) ** 2


@form("prior", equation=r"\frac{(\ln \theta - \mu)^2}{2 s^2}")
def log_normal(
    value: Array, lower: float, upper: float, *, log_mean: float, sd: PositiveFloat
) -> Array:
    """Normal penalty on the logarithm, with no change-of-variable term."""
    return 0.5 * ((np.log(value) - log_mean) / sd) ** 2


@form("prior", equation=r"(1 - \alpha) \ln(\theta - l) + (1 - \beta) \ln(u - \theta)")
def beta(value: Array, lower: float, upper: float, *, mean: float, sd: PositiveFloat) -> Array:
    """Beta prior between the bounds, scaled to zero at its mean."""
    position = (mean - lower) / (upper - lower)
    concentration = (mean - lower) * (upper - mean) / sd**2 - 1
    low = np.log((EDGE + value - lower) / (EDGE + mean - lower))
    high = np.log((EDGE + upper - value) / (EDGE + upper - mean))
    return (1 - concentration * position) * low + (1 - concentration * (1 - position)) * high


@form("prior", equation=r"-s \ln \frac{4 (\theta - l)(u - \theta)}{(u - l)^2}")
def symmetric_beta(value: Array, lower: float, upper: float, *, shape: PositiveFloat) -> Array:
    """Beta prior that is zero midway between the bounds. A small `shape` only repels from them."""
    span = upper - lower
    return -shape * np.log(4 * (value - lower + EDGE) * (upper - value + EDGE) / span**2)


@form("prior", equation=r"\theta / s - (k - 1) \ln \theta + k \ln s + \ln \Gamma(k)")
def gamma(
    value: Array, lower: float, upper: float, *, mean: PositiveFloat, sd: PositiveFloat
) -> Array:
    """Gamma prior."""
    scale, shape = sd**2 / mean, (mean / sd) ** 2
    return value / scale - (shape - 1) * np.log(value) + shape * np.log(scale) + gammaln(shape)
