"""A lower bound by dual ascent, on 16 sub-problems at once, one in each vector lane.

Each bit's cost is split into a share for each of its checks and a rest that the bit keeps. Every
check and every bit then picks its own cheapest pattern. Whatever the shares, the sum of those
minima is a lower bound, and at the best shares it is that of the linear program over the parity
polytopes. A sweep proposes better shares, and sums the minima of those that it stores exactly, in
integers. So the bound holds however poor the proposals are.

What happens in a lane depends on its own sub-problem alone: not on the other lanes, and not on
the rows and bits that only they have.
"""

from typing import NamedTuple

import numpy as np

from fastdecode_native.arrays import Counts, Indices
from fastdecode_native.jit import inline, subroutine
from fastdecode_native.proof.lanes import (
    LANES,
    LIMIT,
    ONE,
    Lanes,
    combine,
    new_lanes,
    set_parities,
    times,
    unrolled,
)
from fastdecode_native.proof.problem import Problem, as_int, at
from fastdecode_native.vector import (
    Vector,
    add_saturated,
    convert,
    get,
    greater,
    lesser,
    magnitude,
    put,
    splat,
    where,
)

_WEIGHT = np.append(0.97 * ONE / np.arange(1024).clip(1), 0).astype(np.int16)
"""By degree, a check's part of a bit's belief. The bit keeps a little, which absorbs the rounding."""
_RANGE = int(0.755 * ONE)
"""Times the weight, the largest share: small enough that no sum of one bit's shares leaves 16 bits."""
_MOMENTUM = int(0.6 * ONE)
_BLOCK = 128
"""So many terms are summed in 16-bit lanes at a time. Wider vectors would slow the whole loop."""


class Scope(NamedTuple):
    """For each lane, the part of a problem that it holds."""

    first: Indices
    """The bits before this one are fixed as the incumbent has them, and cost nothing."""
    bottom: Indices
    """The rows from this one on do not count. It ascends from lane to lane."""
    root: Indices
    """If it is not -1, only the solutions count that first differ from the incumbent in this bit."""


class Dual(NamedTuple):
    """The shares of 16 sub-problems, and the workspace to improve them."""

    cost: Lanes
    fixed: Lanes
    """For each bit: 0 if it is free, LIMIT if it is fixed at 0, and -LIMIT if it is fixed at 1."""
    weight: Lanes
    belief: Lanes
    """For each bit: how much dearer the bound would be with the bit at 1 than at 0."""
    tension: Lanes
    """For each bit: how hard its checks pull on it in opposite directions."""
    forward: Lanes
    backward: Lanes
    """For each edge: its share after the last sweep in each direction."""
    ahead: Lanes
    """For each edge: the shares of the bits of its row that the next sweep meets later, combined."""
    running: Lanes
    """For each row: the shares that a sweep has met so far, combined."""
    parity: Lanes
    counted: Lanes
    """For each row: all ones in the lanes where it counts."""
    scratch: Lanes
    momentum: Lanes
    """For each lane, a fraction of ONE."""
    bound: Counts
    """For each lane: the bound after the last sweep."""
    sweeps: Counts
    """Their number since `split_costs`."""
    lanes: tuple[int, ...]
    """Its length, which the compiler knows, is the number of lanes."""


def new_scope(lanes: int = LANES) -> Scope:
    """Room for the scopes of so many lanes."""
    return Scope._make(np.zeros((3, lanes), np.int32))


def new_dual(height: int, width: int, edges: int, lanes: int = LANES) -> Dual:
    """A workspace for problems of up to this size. Fewer lanes are no faster, but take less memory."""
    sizes = (width,) * 5 + (edges,) * 3 + (height,) * 3 + (2 * height, 1)
    vectors = (new_lanes(size, lanes) for size in sizes)
    return Dual._make([*vectors, np.zeros(lanes, np.int64), np.zeros(1, np.int64), (0,) * lanes])


def shares(dual: Dual) -> Lanes:
    """The shares that `dual.bound` belongs to, with a row for each edge."""
    return (dual.forward if dual.sweeps[0] % 2 else dual.backward).reshape(-1, len(dual.lanes))


@inline
def _share_range(fixed: Vector, weight: Vector) -> tuple[Vector, Vector]:
    limit = lesser(times(weight, splat(_RANGE, weight)), LIMIT)
    return where(fixed == 0, 0 - limit, fixed), where(fixed == 0, limit, fixed)


@unrolled
def _split(
    degree: int,
    _: Lanes,
    first: int,
    rows: Indices,
    edges: tuple[Lanes, ...],
    bit: tuple[Vector, ...],
    cut: bool,
) -> Vector:
    """Split a bit's cost evenly among the checks that count, and return its weight."""
    (running, counted, ahead), (cost, fixed) = edges, bit
    weight = splat(_WEIGHT[min(degree, len(_WEIGHT) - 1)], cost)
    if cut:
        for k in range(degree):
            uncounted = get(counted, as_int(at(rows, first + degree - 1 - k)), cost) == 0
            weight = where(uncounted, _WEIGHT[min(degree - 1 - k, len(_WEIGHT) - 1)], weight)
    low, high = _share_range(fixed, weight)
    share = lesser(greater(times(cost, weight), low), high)
    for k in range(degree):
        row = as_int(at(rows, first + k))
        behind = get(running, row, cost)
        put(ahead, first + k, behind)
        put(running, row, combine(behind, share))
    return weight


