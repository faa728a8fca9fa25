"""One row of a matrix product: a list of slots times a contiguous block, (term, column)."""

from yearclass.autodiff import layout as op
from yearclass.autodiff.kernels.memory import Pointer, kernel


@kernel
def add_product(
    out: Pointer, slot: int, left: Pointer, right: Pointer, lists: Pointer, start: int, stop: int
) -> None:
    block, width = lists[start + op.ROW_BLOCK] + 0, lists[start + op.ROW_WIDTH]
    for i in range(start + op.ROW_TERMS, stop):
        if lists[i] != op.ZERO:
            x = left[lists[i]]
            for j in range(width):
                out[slot + j] += x * right[block + j]
        block += width


@kernel
def reverse_product(
    value: Pointer, change: Pointer, slot: int, lists: Pointer, start: int, stop: int
) -> None:
    block, width = lists[start + op.ROW_BLOCK] + 0, lists[start + op.ROW_WIDTH]
    for i in range(start + op.ROW_TERMS, stop):
        x, total = value[lists[i]], 0.0
        for j in range(width):
            g = change[slot + j]
            total += g * value[block + j] if g != 0 else 0.0
        change[lists[i]] += total
        for j in range(width if lists[start + op.ROW_VARIES] else 0):
            g = change[slot + j]
            change[block + j] += g * x if g != 0 else 0.0
        block += width
    for j in range(width):
        change[slot + j] = 0.0
