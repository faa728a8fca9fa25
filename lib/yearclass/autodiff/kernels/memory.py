"""Raw pointers, which keep the kernels free of numba's run-time library."""

from typing import Any

from numba import njit, types
from numba.extending import intrinsic

kernel = njit(error_model="numpy", no_cpython_wrapper=True, no_cfunc_wrapper=True)


def _pointer_to(item: types.Type) -> Any:
    pointer = types.CPointer(item)

    @intrinsic
    def cast(_context: Any, address: types.Type) -> Any:
        def generate(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
            return builder.inttoptr(arguments[0], context.get_value_type(pointer))

        return pointer(types.int64), generate

    return cast


floats = _pointer_to(types.float64)
integers = _pointer_to(types.int32)
fields = _pointer_to(types.int64)

Pointer = Any
