"""The C functions that the rest of the package calls. Every argument is a 64-bit integer."""

import math

from yearclass.autodiff import layout as op
from yearclass.autodiff.kernels.descent import take_steps
from yearclass.autodiff.kernels.link import count_uses, emit
from yearclass.autodiff.kernels.memory import fields, floats, integers
from yearclass.autodiff.kernels.record import add_nodes
from yearclass.autodiff.kernels.replay import forward, reverse, tangent


def record(header: int, task: int, code: int, n: int, length: int) -> int:
    if task == op.COUNT_USES:
        count_uses(fields(header))
    elif task == op.EMIT:
        emit(fields(header), fields(n))
    else:
        add_nodes(fields(header), task, code, n, length)
    return 0


def replay(header: int, task: int, index: int, answer: int, _unused: int) -> int:
    if task == op.FORWARD or task == op.GRADIENT:
        forward(fields(header))
    if task == op.GRADIENT or task == op.REVERSE:
        reverse(fields(header), index, floats(answer))
    if task == op.TANGENT:
        tangent(fields(header), index, floats(answer))
    return 0


def descend(header: int, work: int, numbers: int, n_steps: int, _unused: int) -> int:
    return take_steps(fields(header), work, floats(numbers), n_steps)


def log_density(n: int, position: int, gradient: int, answer: int, header: int) -> int:
    """A sampler's callback. A positive status is a point to reject, as nutpie defines it."""
    program = fields(header)
    values = floats(program[op.VALUE])
    for i in range(n):
        values[op.FIRST_INPUT + i] = floats(position)[i]
    forward(program)
    reverse(program, 0, floats(gradient))
    total = floats(answer)[0] = values[integers(program[op.OUTPUTS])[0]]
    for i in range(n):
        total += floats(gradient)[i]
    return 0 if math.isfinite(total) else 3


def copy_draw(n: int, _n_kept: int, position: int, kept: int, _header: int) -> int:
    """The sampler's callback for what to store of each draw."""
    for i in range(n):
        floats(kept)[i] = floats(position)[i]
    return 0
