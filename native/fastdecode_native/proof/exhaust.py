"""A proof by trying every pattern of the most reliable independent bits that is cheap enough.

The other bits follow from those, so nothing cheaper is missed. On short codes with real-valued
costs there are few such patterns, however weak the linear program is.
"""

from typing import NamedTuple

import numpy as np

from fastdecode_native.arrays import Bits, Doubles, Indices
from fastdecode_native.jit import inline, kernel
from fastdecode_native.proof.problem import Problem, offer, pattern_cost
from fastdecode_native.reencode import Reencoder, add_pivots, toggle_spare, write_pivots
from fastdecode_native.vector import count_ones


class Enumeration(NamedTuple):
    """A depth-first walk through the patterns of a reduced system's spare columns."""

    spare_cost: Doubles
    """It ascends, from a 0 that stands for no column to an infinity."""
    least_pivots: Doubles
    """The least that 0, 1, 2, ... pivot columns cost. Counting them rules out nearly every pattern."""
    path: Indices
    """The spare columns taken, then the one to try next. It starts as zeros."""
    pattern: Bits


@inline
def _try(
    problem: Problem, work: Reencoder, walk: Enumeration, depth: int, total: float, best: float
) -> float:
    """Offer the pattern of `path[: depth + 1]`, if it is cheaper."""
    height, spare = len(problem.syndrome), walk.path[depth]
    words = height // 64 + 1
    if add_pivots(work, spare, 0, words, total, best) >= best:
        return best
    toggle_spare(work, spare, words)
    write_pivots(work, height, walk.pattern)
    toggle_spare(work, spare, words)
    for level in range(depth + 1 if spare else 0):
        walk.pattern[work.basis.spare_columns[walk.path[level] - 1]] = 1
    return pattern_cost(problem.cost, problem.error) if offer(problem, walk.pattern) else best


@kernel
def exhaust(problem: Problem, work: Reencoder, walk: Enumeration, depth: int, steps: int) -> int:
    """Try about `steps` more patterns. Returns the depth to go on from, or -1 at the end."""
    spare_cost, path, words = walk.spare_cost, walk.path, len(problem.syndrome) // 64 + 1
    best = pattern_cost(problem.cost, problem.error)
    while depth >= 0 and steps > 0:
        taken, spare, deeper = 0.0, path[depth], False
        for level in range(depth):
            taken += spare_cost[path[level]]
        while not deeper and taken + spare_cost[spare] < best:
            total, pivots = taken + spare_cost[spare], 0
            for word in range(words):
                pivots += count_ones(np.int64(work.syndrome[word] ^ work.reduced[spare, word]))
            if total + walk.least_pivots[pivots] < best:
                path[depth] = spare
                best = np.float64(_try(problem, work, walk, depth, total, best))
            deeper = spare > 0 and total + spare_cost[spare + 1] < best
            spare, steps = spare + 1, steps - 1
        if deeper:
            toggle_spare(work, spare - 1, words)
            path[depth], path[depth + 1] = spare - 1, spare
        elif depth:
            toggle_spare(work, path[depth - 1], words)
            path[depth - 1] += 1
        depth += 1 if deeper else -1
    return depth
