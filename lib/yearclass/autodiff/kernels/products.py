"""One row of a matrix product: a list of slots times a contiguous block, (term, column).

Rows are a few dozen long, too short for LLVM's own loop vectoriser, so the recorder pads them to a
multiple of LANES and these loops name their vector instructions.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import models, register_model

from yearclass.autodiff import layout as op
from yearclass.autodiff.kernels.memory import Floats, Integers, intrinsic, kernel

_VECTOR = ir.VectorType(ir.DoubleType(), op.LANES)


class _Lanes(types.Type):
    pass


_lanes = _Lanes("lanes")
register_model(_Lanes)(lambda manager, kind: models.PrimitiveModel(manager, kind, _VECTOR))


def _at(builder: Any, pointer: Any, index: Any) -> Any:
    return builder.bitcast(builder.gep(pointer, [index]), _VECTOR.as_pointer())


@intrinsic
def _load(_context: Any, pointer: Any, index: Any) -> Any:
    def generate(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        return builder.load(_at(builder, *arguments), align=8)

    return _lanes(pointer, types.int64), generate


@intrinsic
def _store(_context: Any, pointer: Any, index: Any, lanes: Any) -> Any:
    def generate(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        builder.store(arguments[2], _at(builder, *arguments[:2]), align=8)
        return context.get_dummy_value()

    return types.none(pointer, types.int64, _lanes), generate


@intrinsic
def _spread(_context: Any, number: Any) -> Any:
    def generate(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        lanes = _VECTOR(None)
        for lane in range(op.LANES):
            lanes = builder.insert_element(lanes, arguments[0], ir.IntType(32)(lane))
        return lanes

    return _lanes(types.float64), generate


@intrinsic
def _add_product(_context: Any, total: Any, change: Any, value: Any) -> Any:
    """`total + change * value`, where a change of zero hides a NaN value."""

    def generate(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        total, change, value = arguments
        added = builder.fadd(
            total, builder.fmul(change, value, flags=["contract"]), flags=["contract"]
        )
        return builder.select(builder.fcmp_ordered("==", change, _VECTOR(None)), total, added)

    return _lanes(_lanes, _lanes, _lanes), generate


@intrinsic
def _multiply_add(_context: Any, total: Any, x: Any, y: Any) -> Any:
    def generate(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        product = builder.fmul(*arguments[1:], flags=["contract"])
        return builder.fadd(arguments[0], product, flags=["contract"])

    return _lanes(_lanes, _lanes, _lanes), generate


@intrinsic
def _total(_context: Any, lanes: Any) -> Any:
    def generate(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        parts = [builder.extract_element(arguments[0], ir.IntType(32)(i)) for i in range(op.LANES)]
        while len(parts) > 1:
            half = len(parts) // 2
            parts = [builder.fadd(x, y) for x, y in zip(parts[:half], parts[half:], strict=True)]
        return parts[0]

    return types.float64(_lanes), generate


@kernel
def add_product(
    out: Floats, slot: int, left: Floats, right: Floats, lists: Integers, start: int, stop: int
) -> None:
    block, width = lists[start + op.ROW_BLOCK], lists[start + op.ROW_WIDTH]
    j = 0
    while j + 2 * op.LANES <= width:  # two sums at once hide each other's latency
        low, high, at = _load(out, slot + j), _load(out, slot + j + op.LANES), block + j
        for i in range(start + op.ROW_TERMS, stop):
            x = _spread(left[lists[i]])
            low = _multiply_add(low, x, _load(right, at))
            high = _multiply_add(high, x, _load(right, at + op.LANES))
            at += width
        _store(out, slot + j, low)
        _store(out, slot + j + op.LANES, high)
        j += 2 * op.LANES
    if j < width:
        low, at = _load(out, slot + j), block + j
        for i in range(start + op.ROW_TERMS, stop):
            low = _multiply_add(low, _spread(left[lists[i]]), _load(right, at))
            at += width
        _store(out, slot + j, low)


@kernel
def reverse_product(
    value: Floats, change: Floats, slot: int, lists: Integers, start: int, stop: int
) -> None:
    block, width = lists[start + op.ROW_BLOCK], lists[start + op.ROW_WIDTH]
    varies = lists[start + op.ROW_VARIES]
    for i in range(start + op.ROW_TERMS, stop):
        if lists[i] != op.ZERO:
            x, total = _spread(value[lists[i]]), _spread(0.0)
            for j in range(0, width, op.LANES):
                g = _load(change, slot + j)
                total = _add_product(total, g, _load(value, block + j))
                if varies:
                    _store(change, block + j, _add_product(_load(change, block + j), g, x))
            change[lists[i]] += _total(total)
        block += width
    for j in range(0, width, op.LANES):
        _store(change, slot + j, _spread(0.0))
