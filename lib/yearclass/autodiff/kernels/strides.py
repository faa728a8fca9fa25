"""Replay, LANES at a time, the runs whose operands lie side by side or are one repeated slot.

Nothing here masks the end of a run. Going forward, the slots after it are written before their
turn and again at it. In reverse their adjoints are already zero. Buffers have LANES to spare.
"""

import math

from yearclass.autodiff import layout as op
from yearclass.autodiff.kernels import lanes
from yearclass.autodiff.kernels.lanes import gather, load, spread, store, total, where_nonzero
from yearclass.autodiff.kernels.memory import Floats, Integers, kernel
from yearclass.special import NDTR_SCALE, NDTR_SERIES

_B1, _B2, _B3, _B4, _B5 = NDTR_SERIES  # indexing a tuple would bring in numba's exceptions


@kernel
def _polynomial_ndtr(z: lanes.Lanes) -> tuple[lanes.Lanes, lanes.Lanes]:
    size, one = lanes.where_negative(z, spread(0.0) - z, z), spread(1.0)
    t = one / (one + spread(NDTR_SCALE) * size)
    series = spread(_B3) + t * (spread(_B4) + t * spread(_B5))
    series = t * (spread(_B1) + t * (spread(_B2) + t * series))
    by_t = spread(3 * _B3) + t * (spread(4 * _B4) + t * spread(5 * _B5))
    by_t = spread(_B1) + t * (spread(2 * _B2) + t * by_t)
    density = lanes.exp(spread(-0.5) * z * z) * spread(1 / math.sqrt(2 * math.pi))
    slope = density * (series * size + by_t * spread(NDTR_SCALE) * t * t)
    return lanes.where_negative(z, density * series, one - density * series), slope


@kernel
def forward_elementary(
    v: Floats, slope: Floats, a: Integers, b: Integers, runs: Integers, at: int
) -> None:
    """The functions from EXP to EXPREL, whatever their operands."""
    start, code, form = runs[at], runs[at + op.RUN_CODE], runs[at + op.RUN_FORM]
    stop = runs[at + op.RUN_SIZE]
    first, scale = runs[at + op.RUN_FIRST] - start, spread(v[runs[at + op.RUN_SECOND]])
    for i in range(start, stop, op.LANES):
        x = load(v, first + i) if form == op.BY_SCALAR else gather(v, a, i, stop)
        if form != op.BY_SCALAR:
            scale = gather(v, b, i, stop)
        if code == op.LOG:
            y, by_x = lanes.log(x), spread(1.0) / x
        elif code == op.EXP:
            y = lanes.exp(x * scale)
            by_x = y * scale
        elif code == op.POLYNOMIAL_NDTR:
            y, by_x = _polynomial_ndtr(x)
        else:
            y, by_x = lanes.expm1(x), lanes.exp(x)
            if code == op.EXPREL:
                inverse = spread(1.0) / x
                y = y * inverse
                by_x = (by_x - y) * inverse
        store(v, i, y)
        store(slope, i, by_x)


@kernel
def forward_arithmetic(v: Floats, b: Integers, runs: Integers, at: int) -> None:
    start, code, form = runs[at], runs[at + op.RUN_CODE], runs[at + op.RUN_FORM]
    stop = runs[at + op.RUN_SIZE]
    first, second = runs[at + op.RUN_FIRST], runs[at + op.RUN_SECOND]
    x, y = spread(v[first]), spread(v[second])
    for j in range(0, stop - start, op.LANES):
        if form != op.SCALAR_BY:
            x = load(v, first + j)
        if form == op.BY_CONSTANTS:
            y = gather(v, b, start + j, stop)
        elif form != op.BY_SCALAR:
            y = load(v, second + j)
        if code == op.MULTIPLY or code == op.SCALE:
            z = x * y
        elif code == op.DIVIDE:
            z = x / y
        else:
            z = x - y if code == op.SUBTRACT else x + y
        store(v, start + j, z)


@kernel
def reverse_strided(
    v: Floats, d: Floats, slope: Floats, b: Integers, runs: Integers, at: int
) -> None:
    start, code, form = runs[at], runs[at + op.RUN_CODE], runs[at + op.RUN_FORM]
    stop = runs[at + op.RUN_SIZE]
    first, second = runs[at + op.RUN_FIRST], runs[at + op.RUN_SECOND]
    both = code != op.SHIFT and code != op.SCALE and code < op.FIRST_UNARY
    x, y, to_scalar = spread(v[first]), spread(v[second]), spread(0.0)
    for j in range(0, stop - start, op.LANES):
        to_x = to_y = g = load(d, start + j)
        store(d, start + j, spread(0.0))
        if code >= op.FIRST_UNARY:
            to_x = where_nonzero(g, g * load(slope, start + j))
        elif code == op.SUBTRACT:
            to_y = spread(0.0) - g
        elif code != op.ADD and code != op.SHIFT:
            if form == op.BY_CONSTANTS:
                y = gather(v, b, start + j, stop)
            elif form != op.BY_SCALAR:
                y = load(v, second + j)
            to_x = where_nonzero(g, g / y if code == op.DIVIDE else g * y)
            if code == op.DIVIDE:
                to_y = where_nonzero(g, spread(0.0) - to_x * load(v, start + j))
            elif both:
                to_y = where_nonzero(g, g * (x if form == op.SCALAR_BY else load(v, first + j)))
        if form == op.SCALAR_BY:
            to_scalar = to_scalar + to_x
        else:
            store(d, first + j, load(d, first + j) + to_x)
        if form == op.BY_SCALAR:
            to_scalar = to_scalar + to_y
        elif both:
            store(d, second + j, load(d, second + j) + to_y)
    if form == op.SCALAR_BY or (form == op.BY_SCALAR and both):
        d[first if form == op.SCALAR_BY else second] += total(to_scalar)
