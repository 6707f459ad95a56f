"""A lower bound by dual ascent, on 16 sub-problems at once, one in each vector lane.

Each bit's cost is split into a share for each of its checks and a rest that the bit keeps. Every
check and every bit then picks its own cheapest pattern. Whatever the shares, the sum of those
minima is a lower bound, and at the best shares it is that of the linear program over the parity
polytopes.

A sweep takes the checks in turn. Each hands its shares back, and takes new ones that all have one
size, its price, and whose signs are those of a pattern that fails it. The price is thus the
multiplier of one parity inequality, and the check's minimum is known without a search. The rest of
a bit stays with the bit, where the next check that needs it can have all of it.

Such sweeps can stall, so most of them overshoot. The bound is read only after one that does not. It
is then exact in integers, however poor the shares were before: a bit's rest and shares always add
up to its cost modulo 2**16, and the limits on the prices leave that sum no room to wrap.

What happens in a lane depends on its own sub-problem alone: not on the other lanes, and not on
the rows and bits that only they have.
"""

from typing import NamedTuple

import numpy as np

from fastdecode_native.arrays import Bits, Counts, Indices
from fastdecode_native.jit import inline, subroutine
from fastdecode_native.proof.lanes import LANES, ONE, Lanes, new_lanes, times
from fastdecode_native.proof.problem import Problem, as_int, at
from fastdecode_native.proof.tuning import ProofTuning
from fastdecode_native.vector import Vector, convert, get, greater, lesser, magnitude, put, splat, where

FIXED = 20_000
"""A bit is fixed at 0 by giving it this cost, and at 1 by its negative. That can only lower a bound."""
_HEADROOM = 11_800
"""The most that the prices of one bit's checks add up to.

Overshooting by 0.6 makes a share at most 1 / (1 - 0.6**2) times its limit. A fixed bit then stays within
16 bits, and above twice the limit, where no check can tell it from a bit that is not there.
"""
_LEAST_DEGREE = 5
"""The second of those two holds from degree 4 on. At this degree a price may be 4.6 typical costs."""
SHORT_ROUND = 8
"""A round of so many sweeps overshoots by no more than that, and so keeps its lanes independent."""
_BLOCK = 64
_ROW_SUM = 2**30 // _BLOCK
"""So many terms are summed in 32 bits at a time, and one row's shares add up to no more than this."""

_TOP, _COMMON, _BOTTOM, _FIRST, _END, SWEEPS = range(6)
"""The fields of `Dual.extent`: the rows, with the end of those that all lanes have; the bits; and the
sweeps since `pose_lanes`."""


class Scope(NamedTuple):
    """For each lane, the part of a problem that it holds."""

    first: Indices
    """The bits before this one are fixed as the incumbent has them, and cost nothing."""
    bottom: Indices
    """The rows from this one on do not count. It ascends from lane to lane."""
    root: Indices
    """If it is not -1, only the solutions count that first differ from the incumbent in this bit."""


class Dual(NamedTuple):
    """A problem by rows, and the shares of 16 sub-problems of it."""

    row_first: Indices
    row_stop: Indices
    bits: Indices
    """Row `i` has the bits `bits[row_first[i]:row_stop[i]]`, which ascend. Each entry is an edge."""
    limit: Lanes
    """For each row: its highest price."""
    rest: Lanes
    shares: Lanes
    price: Lanes
    more_rows: Lanes
    """For each lane: how many rows it has beyond the common ones."""
    base: Counts
    """For each lane: twice the bound is this, less the sizes of rests and shares, plus twice the prices."""
    bound: Counts
    """For each lane: the bound after the last sweep."""
    extent: Counts
    lanes: tuple[int, ...]
    """Its length, which the compiler knows, is the number of lanes."""


def new_scope(lanes: int = LANES) -> Scope:
    """Room for the scopes of so many lanes."""
    return Scope._make(np.zeros((3, lanes), np.int32))


def new_dual(height: int, width: int, edges: int, lanes: int = LANES) -> Dual:
    """A workspace for problems of up to this size. Fewer lanes are no faster, but take less memory."""
    indices = (np.zeros(size, np.int32) for size in (height, height, edges))
    vectors = (new_lanes(size, lanes) for size in (height, width, edges, height, 1))
    counts = (np.zeros(size, np.int64) for size in (lanes, lanes, SWEEPS + 1))
    return Dual._make([*indices, *vectors, *counts, (0,) * lanes])


