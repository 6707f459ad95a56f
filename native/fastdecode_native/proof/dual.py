"""A lower bound by dual ascent, on 16 sub-problems at once, one in each vector lane.

Each bit's cost is split into a share for each of its checks and a rest that the bit keeps. Every
check and every bit then picks its own cheapest pattern. Whatever the shares, the sum of those
minima is a lower bound, and at the best shares it is that of the linear program over the parity
polytopes. `evaluate` computes the sum exactly, in integers; `sweep` only proposes better shares.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fastdecode_native.arrays import Bits, Counts
from fastdecode_native.jit import inline, kernel
from fastdecode_native.proof.fraction import ONE, times
from fastdecode_native.proof.problem import Problem
from fastdecode_native.vector import (
    Vector,
    add_saturated,
    convert,
    greater,
    lane_bits,
    lesser,
    load,
    load_lanes,
    magnitude,
    splat,
    store,
    subtract_saturated,
    where,
)

Lanes = NDArray[np.int16]
"""A flat array that holds one vector for each bit, edge or row."""

LANES = 16
ALL_LANES = (1 << LANES) - 1
FIXED = 16000
"""The share of a bit that is fixed at 0; its negative fixes it at 1. No free bit's share is as large."""
INFEASIBLE = 2**62

_DEGREES = np.arange(1024).clip(1)
_SHARE_LIMIT = np.minimum(24000 // _DEGREES, 12000).astype(np.int16)
"""By degree: small enough that no sum of one bit's shares and cost leaves 16 bits."""
_RECIPROCAL = (0.97 * ONE / _DEGREES).astype(np.int16)
"""By degree. A bit keeps a little of its belief, which absorbs the rounding of its shares."""
_BLOCK = 1 << 15
"""So many 16-bit terms add up within 32 bits."""


class Dual(NamedTuple):
    """The shares of 16 sub-problems, and the workspace to improve them."""

    cost: Lanes
    fixed: Lanes
    """For each bit: 0 if it is free, or else its fixed share."""
    belief: Lanes
    """For each bit: how much dearer the bound would be with the bit at 1 than at 0."""
    tension: Lanes
    """For each bit: how hard its checks pull on it in opposite directions."""
    share: Lanes
    previous: Lanes
    """The shares that the sweep before the last one proposed."""
    later: Lanes
    """For each edge: the shares of the later bits of its row, combined."""
    running: Lanes
    """For each row: the shares that a pass has met so far, combined."""
    momentum: Lanes
    """For each lane, a fraction of `ONE`. About 0.8 makes the ascent several times faster."""
    bound: Counts
    failing: NDArray[np.uint16]


def new_dual(height: int, width: int, edges: int) -> Dual:
    """A workspace for problems of up to this size."""
    sizes = (width,) * 4 + (edges,) * 3 + (height, 1)
    return Dual._make([*map(new_lanes, sizes), np.zeros(LANES, np.int64), np.zeros(height, np.uint16)])


def new_lanes(count: int) -> Lanes:
    """`count` vectors of zeros, none of which straddles a cache line."""
    raw = np.zeros((count + 1) * LANES, np.int16)
    skip = -raw.__array_interface__["data"][0] // 2 % LANES
    return raw[skip : skip + count * LANES]


@inline
def sweep_work(problem: Problem) -> int:
    """The work of one evaluation and sweep. Budgets count in this unit, of a few nanoseconds."""
    return len(problem.rows) + len(problem.cost) + 64


@inline
def _combine(a: Vector, b: Vector) -> Vector:
    """The cost of odd over even parity for two bits, from that of each: the min-sum rule."""
    return greater(lesser(a, b), 0 - greater(a, b))


@inline
def _share_limit(degree: int) -> Any:
    return _SHARE_LIMIT[degree] if degree < len(_SHARE_LIMIT) else np.int16(24000 // degree)


@inline
def _share_range(fixed: Vector, limit: int) -> tuple[Vector, Vector]:
    return where(fixed == 0, -limit, fixed), where(fixed == 0, limit, fixed)


@inline
def _add_to_bound(dual: Dual, terms: Vector) -> None:
    store(dual.bound, 0, load_lanes(dual.bound, 0, LANES) + convert(terms, np.int64))


@kernel
def spread(problem: Problem, dual: Dual, steps: Lanes) -> None:
    """Start every lane with no bit fixed and each cost split evenly."""
    for bit in range(len(problem.cost)):
        first, stop = problem.start[bit], problem.start[bit + 1]
        cost = splat(steps[bit], dual.cost)
        store(dual.cost, bit * LANES, cost)
        store(dual.fixed, bit * LANES, cost ^ cost)
        share = times(cost, splat(_RECIPROCAL[min(stop - first, len(_RECIPROCAL) - 1)], cost))
        for edge in range(first, stop):
            store(dual.share, edge * LANES, share)
            store(dual.previous, edge * LANES, share)


@inline
def _evaluate_bit(problem: Problem, dual: Dual, bit: int, momentum: Vector) -> Vector:
    """The bit's own minimum, plus the negative shares that its checks would all like to take."""
    first, stop = problem.start[bit], problem.start[bit + 1]
    low, high = _share_range(load(dual.fixed, bit * LANES), _share_limit(stop - first))
    cost = load(dual.cost, bit * LANES)
    negative = given = cost ^ cost
    for edge in range(first, stop):
        at, row = edge * LANES, problem.rows[edge] * LANES
        proposed = load(dual.share, at)
        push = times(subtract_saturated(proposed, load(dual.previous, at)), momentum)
        share = lesser(greater(add_saturated(proposed, push), low), high)
        store(dual.previous, at, proposed)
        store(dual.share, at, share)
        later = load(dual.running, row)
        store(dual.later, at, later)
        store(dual.running, row, _combine(later, share))
        negative += lesser(share, 0)
        given += share
    free = negative + lesser(cost - given, 0)
    return where(high < 0, cost, where(low > 0, 0, free))


@kernel
def evaluate(problem: Problem, dual: Dual) -> None:
    """Carry the shares on by their momentum, and put each lane's bound in `dual.bound`.

    A check takes all its negative shares, and if their number has the wrong parity it pays the
    smallest magnitude on top. Where that is a fixed share, the lane has no solution.
    """
    height, width = len(problem.syndrome), len(problem.cost)
    momentum = load(dual.momentum, 0)
    zero = momentum ^ momentum
    dual.bound[:] = 0
    for row in range(height):
        store(dual.running, row * LANES, zero + (-FIXED if problem.syndrome[row] else FIXED))
    for stop in range(width, 0, -_BLOCK):
        terms = convert(zero, np.int32)
        for bit in range(stop - 1, max(stop - _BLOCK, 0) - 1, -1):
            terms += convert(_evaluate_bit(problem, dual, bit, momentum), np.int32)
        _add_to_bound(dual, terms)
    worst = zero
    for first in range(0, height, _BLOCK):
        terms = convert(zero, np.int32)
        for row in range(first, min(first + _BLOCK, height)):
            unpaid = lesser(load(dual.running, row * LANES), 0)
            terms -= convert(unpaid, np.int32)
            worst = lesser(worst, unpaid)
        _add_to_bound(dual, terms)
    store(dual.bound, 0, where(worst == -FIXED, INFEASIBLE, load_lanes(dual.bound, 0, LANES)))


@inline
def sweep(problem: Problem, dual: Dual, ascending: bool, trust: Vector) -> None:
    """Give each bit in turn new shares. It must follow an `evaluate`.

    An ascending sweep splits the bit's belief evenly among its checks, which is the best that this
    bit can do for the bound. Otherwise each check gets the whole belief, and its own opinion counts
    by the fraction `trust`: that is min-sum decoding. Either way, a bit that is the last free one
    of a check becomes fixed.
    """
    for row in range(len(problem.syndrome)):
        store(dual.running, row * LANES, splat(FIXED, trust))
    for bit in range(len(problem.cost)):
        first, stop = problem.start[bit], problem.start[bit + 1]
        belief, limit = load(dual.cost, bit * LANES), _share_limit(stop - first)
        forced = belief ^ belief
        for edge in range(first, stop):
            margin = _combine(load(dual.running, problem.rows[edge] * LANES), load(dual.later, edge * LANES))
            forced = where(magnitude(margin) == FIXED, margin, forced)
            margin = lesser(greater(margin if ascending else times(margin, trust), -limit), limit)
            store(dual.later, edge * LANES, margin)
            belief = add_saturated(belief, margin)
        part = belief
        if ascending:
            part = times(belief, splat(_RECIPROCAL[min(stop - first, len(_RECIPROCAL) - 1)], belief))
        fixed = load(dual.fixed, bit * LANES)
        fixed = where(fixed == 0, forced, fixed)
        store(dual.fixed, bit * LANES, fixed)
        low, high = _share_range(fixed, limit)
        tension = belief ^ belief
        for edge in range(first, stop):
            row = problem.rows[edge] * LANES
            share = lesser(greater(subtract_saturated(part, load(dual.later, edge * LANES)), low), high)
            store(dual.share, edge * LANES, share)
            store(dual.running, row, _combine(load(dual.running, row), share))
            tension += magnitude(share)
        store(dual.belief, bit * LANES, where(low == high, low, belief))
        store(dual.tension, bit * LANES, tension)


@kernel
def ascend(problem: Problem, dual: Dual) -> None:
    """One ascending sweep."""
    sweep(problem, dual, True, load(dual.momentum, 0))


@kernel
def solved_lanes(problem: Problem, dual: Dual) -> Any:
    """The lanes, as the bits of an integer, in which the bits of negative belief are a solution."""
    failing = dual.failing
    for row in range(len(problem.syndrome)):
        failing[row] = ALL_LANES * problem.syndrome[row]
    for bit in range(len(problem.cost)):
        flipped = lane_bits(load(dual.belief, bit * LANES) < 0)
        if flipped:
            for edge in range(problem.start[bit], problem.start[bit + 1]):
                failing[problem.rows[edge]] ^= flipped
    lanes = np.int64(ALL_LANES)
    for row in range(len(problem.syndrome)):
        lanes &= ~np.int64(failing[row])
    return lanes


@kernel
def read_lane(problem: Problem, dual: Dual, lane: int, pattern: Bits) -> None:
    """The bits of negative belief in one lane."""
    for bit in range(len(problem.cost)):
        pattern[bit] = dual.belief[bit * LANES + lane] < 0
