"""Better incumbents: min-sum on 32 disturbed copies of the costs, then ordered-statistics re-encoding."""

from typing import NamedTuple

import numpy as np

from fastdecode_native.arrays import Indices
from fastdecode_native.jit import kernel
from fastdecode_native.proof.grid import TYPICAL
from fastdecode_native.proof.lanes import Lanes, new_lanes, sweep_work
from fastdecode_native.proof.min_sum import (
    GUESSES,
    Carry,
    Guesser,
    begin,
    disturb_costs,
    new_carry,
    new_guesser,
    propagate,
)
from fastdecode_native.proof.problem import Problem, as_int, offer, pattern_cost
from fastdecode_native.proof.tuning import TUNED
from fastdecode_native.reencode import Reencoder, new_reencoder, reencode
from fastdecode_native.vector import convert, load, load_lanes, store

MOST_ROWS = 8192
"""Elimination takes cubic time: beyond this height, one call would hold up Ctrl-C."""
_OFFSET = TUNED.offset
_PAIRS = as_int(30)
"""Pairs are tried among so many columns, which are then about as many as a window's single ones."""


class Improver(NamedTuple):
    """The workspace of `improve`."""

    min_sum: Guesser
    carry: Carry
    """It stays empty."""
    reencoder: Reencoder
    average: Lanes
    """For each bit: its belief, smoothed over the last sweeps."""


def new_improver(height: int, width: int, edges: int) -> Improver:
    """A workspace for problems of up to this size."""
    return Improver(
        new_guesser(height, width, edges),
        new_carry(0, 0),
        new_reencoder(height, width),
        new_lanes(width, GUESSES),
    )


def improve_work(problem: Problem, lanes: int) -> int:
    """The work of one call of `improve`."""
    height = len(problem.syndrome)
    return (12 + 3 * lanes) * sweep_work(problem) + lanes * height**2 * (height // 64 + 1) // 32


@kernel
def _smooth_beliefs(problem: Problem, work: Improver, bottom: Indices, stages: int) -> None:
    begin(problem, work.min_sum, bottom, work.carry, as_int(0), as_int(0))
    for stage in range(stages):
        propagate(problem, work.min_sum, as_int(_OFFSET))
        for at in range(0, len(problem.cost) * GUESSES, GUESSES):
            old = load_lanes(work.average, at, GUESSES) * (stage > 0)
            store(work.average, at, (old >> 1) + (convert(load(work.min_sum.belief, at), np.int16) << 6))


def improve(problem: Problem, work: Improver, seed: int, lanes: int, fresh: bool) -> bool:
    """Look for a cheaper solution, re-encoding from so many lanes, and say whether there is a new incumbent.

    If `fresh`, the problem has no incumbent yet, and gets one whenever it has a solution. The sum of its
    finite costs must then be finite.
    """
    start, rows, syndrome, cost, error = problem
    sizes = cost[(cost > 0) & (cost < np.inf)]
    median = np.partition(sizes, len(sizes) // 2)[len(sizes) // 2] if len(sizes) else 1.0
    with np.errstate(over="ignore"):
        steps = (np.minimum(cost / median, 8) * TYPICAL).astype(np.int16)
    disturb_costs(work.min_sum, steps, np.zeros_like(error) if fresh else error, seed)
    _smooth_beliefs(problem, work, np.full(GUESSES, len(syndrome), np.int32), 7 + lanes // 2)
    average = work.average[: len(cost) * GUESSES].reshape(-1, GUESSES).T[np.arange(lanes) * 5 % GUESSES]
    pattern, improved = np.empty_like(error), False
    for order in np.argsort(average + (steps >> 1), kind="stable").astype(np.int32, order="C"):
        best = np.inf if fresh else pattern_cost(cost, error)
        if reencode(start, rows, syndrome, cost, order, _PAIRS, best, pattern, work.reencoder) < best:
            if fresh:
                error[:] = pattern
            improved, fresh = offer(problem, pattern) or fresh or improved, False
    return improved
