"""Better incumbents: min-sum on 16 disturbed copies of the costs, then ordered-statistics re-encoding."""

from typing import NamedTuple

import numpy as np

from fastdecode_native.arrays import Bits, Indices
from fastdecode_native.jit import inline, kernel
from fastdecode_native.proof.dual import (
    LANES,
    Dual,
    Lanes,
    evaluate,
    new_dual,
    new_lanes,
    read_lane,
    solved_lanes,
    spread,
    sweep,
    sweep_work,
)
from fastdecode_native.proof.fraction import ONE, times
from fastdecode_native.proof.problem import Problem, offer
from fastdecode_native.reencode import Reencoder, new_reencoder, reencode
from fastdecode_native.vector import add_saturated, load, splat, store

MOST_ROWS = 8192
"""Elimination takes cubic time: beyond this height, one call would hold up Ctrl-C."""
_MEAN_COST = 512
_TRUST = int(0.8 * ONE)
_PAIRS = 30
_BUCKETS = 1024
_NOISE_LEVEL = np.linspace(0.04 * ONE, 0.3 * ONE, LANES).astype(np.int16)
_NOISE = np.random.default_rng(0).integers(-(2**15), 2**15, 4099 + LANES).astype(np.int16)


class Improver(NamedTuple):
    """The workspace of `improve`."""

    dual: Dual
    reencoder: Reencoder
    steps: Lanes
    average: Lanes
    """For each bit: its belief, smoothed over the last iterations."""
    bucket_start: Indices
    order: Indices
    pattern: Bits


def new_improver(height: int, width: int, edges: int) -> Improver:
    """A workspace for problems of up to this size."""
    return Improver(
        new_dual(height, width, edges),
        new_reencoder(height, width),
        np.zeros(width, np.int16),
        new_lanes(width),
        np.zeros(_BUCKETS + 1, np.int32),
        np.zeros(width, np.int32),
        np.zeros(width, np.uint8),
    )


@inline
def _iterations(lanes: int) -> int:
    return 12 + lanes


@inline
def improve_work(problem: Problem, lanes: int) -> int:
    """The work of one call of `improve`."""
    height = len(problem.syndrome)
    return (_iterations(lanes) + 2 * lanes) * sweep_work(problem) + lanes * height**2 * (
        height // 64 + 1
    ) // 32


@inline
def _disturb(problem: Problem, work: Improver, seed: int) -> None:
    """Scale the costs by their geometric mean, which outliers hardly move, and add noise to them."""
    width, exponents, count = len(problem.cost), np.int64(0), 0
    for bit in range(width):
        if 0 < problem.cost[bit] < np.inf:
            exponents += np.float64(problem.cost[bit]).view(np.int64) >> 48
            count += 1
    mean = max(np.int64(exponents // max(count, 1) << 48).view(np.float64), 1e-300)
    for bit in range(width):
        work.steps[bit] = int(min(problem.cost[bit] / mean, 8) * _MEAN_COST)
    spread(problem, work.dual, work.steps)
    for bit in range(width):
        cost = load(work.dual.cost, bit * LANES)
        noise = load(_NOISE, (seed * 1237 + bit * (LANES + seed % 61)) % (len(_NOISE) - LANES))
        store(work.dual.cost, bit * LANES, cost + times(times(cost, noise), load(_NOISE_LEVEL, 0)))
        store(work.average, bit * LANES, cost ^ cost)


@inline
def _bucket(work: Improver, bit: int, lane: int) -> int:
    return min(max((work.average[bit * LANES + lane] >> 3) + _BUCKETS // 4, 0), _BUCKETS - 1)


@inline
def _sort_likeliest_first(problem: Problem, work: Improver, lane: int) -> None:
    """A counting sort of the bits by one lane's beliefs."""
    width, bucket_start = len(problem.cost), work.bucket_start
    bucket_start[:] = 0
    for bit in range(width):
        bucket_start[_bucket(work, bit, lane) + 1] += 1
    for bucket in range(_BUCKETS):
        bucket_start[bucket + 1] += bucket_start[bucket]
    for bit in range(width):
        bucket = _bucket(work, bit, lane)
        work.order[bucket_start[bucket]] = bit
        bucket_start[bucket] += 1


@kernel
def improve(problem: Problem, work: Improver, seed: int, lanes: int, best: float) -> float:
    """Look for a solution that costs less than `best`, re-encoding from so many lanes.

    Returns the cost of the incumbent, which it may have replaced. From an infinite `best` it finds
    a solution whenever there is one.
    """
    dual, pattern = work.dual, work.pattern[: len(problem.cost)]
    _disturb(problem, work, seed)
    trust = splat(_TRUST, dual.cost)
    for _ in range(_iterations(lanes)):
        evaluate(problem, dual)
        sweep(problem, dual, False, trust)
        for at in range(0, len(problem.cost) * LANES, LANES):
            average = load(work.average, at)
            store(work.average, at, add_saturated(average - (average >> 2), load(dual.belief, at) >> 2))
    solved = solved_lanes(problem, dual)
    for lane in range(LANES):
        if solved >> lane & 1:
            read_lane(problem, dual, lane, pattern)
            best = offer(problem, pattern, best)
    for lane in range(lanes):
        _sort_likeliest_first(problem, work, lane)
        order = work.order[: len(pattern)]
        start, rows, syndrome, cost, _ = problem
        if reencode(start, rows, syndrome, cost, order, _PAIRS, best, pattern, work.reencoder) < best:
            best = offer(problem, pattern, best)
    return best


@kernel
def patch(problem: Problem, failing: Bits) -> bool:
    """Mend the incumbent's failing rows with bits that are in no other row; say whether that worked."""
    for row in range(len(problem.syndrome)):
        if failing[row]:
            choice, lowest = -1, np.inf
            for bit in range(len(problem.cost)):
                if (
                    problem.start[bit + 1] - problem.start[bit] == 1
                    and problem.rows[problem.start[bit]] == row
                ):
                    change = -problem.cost[bit] if problem.error[bit] else problem.cost[bit]
                    if change <= lowest:
                        choice, lowest = bit, change
            if choice < 0:
                return False
            problem.error[choice] ^= 1
    return True
