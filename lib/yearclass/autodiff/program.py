"""Replay part of a tape at new inputs."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from yearclass.autodiff import layout as op
from yearclass.autodiff import native

Array = NDArray[np.float64]


class Program:
    """Values and derivatives of some outputs. It pickles; each thread needs its own `copy()`."""

    def __init__(
        self,
        header: NDArray[np.int64],
        code: dict[int, NDArray[Any]],
        shapes: dict[str, tuple[int, ...]],
    ) -> None:
        self.shapes = shapes
        self.n_inputs = int(header[op.N_INPUTS])
        self.n_slots = int(header[op.N_SLOTS])
        self._code = code
        self._header = header.copy()
        working = (op.VALUE, op.CHANGE, op.FIRST_SLOPE, op.SECOND_SLOPE)
        self._buffers = code | {field: np.zeros(self.n_slots + op.LANES) for field in working}
        for field, buffer in self._buffers.items():
            self._header[field] = buffer.ctypes.data
        self._values = self._buffers[op.VALUE]
        self._values[: len(code[op.VALUE])] = code[op.VALUE]
        self._inputs = self._values[op.FIRST_INPUT : op.FIRST_INPUT + self.n_inputs]
        self._outputs = code[op.OUTPUTS]
        self._gradient = np.zeros(self.n_inputs)
        self._gradient_address = self._gradient.ctypes.data
        self._address = self._header.ctypes.data
        self._replay = native.function("replay")

    def __reduce__(self) -> tuple[Any, ...]:
        return Program, (self._header, self._code, self.shapes)

    def copy(self) -> "Program":
        return Program(self._header, self._code, self.shapes)

    def value_and_gradient(self, x: ArrayLike) -> tuple[float, Array]:
        """For a program of one scalar output."""
        self._require_scalar()
        self._load(x)
        self._replay(self._address, op.GRADIENT, 0, self._gradient_address, 0)
        return self._values.item(self._outputs[0]), self._gradient.copy()

    def values(self, x: ArrayLike) -> dict[str, Array]:
        """Each output. Leading axes of `x`, such as chain and draw, lead in the answers too."""
        points = np.asarray(x, float)
        flat = np.empty((*points.shape[:-1], self._outputs.size))
        for index in np.ndindex(points.shape[:-1]):
            self._forward(points[index])
            flat[index] = self._values[self._outputs]
        return self._split(flat, points.ndim - 1)

    def jacobian(self, x: ArrayLike) -> dict[str, Array]:
        """Each output's derivatives, (*shape, input), by whichever mode needs fewer sweeps."""
        self._forward(x)
        n_outputs = self._outputs.size
        by_output = n_outputs <= self.n_inputs
        task = op.REVERSE if by_output else op.TANGENT
        sweeps = np.empty((n_outputs, self.n_inputs) if by_output else (self.n_inputs, n_outputs))
        for index, sweep in enumerate(sweeps):
            self._replay(self._address, task, index, sweep.ctypes.data, 0)
        self._buffers[op.CHANGE][:] = 0
        return self._split(sweeps if by_output else sweeps.T, 0)

    def callback(self) -> tuple[int, int]:
        """Addresses of `int f(n, *x, *gradient, *value, *data)` and its data, for a C caller."""
        self._require_scalar()
        return native.address("log_density"), self._address

    def _require_scalar(self) -> None:
        if self._outputs.size != 1:
            raise ValueError(f"A gradient needs one scalar output, not {self.shapes}.")

    def _load(self, x: ArrayLike) -> None:
        if np.shape(x) != self._inputs.shape:
            raise ValueError(f"Expected {self.n_inputs} inputs, not the shape {np.shape(x)}.")
        self._inputs[:] = x

    def _forward(self, x: ArrayLike) -> None:
        self._load(x)
        self._replay(self._address, op.FORWARD, 0, 0, 0)

    def _split(self, flat: Array, axis: int) -> dict[str, Array]:
        ends = np.cumsum([math.prod(shape) for shape in self.shapes.values()], dtype=int)
        parts = np.split(flat, ends[:-1], axis)
        return {
            name: part.reshape(flat.shape[:axis] + shape + flat.shape[axis + 1 :])
            for (name, shape), part in zip(self.shapes.items(), parts, strict=False)
        }
