"""Simple curves of age, length or weight, for selectivity, retention and biology."""

import numpy as np
from pydantic import NonNegativeFloat

from yearclass.forms.registry import Array, Scalar, Vector, form
from yearclass.special import expit

LOG_19 = np.log(19.0)


@form("curve", equation=r"f(x) = \mathrm{value}")
def constant(x: Array, *, value: Scalar = 1.0) -> Array:
    """The same value throughout. With `first` or `last` it is a knife edge."""
    return value * np.ones(np.shape(x))


@form("curve", equation=r"f(x_i) = v_i")
def listed(x: Array, *, values: Vector) -> Array:
    """One value for each age or length bin, from the first. The last value repeats."""
    if len(values) > len(x):
        raise ValueError(f"it lists {len(values)} values, but the model has only {len(x)} bins")
    return values[np.minimum(np.arange(len(x)), len(values) - 1)]


@form("curve", equation=r"f(x) = \frac{h}{1 + e^{-\ln 19\,(x - x_{50}) / w}}")
def logistic(x: Array, *, midpoint: Scalar, width: Scalar, height: Scalar = 1.0) -> Array:
    """Logistic curve that reaches half its height at `midpoint`, and 95% a `width` later."""
    return height * expit(LOG_19 * (x - midpoint) / width)


@form("curve", equation=r"f(x) = \frac{1}{1 + e^{-k (x - x_{50})}}")
def logistic_slope(x: Array, *, midpoint: Scalar, slope: Scalar) -> Array:
    """Logistic curve set by its slope on the logit scale, which is positive when it rises."""
    return expit(slope * (x - midpoint))


@form(
    "curve",
    equation=r"f(x) = \frac{e^{-\gamma \max(0,\, x - x_{95})}}"
    r"{1 + e^{-\ln 19\,(x - x_{50}) / (x_{95} - x_{50})}}",
)
def logistic_dome(
    x: Array,
    *,
    at_50: Scalar,
    at_95: Scalar,
    decline: Scalar = 0.0,
    smoothing: NonNegativeFloat = 0.0,
) -> Array:
    """Logistic curve through 50% and 95%, which then declines exponentially.

    `smoothing` rounds the corner at `at_95`, and keeps the rise from becoming a step, over about
    that distance. An optimum that sits on the corner otherwise never converges.
    """
    width, past = at_95 - at_50, np.maximum(x - at_95, 0.0)
    if smoothing:
        width = np.sqrt(width**2 + smoothing**2)
        past = smoothing * np.logaddexp(0.0, (x - at_95) / smoothing)
    return expit(LOG_19 * (x - at_50) / width) * np.exp(-decline * past)


@form(
    "curve",
    equation=r"f(x) \propto \frac{1}{1 + e^{-k_1 (x - x_1)}}"
    r"\left(1 - \frac{1 - f_\infty}{1 + e^{-k_2 (x - x_2)}}\right)",
)
def double_logistic(
    x: Array,
    *,
    rise_midpoint: Scalar,
    rise_slope: Scalar,
    fall_midpoint: Scalar,
    fall_slope: Scalar,
    final: Scalar = 0.0,
) -> Array:
    """Product of a rising logistic curve and one that falls to `final`, with a peak of one."""
    fall = 1 - (1 - final) * expit(fall_slope * (x - fall_midpoint))
    product = expit(rise_slope * (x - rise_midpoint)) * fall
    return product / np.max(product)


@form(
    "curve",
    equation=r"f(x) = e^{-(x - x_\mathrm{full})^2 / v},\quad "
    r"v = v_L \text{ if } x \le x_\mathrm{full} \text{, else } v_R",
)
def double_half_gaussian(
    x: Array, *, full: Scalar, log_left_variance: Scalar, log_right_variance: Scalar = 15.0
) -> Array:
    """Two half-Gaussian limbs that meet at full selection (Hilborn et al. 2003)."""
    left = np.minimum(x - full, 0.0) ** 2 * np.exp(-log_left_variance)
    right = np.maximum(x - full, 0.0) ** 2 * np.exp(-log_right_variance)
    return np.exp(-left - right)


@form("curve", equation=r"f(x) = 1 - \frac{\gamma}{1 + e^{(x - x_{50}) / \delta}}")
def discard_small(x: Array, *, midpoint: Scalar, scale: Scalar, most: Scalar = 1.0) -> Array:
    """Retention when a share `most` of the smallest fish is discarded, and half that at
    `midpoint`."""
    return 1 - most * expit((midpoint - x) / scale)


@form("curve", equation=r"f(x) = a x^b")
def power(x: Array, *, coefficient: Scalar, exponent: Scalar) -> Array:
    """Allometric curve."""
    return coefficient * x**exponent


@form("curve", equation=r"f(x) = \max(0,\, a + b x)")
def linear(x: Array, *, intercept: Scalar, slope: Scalar) -> Array:
    """Straight line, floored at zero."""
    return np.maximum(intercept + slope * x, 0.0)


@form("curve", equation=r"f(x) = x (a + b x)")
def linear_per_unit(x: Array, *, intercept: Scalar, slope: Scalar) -> Array:
    """A rate per unit that is itself linear, such as eggs per kilogram against weight."""
    return x * (intercept + slope * x)