@inline
def price_limit(column_degree: int, row_degree: int) -> int:
    """The highest price of a row with so many bits, of which none is in more than so many rows."""
    return min(_HEADROOM // max(column_degree, _LEAST_DEGREE), _ROW_SUM // max(row_degree, 1))


@subroutine
def list_rows(problem: Problem, dual: Dual, most: int) -> None:
    """Take a problem's matrix. No price will exceed `most`."""
    row_first, row_stop, limit, edges = dual.row_first, dual.row_stop, dual.limit, 0
    zero = get(dual.more_rows, 0, dual.lanes) & 0
    for row in range(len(problem.syndrome)):
        row_stop[row] = 0
    for edge in range(len(problem.rows)):
        row_stop[np.uint64(at(problem.rows, edge))] += 1
    for row in range(len(problem.syndrome)):
        degree = row_stop[row]
        row_first[row] = row_stop[row] = edges
        put(limit, row, zero + min(most, price_limit(0, degree)))
        edges += degree
    for bit in range(len(problem.cost)):
        first, stop = at(problem.start, bit), at(problem.start, bit + 1)
        highest = price_limit(stop - first, 0) if stop - first > _LEAST_DEGREE else 0
        for edge in range(first, stop):
            place = np.uint64(at(problem.rows, edge))
            dual.bits[np.uint64(row_stop[place])] = bit
            row_stop[place] += 1
            if stop - first > _LEAST_DEGREE:
                put(limit, as_int(place), lesser(get(limit, as_int(place), zero), highest))


@subroutine
def pose_lanes(dual: Dual, steps: Lanes, incumbent: Bits, scope: Scope, top: int, end: int) -> None:
    """Start each lane on its sub-problem, from row `top` and up to bit `end`, with no shares."""
    extent, lanes, last_root, total = dual.extent, len(dual.lanes), -1, 0
    extent[_TOP], extent[_COMMON], extent[_BOTTOM] = top, scope.bottom[0], scope.bottom[lanes - 1]
    extent[_FIRST], extent[_END], extent[SWEEPS] = scope.first[0], end, 0
    for lane in range(lanes):
        dual.more_rows[lane] = scope.bottom[lane] - scope.bottom[0]
        last_root = max(last_root, scope.root[lane])
    rows = get(dual.more_rows, 0, dual.lanes)
    firsts, roots, base = get(scope.first, 0, rows), get(scope.root, 0, rows), get(dual.base, 0, rows) & 0
    for bit in range(scope.first[0], end):
        rest = cost = splat(at(steps, bit), rows)
        if bit <= last_root:
            kept = splat(-FIXED if incumbent[bit] else FIXED, cost)
            rest = where(roots > bit, kept, where(roots == bit, 0 - kept, cost))
            base += convert(magnitude(rest) + where((rest < 0) & (firsts <= bit), cost + cost, 0), np.int64)
        else:
            total += at(steps, bit)
        put(dual.rest, bit, rest)
    put(dual.base, 0, base + total)


@inline
def retire(problem: Problem, dual: Dual, first: int, stop: int) -> None:
    """Make the first bits that are left a part of the past, as `problem.error` has them.

    Only the lanes that had them fixed so, before their `first`, keep a true bound.
    """
    for bit in range(first, stop):
        for edge in range(problem.start[bit], problem.start[bit + 1]):
            problem.syndrome[problem.rows[edge]] ^= problem.error[bit]
            dual.row_first[problem.rows[edge]] += 1
    put(dual.base, 0, get(dual.base, 0, dual.lanes) - FIXED * (stop - first))
    dual.extent[_FIRST] = stop


@inline
def refix(dual: Dual, place: int, cost: int, old: int, new: int) -> None:
    """Change the bit and lane at `place` from one state to another: 0 if it is free, or else its new cost."""
    dual.rest[place] += (new or cost) - (old or cost)
    before, after = FIXED + 2 * cost * (old < 0), FIXED + 2 * cost * (new < 0)
    dual.base[place % LANES] += (after if new else cost) - (before if old else cost)


@inline
def _update(dual: Dual, row: int, parity: Vector, gains: tuple[Vector, ...], overshoot: bool) -> Vector:
    """Give a check new shares, and return their size before any overshoot."""
    (odd_gain, even_gain, relaxation, kept, drag, counted), limit = gains, get(dual.limit, row, parity)
    rest, shares, bits = dual.rest, dual.shares, dual.bits
    first, stop = as_int(at(dual.row_first, row)), as_int(at(dual.row_stop, row))
    least = second = limit + limit
    for edge in range(first, stop):
        bit = as_int(at(bits, edge))
        own = get(rest, bit, limit) + (get(shares, edge, limit) & kept)
        put(rest, bit, own)
        second = lesser(second, greater(least, magnitude(own)))
        least, parity = lesser(least, magnitude(own)), parity ^ own
    price = where(parity < 0, times(second + least, odd_gain) - drag, times(second - least, even_gain))
    price = lesser(greater(price, 0), limit) & counted
    turned = where(parity < 0, price, 0 - price)  # A tie for the least makes this price 0.
    for edge in range(first, stop):
        bit = as_int(at(bits, edge))
        own = get(rest, bit, limit)
        share = where(magnitude(own) == least, turned, price)
        share = where(own < 0, 0 - share, share)
        if overshoot:
            share -= times(get(shares, edge, limit), relaxation)
        put(shares, edge, share)
        put(rest, bit, own - share)
    return price


@inline
def overshoot(dual: Dual, tuning: ProofTuning, left: int) -> float:
    """How far a sweep overshoots if so many more follow before the bound is read.

    A long round starts with more, which shakes it out of the places where ascent stalls.
    """
    early = max(left - SHORT_ROUND, 0)
    relaxation = tuning.relaxation + tuning.annealing * early / (early + 3 * SHORT_ROUND)
    return relaxation * min(left, 2) / 2 * (dual.extent[SWEEPS] >= tuning.plain_sweeps)


@subroutine
def sweep(dual: Dual, syndrome: Bits, tuning: ProofTuning, left: int, friction: int) -> None:
    """Make a sweep. If none is `left` of its round, put each lane's bound in `dual.bound`.

    A check whose bits' signs fail it takes the mean of its two cheapest bits as its price, and any
    other takes about half their difference. Both leave those two bits with equal rests. While it
    overshoots, a failing check takes `friction` less.
    """
    extent, more_rows, relaxation = (
        dual.extent,
        get(dual.more_rows, 0, dual.lanes),
        overshoot(dual, tuning, left),
    )
    top, common, bottom, zero = extent[_TOP], extent[_COMMON], extent[_BOTTOM], more_rows & 0
    fresh, twice = not extent[SWEEPS], get(dual.base, 0, zero)
    gain = ONE * (tuning.first_gain if fresh else (1 + relaxation) / 2)
    drag = zero + friction * (relaxation > 0)
    gains = zero + gain, zero + gain * tuning.even_gain, zero + ONE * relaxation, zero + (fresh - 1)
    for block in range(top, bottom, _BLOCK):
        total = convert(zero, np.int32)
        for row in range(block, min(block + _BLOCK, bottom)):
            counted = where(more_rows > max(row - common, -1), zero - 1, zero)
            price = _update(dual, row, zero - at(syndrome, row), (*gains, drag, counted), relaxation > 0)
            put(dual.price, row, price)
            if not left:
                total += convert(price, np.int32) * (2 - at(dual.row_stop, row) + at(dual.row_first, row))
        twice += convert(total, np.int64)
    extent[SWEEPS] += 1
    for block in range(extent[_FIRST], 0 if left else extent[_END], _BLOCK):
        total = convert(zero, np.int32)
        for bit in range(block, min(block + _BLOCK, extent[_END])):
            total += convert(magnitude(get(dual.rest, bit, zero)), np.int32)
        twice -= convert(total, np.int64)
    if not left:
        put(dual.bound, 0, twice >> 1)


@inline
def ascend(dual: Dual, syndrome: Bits, tuning: ProofTuning, sweeps: int) -> None:
    """Make a round of so many sweeps."""
    for left in range(sweeps - 1, -1, -1):
        sweep(dual, syndrome, tuning, left, as_int(0))
