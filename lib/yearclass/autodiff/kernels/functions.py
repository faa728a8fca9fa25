"""The value and the partial derivatives of each scalar function."""

import math

from yearclass.autodiff import layout as op
from yearclass.autodiff.kernels.memory import kernel


@kernel
def _digamma(x: float) -> float:
    """By reflection, recurrence and the series of Abramowitz and Stegun (1964, 6.3.18)."""
    total = 0.0
    if x < 0:
        total = -math.pi * math.cos(math.pi * x) / math.sin(math.pi * x)
        x = 1 - x
    while x < 10:
        total -= (2 * x + 1) / (x * (x + 1))
        x += 2
    r = 1 / (x * x)
    tail = 1 / 240 - r * (1 / 132 - r * 691 / 32760)
    return total + math.log(x) - 0.5 / x - r * (1 / 12 - r * (1 / 120 - r * (1 / 252 - r * tail)))


@kernel
def _expit(x: float) -> tuple[float, float]:
    small = math.exp(-abs(x))
    share = 1 / (1 + small)
    return (share if x >= 0 else small * share), small * share * share


@kernel
def unary(code: int, x: float) -> tuple[float, float]:
    if code == op.EXP:
        y = math.exp(x)
        return y, y
    if code == op.LOG:
        return math.log(x), 1 / x
    if code == op.NDTR:
        return math.erfc(-x / math.sqrt(2)) / 2, math.exp(-x * x / 2) / math.sqrt(2 * math.pi)
    if code == op.EXPIT:
        return _expit(x)
    if code == op.EXPM1:
        y = math.expm1(x)
        return y, y + 1 if x > -1 else math.exp(x)
    if code == op.LOG1P:
        return math.log1p(x), 1 / (1 + x)
    if code == op.SQRT:
        y = math.sqrt(x)
        return y, 0.5 / y
    if code == op.ABS:
        return abs(x), 1.0 * (x > 0) - 1.0 * (x < 0)
    if code == op.GAMMALN:
        return math.lgamma(x), _digamma(x)
    if code == op.TANH:
        y = math.tanh(x)
        return y, 1 - y * y
    if code == op.SIN:
        return math.sin(x), math.cos(x)
    if code == op.COS:
        return math.cos(x), -math.sin(x)
    if code == op.ARCTAN:
        return math.atan(x), 1 / (1 + x * x)
    return math.erf(x), 2 / math.sqrt(math.pi) * math.exp(-x * x)


@kernel
def binary(code: int, x: float, y: float) -> tuple[float, float, float]:
    # Ties go to the first operand, and a NaN in either comes through, as in NumPy.
    if code == op.MAXIMUM:
        return (x, 1.0, 0.0) if x >= y or x != x else (y, 0.0, 1.0)
    if code == op.MINIMUM:
        return (x, 1.0, 0.0) if x <= y or x != x else (y, 0.0, 1.0)
    if code == op.KEEP:
        return (y, 0.0, 1.0) if x != 0 else (0.0, 0.0, 0.0)
    if code == op.DROP:
        return (y, 0.0, 1.0) if x == 0 else (0.0, 0.0, 0.0)
    if code == op.LESS:
        return 1.0 * (x < y), 0.0, 0.0
    if code == op.LESS_EQUAL:
        return 1.0 * (x <= y), 0.0, 0.0
    if code == op.EQUAL:
        return 1.0 * (x == y), 0.0, 0.0
    if code == op.LOGADDEXP:
        if x == y:
            return x + math.log(2), 0.5, 0.5
        small = math.exp(-abs(x - y))
        share = 1 / (1 + small)
        if x > y:
            return x + math.log1p(small), share, small * share
        return y + math.log1p(small), small * share, share
    z = x**y
    by_base = y * z / x if z != 0 and x != 0 else (y * x ** (y - 1) if y != 0 else 0.0)
    return z, by_base, z * math.log(x) if code == op.POWER and z != 0 else 0.0
