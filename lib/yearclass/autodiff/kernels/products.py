"""One row of a matrix product: a list of slots times a contiguous block, (term, column).

The recorder pads a row's width to a multiple of LANES.
"""

from yearclass.autodiff import layout as op
from yearclass.autodiff.kernels.lanes import load, spread, store, total, where_nonzero
from yearclass.autodiff.kernels.memory import Floats, Integers, kernel


@kernel
def add_product(
    out: Floats, slot: int, left: Floats, right: Floats, lists: Integers, start: int, stop: int
) -> None:
    block, width = lists[start + op.ROW_BLOCK], lists[start + op.ROW_WIDTH]
    j = 0
    while j + 2 * op.LANES <= width:  # two sums at once hide each other's latency
        low, high, at = load(out, slot + j), load(out, slot + j + op.LANES), block + j
        for i in range(start + op.ROW_TERMS, stop):
            x = spread(left[lists[i]])
            low = low + x * load(right, at)
            high = high + x * load(right, at + op.LANES)
            at += width
        store(out, slot + j, low)
        store(out, slot + j + op.LANES, high)
        j += 2 * op.LANES
    if j < width:
        low, at = load(out, slot + j), block + j
        for i in range(start + op.ROW_TERMS, stop):
            low = low + spread(left[lists[i]]) * load(right, at)
            at += width
        store(out, slot + j, low)


@kernel
def reverse_product(
    value: Floats, change: Floats, slot: int, lists: Integers, start: int, stop: int
) -> None:
    block, width = lists[start + op.ROW_BLOCK], lists[start + op.ROW_WIDTH]
    varies = lists[start + op.ROW_VARIES]
    for i in range(start + op.ROW_TERMS, stop):
        if lists[i] != op.ZERO:
            x, by_x = spread(value[lists[i]]), spread(0.0)
            for j in range(0, width, op.LANES):
                g = load(change, slot + j)
                by_x = by_x + where_nonzero(g, g * load(value, block + j))
                if varies:
                    store(change, block + j, load(change, block + j) + where_nonzero(g, g * x))
            change[lists[i]] += total(by_x)
        block += width
    for j in range(0, width, op.LANES):
        store(change, slot + j, spread(0.0))
