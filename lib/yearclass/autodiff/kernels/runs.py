"""Group a program's slots into runs: one operation, and one pattern of operands."""

from yearclass.autodiff import layout as op
from yearclass.autodiff.kernels.memory import Header, Integers, integers, kernel

_SHORTEST = 4  # fewer slots than this are quicker one at a time


@kernel
def _like_sums(program: Header, codes: Integers, start: int) -> int:
    """How many independent sums from `start` on have terms that move by 0 or 1 slot a sum."""
    a, b = integers(program[op.FIRST]), integers(program[op.SECOND])
    lists, first, length = integers(program[op.LISTS]), a[start], b[start] - a[start]
    n = 1
    while start + n < program[op.N_SLOTS] and codes[start + n] == op.DOT:
        if b[start + n] - a[start + n] != length:
            break
        for j in range(first, first + length):
            step, slot = lists[j + length] - lists[j], lists[j + n * length]
            if not 0 <= step <= 1 or slot != lists[j] + n * step or slot >= start:
                return n
        n += 1
    return n


@kernel
def _shorten_sum(lists: Integers, j: int, stop: int) -> int:
    """Write terms that lie side by side as `sums` describes, in place. Returns the new end."""
    end = j
    while j < stop:
        x, y, n, step = lists[j], lists[j + 1], 1, 0
        if j + 2 < stop and lists[j + 3] == y + 1:
            step = 1
        while j + 2 * n < stop and lists[j + 2 * n] == x + n:
            if lists[j + 2 * n + 1] != y + n * step:
                break
            n += 1
        if n >= _SHORTEST:
            lists[end], lists[end + 1] = -n, step
            end, j = end + 2, j + 2 * (n - 1)
        lists[end], lists[end + 1] = x, y
        end, j = end + 2, j + 2
    return end


@kernel
def _pattern(program: Header, codes: Integers, start: int) -> tuple[int, int]:
    """The form of the operands from `start` on, and how many independent slots keep to it."""
    a, b, code = integers(program[op.FIRST]), integers(program[op.SECOND]), codes[start]
    if code == op.DOT:
        n = _like_sums(program, codes, start)
        return (op.PAIRED, n) if n >= _SHORTEST else (op.SCATTERED, 1)
    if not (op.ADD <= code <= op.SCALE or op.EXP <= code <= op.EXPREL):
        return op.SCATTERED, 1
    best, longest = op.SCATTERED, 1
    for form in range(op.PAIRED, op.BY_CONSTANTS + 1):
        if (form == op.BY_CONSTANTS and not op.SHIFT <= code <= op.SCALE) or (
            form != op.BY_SCALAR and code >= op.EXP
        ):
            continue
        n = 1
        while start + n < program[op.N_SLOTS] and codes[start + n] == code:
            x, y = a[start + n], b[start + n]
            if x != a[start] + n * (form != op.SCALAR_BY) or max(x, y) >= start:
                break
            if form != op.BY_CONSTANTS and y != b[start] + n * (form != op.BY_SCALAR):
                break
            n += 1
        if n > longest:
            best, longest = form, n
    return (best, longest) if longest >= _SHORTEST else (op.SCATTERED, 1)


@kernel
def find_runs(program: Header, codes: Integers) -> None:
    a, b, runs = (
        integers(program[op.FIRST]),
        integers(program[op.SECOND]),
        integers(program[op.RUNS]),
    )
    slot, at = program[op.N_LEAVES], -op.RUN_SIZE
    while slot < program[op.N_SLOTS]:
        code = codes[slot]
        form, n = _pattern(program, codes, slot)
        if code == op.DOT and form == op.SCATTERED:
            b[slot] = _shorten_sum(integers(program[op.LISTS]), a[slot], b[slot])
        joins = at >= 0 and form == runs[at + op.RUN_FORM] == op.SCATTERED
        joins = joins and (code == op.REST or code == runs[at + op.RUN_CODE])
        if not joins or (op.EXP <= code <= op.EXPREL and a[slot] >= runs[at]):
            at += op.RUN_SIZE
            runs[at], runs[at + op.RUN_CODE], runs[at + op.RUN_FORM] = slot, code, form
            runs[at + op.RUN_FIRST], runs[at + op.RUN_SECOND] = a[slot], b[slot]
        slot += n
    runs[at + op.RUN_SIZE] = slot
    program[op.N_RUNS] = at // op.RUN_SIZE + 1