@subroutine
def split_costs(problem: Problem, dual: Dual, steps: Lanes, scope: Scope) -> None:
    """Start each lane on its sub-problem, with these costs split evenly."""
    zero, last_root = splat(0, get(dual.momentum, 0, dual.lanes)), -1
    set_parities(problem.syndrome, scope.bottom, dual.parity, zero)
    for row in range(len(problem.syndrome)):
        parity = get(dual.parity, row, zero)
        put(dual.running, row, magnitude(parity))
        put(dual.counted, row, where(parity == 0, zero, -1))
    for lane in range(len(dual.lanes)):
        last_root, dual.bound[lane] = max(last_root, scope.root[lane]), -(2**62)
    edges = dual.running, dual.counted, dual.ahead
    for bit in range(len(problem.cost) - 1, -1, -1):
        first, stop = as_int(at(problem.start, bit)), at(problem.start, bit + 1)
        cost, fixed = zero + at(steps, bit), zero
        if bit <= last_root:
            roots, kept = get(scope.root, 0, zero), zero + (-LIMIT if problem.error[bit] else LIMIT)
            cost = where(get(scope.first, 0, zero) > bit, zero, cost)
            fixed = where(roots > bit, kept, where(roots == bit, zero - kept, zero))
        cut = first < stop and at(problem.rows, stop - 1) >= scope.bottom[0]
        put(dual.cost, bit, cost)
        put(dual.fixed, bit, fixed)
        put(
            dual.weight,
            bit,
            _split(stop - first, dual.scratch, first, problem.rows, edges, (cost, fixed), cut),
        )
    put(dual.momentum, 0, zero)
    dual.sweeps[0] = 0


@inline
def _total(wrapped: Vector, coarse: Vector) -> Vector:
    """The sum of up to `_BLOCK` terms, from their sum in 16 bits and that of their upper bytes."""
    return (convert(coarse, np.int64) << 8) + convert(wrapped - (coarse << 8), np.int64)


@unrolled
def _update(
    degree: int, scratch: Lanes, first: int, rows: Indices, edges: tuple[Lanes, ...], bit: tuple[Vector, ...]
) -> tuple[Vector, Vector, Vector]:
    """Give a bit new shares. Returns its belief, the sum of its negative shares, and the sum of all."""
    (running, counted, ahead, new, last), (belief, fixed, weight, momentum) = edges, bit
    negative = given = zero = belief ^ belief
    for k in range(degree):
        behind = get(running, as_int(at(rows, first + k)), zero)
        margin = combine(behind, get(ahead, first + k, zero))
        put(ahead, first + k, behind)
        put(scratch, 2 * k, margin)
        put(scratch, 2 * k + 1, behind)
        belief = add_saturated(belief, margin)
    (low, high), part = _share_range(fixed, weight), times(belief, weight)
    for k in range(degree):
        row, push = (
            as_int(at(rows, first + k)),
            times(get(last, first + k, zero) - get(new, first + k, zero), momentum),
        )
        share = lesser(greater(part + push - get(scratch, 2 * k, zero), low), high) & get(counted, row, zero)
        put(new, first + k, share)
        put(running, row, combine(get(scratch, 2 * k + 1, zero), share))
        negative += lesser(share, 0)
        given += share
    return belief, negative, given


@subroutine
def ascend(problem: Problem, dual: Dual) -> None:
    """Sweep over the bits, forwards and backwards in turn, and put each lane's bound in `dual.bound`.

    A bit splits its belief evenly among its checks, which is the best that it can do for the bound,
    and goes on a little in the direction of its last move. A check takes all its negative shares, and
    if their number has the wrong parity it pays the smallest magnitude on top.
    """
    height, width, backwards = len(problem.syndrome), len(problem.cost), dual.sweeps[0] % 2
    new, last = (dual.backward, dual.forward) if backwards else (dual.forward, dual.backward)
    edges = dual.running, dual.counted, dual.ahead, new, last if dual.sweeps[0] > 1 else new
    momentum = get(dual.momentum, 0, dual.lanes)
    zero, before = momentum ^ momentum, get(dual.bound, 0, momentum)
    for row in range(height):
        parity = get(dual.parity, row, zero)
        put(dual.running, row, magnitude(parity) if backwards else parity)
    bound, bit, direction = before ^ before, width - 1 if backwards else 0, 1 - 2 * backwards
    for done in range(0, width, _BLOCK):
        wrapped = coarse = zero
        for _ in range(min(width - done, _BLOCK)):
            first, cost, fixed = (
                as_int(at(problem.start, bit)),
                get(dual.cost, bit, zero),
                get(dual.fixed, bit, zero),
            )
            degree, state = (
                at(problem.start, bit + 1) - first,
                (cost, fixed, get(dual.weight, bit, zero), momentum),
            )
            belief, negative, given = _update(degree, dual.scratch, first, problem.rows, edges, state)
            put(dual.belief, bit, where(fixed == 0, belief, fixed))
            put(dual.tension, bit, given - negative - negative)
            term = where(fixed == 0, negative + lesser(cost - given, 0), cost & (fixed >> 15))
            wrapped, coarse, bit = wrapped + term, coarse + (term >> 8), bit + direction
        bound += _total(wrapped, coarse)
    for done in range(0, height, _BLOCK):
        wrapped = coarse = zero
        for row in range(done, min(done + _BLOCK, height)):
            running = get(dual.running, row, zero)
            term = lesser(combine(running, get(dual.parity, row, zero)) if backwards else running, 0)
            wrapped, coarse = wrapped + term, coarse + (term >> 8)
        bound -= _total(wrapped, coarse)
    rising = momentum + ((_MOMENTUM - momentum) >> 1)
    put(dual.momentum, 0, where(bound < before, momentum - (momentum >> 2), rising))
    put(dual.bound, 0, bound)
    dual.sweeps[0] += 1
