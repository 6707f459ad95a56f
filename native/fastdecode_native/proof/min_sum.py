"""Min-sum on 16 problems at once, as the source of incumbents. As in the bound, lanes are independent."""

from typing import NamedTuple

import numpy as np

from fastdecode_native.arrays import Bits, Indices
from fastdecode_native.jit import subroutine
from fastdecode_native.proof.lanes import LANES, ONE, Lanes, combine, new_lanes, set_parities, times, unrolled
from fastdecode_native.proof.problem import Problem, as_int, at
from fastdecode_native.vector import (
    Vector,
    add_saturated,
    load,
    load_lanes,
    magnitude,
    splat,
    store,
    subtract_saturated,
    where,
)

_TRUST = int(0.85 * ONE)
_NOISE = np.random.default_rng(0).integers(-ONE, ONE, 1024 + LANES).astype(np.int16)
_FAINT = int(0.1 * ONE)
_LEVELS = (ONE * np.resize([0.1, 0.2, 0.3, 0.4], LANES)).astype(np.int16)
_FAVOUR = (ONE * np.repeat([1, 0.4, 0, -0.6], 4)).astype(np.int16)


class MinSum(NamedTuple):
    """The messages of 16 problems."""

    cost: Lanes
    """For each bit: its disturbed cost, or ONE if it is fixed at 0 and -ONE if it is fixed at 1."""
    belief: Lanes
    ahead: Lanes
    """For each edge: the messages of the bits of its row that the next sweep meets later, combined."""
    running: Lanes
    """For each row: the messages that a sweep has met so far, combined."""
    parity: Lanes
    scratch: Lanes


def new_min_sum(height: int, width: int, edges: int) -> MinSum:
    """A workspace for problems of up to this size."""
    return MinSum._make(map(new_lanes, (width, width, edges, height, height, 2 * height)))


@subroutine
def set_costs(work: MinSum, steps: Lanes, error: Bits, first: Indices, position: int) -> None:
    """Fix each lane's bits before its `first` as `error` has them. A faint noise by position breaks ties."""
    for bit in range(len(error)):
        noise = (steps[bit] * as_int(_NOISE[(position + bit) & 1023]) * _FAINT) >> 30
        cost = splat(steps[bit] + noise, work.cost)
        if bit < first[LANES - 1]:
            cost = where(load_lanes(first, 0, LANES) > bit, -ONE if error[bit] else ONE, cost)
        store(work.cost, bit * LANES, cost)


@subroutine
def disturb_costs(work: MinSum, steps: Lanes, hint: Bits, seed: int) -> None:
    """Give each lane the same costs with another noise. Most lanes also favour the flips of `hint`."""
    for bit in range(len(steps)):
        cost = splat(steps[bit], work.cost)
        if hint[bit]:
            cost = times(cost, load(_FAVOUR, 0))
        noise = load(_NOISE, (seed * 1237 + bit * (LANES + 1 + 2 * (seed % 61))) & 1023)
        store(work.cost, bit * LANES, cost + times(times(cost, noise), load(_LEVELS, 0)))


@unrolled
def _send(
    degree: int, _: Lanes, first: int, rows: Indices, running: Lanes, ahead: Lanes, cost: Vector
) -> None:
    for k in range(degree):
        row = at(rows, first + k) * LANES
        behind = load(running, row)
        store(ahead, (first + k) * LANES, behind)
        store(running, row, combine(behind, cost))


@subroutine
def begin(problem: Problem, work: MinSum, bottom: Indices) -> None:
    """Let each bit send its cost to its checks. The next sweep goes forwards."""
    set_parities(problem.syndrome, bottom, work.parity, splat(0, work.parity))
    for row in range(0, len(problem.syndrome) * LANES, LANES):
        store(work.running, row, magnitude(load(work.parity, row)))
    for bit in range(len(problem.cost) - 1, -1, -1):
        first, cost = as_int(at(problem.start, bit)), load(work.cost, bit * LANES)
        _send(
            at(problem.start, bit + 1) - first,
            work.scratch,
            first,
            problem.rows,
            work.running,
            work.ahead,
            cost,
        )


@unrolled
def _update(
    degree: int, scratch: Lanes, first: int, rows: Indices, running: Lanes, ahead: Lanes, cost: Vector
) -> Vector:
    """Send a bit's messages to its checks, and return its belief."""
    belief = cost
    for k in range(degree):
        behind = load(running, at(rows, first + k) * LANES)
        margin = times(combine(behind, load(ahead, (first + k) * LANES)), splat(_TRUST, cost))
        store(ahead, (first + k) * LANES, behind)
        store(scratch, 2 * k * LANES, margin)
        store(scratch, (2 * k + 1) * LANES, behind)
        belief = add_saturated(belief, margin)
    belief = where(magnitude(cost) == ONE, cost, belief)
    for k in range(degree):
        message = subtract_saturated(belief, load(scratch, 2 * k * LANES))
        store(running, at(rows, first + k) * LANES, combine(load(scratch, (2 * k + 1) * LANES), message))
    return belief


@subroutine
def propagate(problem: Problem, work: MinSum, backwards: bool) -> None:
    """One sweep over the bits. The directions must alternate."""
    for row in range(0, len(problem.syndrome) * LANES, LANES):
        parity = load(work.parity, row)
        store(work.running, row, magnitude(parity) if backwards else parity)
    bit, direction = (len(problem.cost) - 1, -1) if backwards else (0, 1)
    for _ in range(len(problem.cost)):
        first, cost = as_int(at(problem.start, bit)), load(work.cost, bit * LANES)
        degree = at(problem.start, bit + 1) - first
        store(
            work.belief,
            bit * LANES,
            _update(degree, work.scratch, first, problem.rows, work.running, work.ahead, cost),
        )
        bit += direction
