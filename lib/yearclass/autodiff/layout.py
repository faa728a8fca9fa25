"""The numbers that the Python side and the compiled kernels agree on.

Every scalar of a traced calculation is a node: an operation and the slots of two earlier nodes.
Kernels take one `int64` header, whose fields are counts or the addresses of NumPy buffers.
"""

# Operations. SUM, DOT and ROW keep a list of operands in the pool, and point to it.
INPUT, CONSTANT, ADD, SUBTRACT, MULTIPLY, DIVIDE, SHIFT, SCALE, SUM, DOT = range(10)
# A matrix product: COPY lays out the right-hand matrix, ROW computes one row of the result,
# and REST holds the slots of that row after its first.
COPY, ROW, REST = range(10, 13)
EXP, LOG, LOG1P, EXPM1, SQRT, ABS, TANH, SIN, COS, ARCTAN, EXPIT, GAMMALN, NDTR, ERF = range(13, 27)
POWER, FIXED_POWER, MAXIMUM, MINIMUM, LOGADDEXP, LESS, LESS_EQUAL, EQUAL, KEEP, DROP = range(27, 37)
FIRST_UNARY, FIRST_BINARY = EXP, POWER

ZERO, ONE, FIRST_INPUT = range(3)  # the first slots of every tape and program
ROW_BLOCK, ROW_WIDTH, ROW_VARIES, ROW_TERMS = range(4)  # a ROW's list
LANES = 8  # a ROW's width is a multiple of this

# The recorder's header, and its tasks.
N_NODES, N_POOL, N_TABLE, NODES, POOL, TABLE, LEFT, RIGHT, RESULT = range(9)
CONSTANTS, ELEMENTWISE, SCAN, SUMS, BLOCK, ROWS, REHASH, COUNT_USES, EMIT = range(9)

# A program's header, and its tasks.
N_INPUTS, N_LEAVES, N_SLOTS, N_RUNS, N_LISTS, N_OUTPUTS = range(6)
RUNS, FIRST, SECOND, LISTS, OUTPUTS, VALUE, CHANGE, FIRST_SLOPE, SECOND_SLOPE = range(6, 15)
FORWARD, GRADIENT, REVERSE, TANGENT = range(4)

HEADER_SIZE = 16
