"""A proof by trying every pattern of the most reliable independent bits that is cheap enough.

The other bits follow from those, so nothing cheaper is missed. On short codes with real-valued
costs there are few such patterns, however weak the linear program is.
"""

from fastdecode_native.arrays import Bits, Doubles, Indices
from fastdecode_native.jit import kernel
from fastdecode_native.proof.problem import Problem, offer, pattern_cost
from fastdecode_native.reencode import Reencoder, add_pivots, toggle_spare, write_pivots


@kernel
def exhaust(
    problem: Problem,
    work: Reencoder,
    spare_cost: Doubles,
    path: Indices,
    depth: int,
    steps: int,
    pattern: Bits,
) -> int:
    """Try at most `steps` more patterns, depth first. Returns the depth to go on from, or -1 at the end.

    `work` holds the reduced system. `spare_cost` ascends, from a 0 that stands for no column to an
    infinity. `path[:depth]` are the spare columns taken, and `path[depth]` is the one to try next.
    Start from zeros.
    """
    height = len(problem.syndrome)
    words = height // 64 + 1
    best = pattern_cost(problem.cost, problem.error)
    while depth >= 0 and steps > 0:
        taken = 0.0
        for level in range(depth):
            taken += spare_cost[path[level]]
        spare = path[depth]
        while taken + spare_cost[spare] < best:
            steps -= 1
            total = taken + spare_cost[spare]
            if add_pivots(work, spare, 0, words, total, best) < best:
                toggle_spare(work, spare, words)
                write_pivots(work, height, pattern)
                toggle_spare(work, spare, words)
                path[depth] = spare
                for level in range(1 if depth == spare == 0 else 0, depth + 1):
                    pattern[work.basis.spare_columns[path[level] - 1]] = 1
                best = offer(problem, pattern, best)
            if spare and total + spare_cost[spare + 1] < best:
                break
            spare += 1
        if taken + spare_cost[spare] < best:
            toggle_spare(work, spare, words)
            path[depth], path[depth + 1] = spare, spare + 1
            depth += 1
        else:
            depth -= 1
            if depth >= 0:
                toggle_spare(work, path[depth], words)
                path[depth] += 1
    return depth
