"""Better incumbents: min-sum on 16 disturbed copies of the costs, then ordered-statistics re-encoding."""

from typing import NamedTuple

import numpy as np

from fastdecode_native.arrays import Indices
from fastdecode_native.jit import kernel
from fastdecode_native.proof.lanes import LANES, Lanes, new_lanes, sweep_work
from fastdecode_native.proof.min_sum import MinSum, begin, disturb_costs, new_min_sum, propagate
from fastdecode_native.proof.problem import Problem, as_int, offer, pattern_cost
from fastdecode_native.reencode import Reencoder, new_reencoder, reencode
from fastdecode_native.vector import add_saturated, load, store

MOST_ROWS = 8192
"""Elimination takes cubic time: beyond this height, one call would hold up Ctrl-C."""
_MEDIAN_COST = 512
_PAIRS = as_int(30)


class Improver(NamedTuple):
    """The workspace of `improve`."""

    min_sum: MinSum
    reencoder: Reencoder
    average: Lanes
    """For each bit: its belief, smoothed over the last sweeps."""


def new_improver(height: int, width: int, edges: int) -> Improver:
    """A workspace for problems of up to this size."""
    return Improver(new_min_sum(height, width, edges), new_reencoder(height, width), new_lanes(width))


def improve_work(problem: Problem, lanes: int) -> int:
    """The work of one call of `improve`."""
    height = len(problem.syndrome)
    return (12 + 3 * lanes) * sweep_work(problem) + lanes * height**2 * (height // 64 + 1) // 32


@kernel
def _smooth_beliefs(problem: Problem, work: MinSum, bottom: Indices, sweeps: int, average: Lanes) -> None:
    begin(problem, work, bottom)
    average[:] = 0
    for sweep in range(sweeps):
        propagate(problem, work, sweep % 2 == 1)
        for at in range(0, len(average), LANES):
            old = load(average, at)
            store(average, at, add_saturated(old - (old >> 2), load(work.belief, at) >> 2))


def improve(problem: Problem, work: Improver, seed: int, lanes: int, fresh: bool) -> bool:
    """Look for a cheaper solution, re-encoding from so many lanes, and say whether there is a new incumbent.

    If `fresh`, the problem has no incumbent yet, and gets one whenever it has a solution. The sum of its
    finite costs must then be finite.
    """
    start, rows, syndrome, cost, error = problem
    sizes = cost[(cost > 0) & (cost < np.inf)]
    median = np.partition(sizes, len(sizes) // 2)[len(sizes) // 2] if len(sizes) else 1.0
    with np.errstate(over="ignore"):
        steps = (np.minimum(cost / median, 8) * _MEDIAN_COST).astype(np.int16)
    disturb_costs(work.min_sum, steps, np.zeros_like(error) if fresh else error, seed)
    average, bottom = work.average[: len(cost) * LANES], np.full(LANES, len(syndrome), np.int32)
    _smooth_beliefs(problem, work.min_sum, bottom, 14 + lanes, average)
    pattern, improved = np.empty_like(error), False
    for order in np.argsort(average.reshape(-1, LANES).T[:lanes], kind="stable").astype(np.int32, order="C"):
        best = np.inf if fresh else pattern_cost(cost, error)
        if reencode(start, rows, syndrome, cost, order, _PAIRS, best, pattern, work.reencoder) < best:
            if fresh:
                error[:] = pattern
            improved, fresh = offer(problem, pattern) or fresh or improved, False
    return improved
