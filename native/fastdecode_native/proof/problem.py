"""The integer program that a window and a whole frame both come down to."""

from typing import NamedTuple

import numpy as np

from fastdecode_native.arrays import Bits, Doubles, Indices
from fastdecode_native.jit import inline, kernel

_HUGE = 2.0**900
_SHRINK = 2.0**-100


class Problem(NamedTuple):
    """Find the cheapest set of bits to flip whose columns add up to `syndrome`.

    Bit `j` is in the rows `rows[start[j]:start[j + 1]]`; each such entry is an edge. A bit that may
    not flip has an infinite cost and no edges.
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
        np.zeros(edges, np.int32),
        np.zeros(height, np.uint8),
        np.zeros(width),
        np.zeros(width, np.uint8),
    )


@inline
def trimmed(room: Problem, height: int, width: int) -> Problem:
    """Views of the problem that now fills `room`."""
    return Problem(
        room.start[: width + 1],
        room.rows[: room.start[width]],
        room.syndrome[:height],
        room.cost[:width],
        room.error[:width],
    )


@kernel
def pattern_cost(cost: Doubles, error: Bits) -> float:
    """The cost of a pattern. All comparisons go through this one sum, so that its rounding cannot cycle."""
    total = 0.0
    for bit in range(len(cost)):
        if error[bit]:
            total += cost[bit]
    return total


@kernel
def add_columns(problem: Problem, pattern: Bits, syndrome: Bits) -> None:
    """Add the syndrome of a pattern to `syndrome`."""
    for bit in range(len(problem.cost)):
        if pattern[bit]:
            for edge in range(problem.start[bit], problem.start[bit + 1]):
                syndrome[problem.rows[edge]] ^= 1


@kernel
def keep_summable(cost: Doubles) -> float:
    """Scale finite costs down, if their sum could overflow, and return the factor."""
    huge = False
    for bit in range(len(cost)):
        huge |= (cost[bit] > _HUGE) & (cost[bit] < np.inf)
    if not huge:
        return 1.0
    for bit in range(len(cost)):
        cost[bit] *= _SHRINK
    return _SHRINK


@kernel
def offer(problem: Problem, pattern: Bits, best: float) -> float:
    """Make a solution the incumbent if it costs less than `best`, and return the lower of the two costs."""
    cost = pattern_cost(problem.cost, pattern)
    if not cost < best:
        return best
    for bit in range(len(problem.error)):
        problem.error[bit] = pattern[bit]
    return cost
