"""Three ways to write the von Bertalanffy curve."""

from typing import NamedTuple

import numpy as np

from yearclass.forms.registry import Array, Scalar, form


class GrowthCurve(NamedTuple):
    """A von Bertalanffy curve through (`age`, `length`), linear below that age if `linear`."""

    asymptote: Array
    k: Array
    age: Array
    length: Array
    linear: bool = False

    def length_at(self, age: Array) -> Array:
        return self.asymptote + (self.length - self.asymptote) * np.exp(-self.k * (age - self.age))


@form("growth", equation=r"L(a) = L_\infty \left(1 - e^{-k (a - t_0)}\right)")
def von_bertalanffy(*, length_infinity: Scalar, k: Scalar, t0: Scalar = 0.0) -> GrowthCurve:
    """Von Bertalanffy growth in its usual form."""
    return GrowthCurve(length_infinity, k, t0, 0.0)


@form(
    "growth",
    equation=r"L(a) = L_\infty + (L_1 - L_\infty) e^{-k (a - A_1)},\quad "
    r"L_\infty = L_1 + \frac{L_2 - L_1}{1 - e^{-k (A_2 - A_1)}}",
)
def reference_ages(
    *,
    age_young: float,
    length_young: Scalar,
    length_old: Scalar,
    k: Scalar,
    age_old: float | None = None,
) -> GrowthCurve:
    """Von Bertalanffy growth set by lengths at two ages, and linear below the younger.

    Without `age_old`, `length_old` is the asymptote.
    """
    asymptote = length_old
    if age_old is not None:
        reached = 1 - np.exp(-k * (age_old - age_young))
        asymptote = length_young + (length_old - length_young) / reached
    return GrowthCurve(asymptote, k, age_young, length_young, linear=True)


@form(
    "growth",
    equation=r"L(a) = L_\infty \left(1 - e^{-k (a - t_0)}\right),\quad "
    r"L(A_1) = L_1,\quad L(A_2) = L_2",
)
def two_lengths(
    *, age_young: float, length_young: Scalar, age_old: float, length_old: Scalar, t0: float = 0.0
) -> GrowthCurve:
    """Von Bertalanffy growth whose rate follows from `t0` and the lengths at two ages."""
    young, old = age_young - t0, age_old - t0
    ratio = np.minimum(length_young / length_old, 1 - 1e-9)
    # With g = exp(-k young), 1 - g = ratio (1 - g^p). That is convex in g, so Newton's method
    # climbs from zero to the smaller root without overshooting.
    p, g = old / young, 1 - ratio
    for _ in range(12):
        g = g + (1 - g - ratio * (1 - g**p)) / (1 - ratio * p * g ** (p - 1))
    return GrowthCurve(length_young / (1 - g), -np.log(g) / young, t0, 0.0)
