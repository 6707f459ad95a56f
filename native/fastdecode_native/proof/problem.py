"""The integer program that a window and a whole frame both come down to."""

from typing import Any, NamedTuple

import numpy as np

from fastdecode_native.arrays import Bits, Doubles, Indices
from fastdecode_native.jit import inline, subroutine
from fastdecode_native.vector import load, store, where

HUGE = 2.0**900
"""While the incumbent costs less than this, a sum that overflows belongs to a dearer solution."""
PADDING = 8
_PLACES = np.arange(PADDING, dtype=np.int32)
_ROUNDING = 1 + 2.0**-44


class Problem(NamedTuple):
    """Find the cheapest set of bits to flip whose columns add up to `syndrome`.

    Bit `j` is in the rows `rows[start[j]:start[j + 1]]`, which ascend; each such entry is an edge. A
    bit that may not flip has an infinite cost and no edges.
    """

    start: Indices
    rows: Indices
    syndrome: Bits
    cost: Doubles
    error: Bits
    """The incumbent: the best pattern so far. It never holds a bit with no edges."""


def new_problem(height: int, width: int, edges: int) -> Problem:
    """Room for problems of up to this size."""
    return Problem(
        np.zeros(width + 1, np.int32),
        np.zeros(edges + PADDING, np.int32),
        np.zeros(height, np.uint8),
        np.zeros(width),
        np.zeros(width, np.uint8),
    )


@inline
def trimmed(room: Problem, height: int, width: int) -> Problem:
    """Views of the problem that fills `room`."""
    return Problem(
        room.start[: width + 1],
        room.rows[: room.start[width]],
        room.syndrome[:height],
        room.cost[:width],
        room.error[:width],
    )


as_int: Any = np.int64
"""Makes an integer 64 bits wide, and no constant: Numba would compile a callee once more for each kind."""


@inline
def at(array: Any, index: int) -> Any:
    """`array[index]`, without the test for a negative index that would slow an inner loop."""
    return array[np.uint64(index)]


@subroutine
def cut(whole: Problem, top: int, bottom: int, first: int, end: int, padding: int, room: Problem) -> Problem:
    """Copy the rows `[top, bottom)` and the bits `[first, end)`, which are in no earlier row, into `room`.

    With PADDING, so many more rows stand for all rows below, and are not meant to count. Bits keep edges
    to them so that their degrees fall steadily, and the processor can foresee the lengths of loops.
    """
    height, width, degree = bottom - top, end - first, 0
    for row in range(height):
        room.syndrome[row] = at(whole.syndrome, top + row)
    for bit in range(width - 1, -1, -1):
        edge = as_int(at(whole.start, first + bit))
        full = at(whole.start, first + bit + 1) - edge
        degree = min(degree, full) if padding else 0
        while degree < full and at(whole.rows, edge + degree) < bottom:
            degree += 1
        room.start[np.uint64(bit + 1)] = degree
        room.error[np.uint64(bit)] = at(whole.error, first + bit) & (degree > 0)
    room.start[0] = edges = 0
    for bit in range(width):
        edge, degree = as_int(at(whole.start, first + bit)), at(room.start, bit + 1)
        for k in range(0, degree, PADDING):  # both arrays have room for a whole vector past their ends
            rows, spare = load(whole.rows, edge + k) - top, (load(_PLACES, 0) + edges) & (PADDING - 1)
            store(room.rows, edges + k, where(rows < height, rows, spare + height))
        room.start[bit + 1] = edges = edges + degree
        room.cost[bit] = at(whole.cost, first + bit)
    return trimmed(room, height + padding, width)


@subroutine
def pattern_cost(cost: Doubles, error: Bits) -> float:
    """The cost of a pattern."""
    total = 0.0
    for bit in range(len(cost)):
        if error[bit]:
            total += cost[bit]
    return total


@subroutine
def add_columns(problem: Problem, pattern: Bits, syndrome: Bits) -> None:
    """Add the syndrome of a pattern to `syndrome`."""
    for bit in range(len(problem.cost)):
        if pattern[bit]:
            for edge in range(problem.start[bit], problem.start[bit + 1]):
                syndrome[problem.rows[edge]] ^= 1


@subroutine
def offer(problem: Problem, pattern: Bits) -> bool:
    """Make a solution the incumbent if it is cheaper, and say whether it was.

    Only the bits that differ are summed, so a dear bit that both hold hides nothing. The saving must
    exceed the rounding of those sums, or two solutions could replace each other for ever.
    """
    saved = added = 0.0
    for bit in range(len(problem.cost)):
        if pattern[bit] < problem.error[bit]:
            saved += problem.cost[bit]
        elif pattern[bit] > problem.error[bit]:
            added += problem.cost[bit]
    if not added * _ROUNDING < saved:
        return False
    for bit in range(len(problem.error)):
        problem.error[bit] = pattern[bit]
    return True
