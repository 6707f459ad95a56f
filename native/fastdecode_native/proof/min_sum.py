"""Offset min-sum in 8 bits on 32 problems at once, as the source of incumbents. Lanes are independent."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fastdecode_native.arrays import Bits, Counts, Indices, aligned
from fastdecode_native.jit import inline, subroutine
from fastdecode_native.proof.grid import TYPICAL
from fastdecode_native.proof.lanes import Lanes
from fastdecode_native.proof.problem import Problem, as_int, at
from fastdecode_native.vector import (
    Vector,
    add_saturated,
    convert,
    greater,
    lesser,
    load,
    load_lanes,
    magnitude,
    splat,
    stack_array,
    store,
    subtract_saturated,
    where,
)

Bytes = NDArray[np.int8]

GUESSES = 32
"""The lanes of min-sum."""
SURE = 127
"""The cost of a bit that is fixed at 0, and less that of one that is fixed at 1."""
NOWHERE = -(2**40)
"""A place in the frame for which nothing is carried."""
_LOUDEST = SURE // 2
"""No check says more than this, so a fixed bit's message, which is at least the rest, changes no other."""
_COST = 16
"""A typical cost. It leaves room for a message four times as large."""
_UNHEARD = _COST // 2
"""What a check assumes of bits that it has not heard yet: that they are probably right."""
_DEAREST = 5 * TYPICAL
"""Dearer bits count as this, so that no noise lifts them to SURE."""
_STEP = TYPICAL // _COST // 2
_UNITY = 64

_NOISE = np.random.default_rng(0).integers(-_UNITY, _UNITY + 1, 1024 + GUESSES).astype(np.int16)
_LEVELS = (_UNITY * np.resize([0.1, 0.2, 0.3, 0.4], GUESSES)).astype(np.int16)
_REACH = (_UNITY * np.repeat([0, 0.3, 0.5, 0.6, 0.7, 0.8, 0.9, 1], GUESSES // 8)).astype(np.int16)
"""Disturbed lanes take each pairing of four strengths of noise with eight shares of the bits on which a hint
is followed. Both are spreads and not fits. A hint is least reliable at its end, and following it only so far
left a third less excess cost on the paper's hard windows than following it weakly everywhere."""


class Guesser(NamedTuple):
    """The messages of 32 problems."""

    cost: Bytes
    belief: Bytes
    ahead: Bytes
    """For each edge: the messages of the bits of its row that the next sweep meets later, combined."""
    running: Bytes
    """For each row: the messages that a sweep has met so far, combined."""
    parity: Bytes
    """For each row: the cost of odd over even parity, or 0 in the lanes whose problem ends above it."""
    scratch: Bytes


class Carry(NamedTuple):
    """One lane's messages, which later windows start from. There are two sets, one in each row."""

    ahead: Bytes
    start: Indices
    """For each bit: its first edge."""
    bits: Counts
    """The place in the frame of the first bit, and the number of bits."""


def new_guesser(height: int, width: int, edges: int) -> Guesser:
    """A workspace for problems of up to this size."""
    sizes = width, width, edges, height, height, 2 * height
    return Guesser._make(aligned(size * GUESSES, np.int8) for size in sizes)


def new_carry(width: int, edges: int) -> Carry:
    """Room for the messages of problems of up to this size. It holds none."""
    return Carry(
        np.zeros((2, edges), np.int8), np.zeros((2, width + 1), np.int32), np.zeros((2, 2), np.int64)
    )


@subroutine
def set_costs(work: Guesser, steps: Lanes, error: Bits, first: Indices, position: int) -> None:
    """Fix each lane's bits before its `first` as `error` has them. A faint noise by position breaks ties."""
    for bit in range(len(error)):
        factor = 10 * _UNITY + at(_NOISE, (position + bit) & 1023)
        size = np.uint64(min(at(steps, bit), _DEAREST) * factor + 10 * _UNITY * _STEP)
        cost = splat(size // np.uint64(20 * _UNITY * _STEP), work.cost)
        if bit < first[GUESSES - 1]:
            cost = where(load_lanes(first, 0, GUESSES) > bit, -SURE if error[bit] else SURE, cost)
        store(work.cost, bit * GUESSES, cost)


@subroutine
def disturb_costs(work: Guesser, steps: Lanes, hint: Bits, seed: int) -> None:
    """Give each lane the same costs with another noise. Most lanes also reward the first flips of `hint`."""
    levels = load_lanes(_LEVELS, 0, GUESSES)
    for bit in range(len(hint)):
        cost = splat(min(at(steps, bit), _DEAREST) // _STEP, levels)
        if hint[bit]:
            cost = where(load_lanes(_REACH, 0, GUESSES) > bit * _UNITY // len(hint), 0 - cost, cost)
        noise = load_lanes(_NOISE, (seed * 1237 + bit * (GUESSES + 1 + 2 * (seed % 61))) & 1023, GUESSES)
        store(work.cost, bit * GUESSES, convert(cost * (_UNITY + (noise * levels >> 6)) + 64 >> 7, np.int8))


@subroutine
def begin(problem: Problem, work: Guesser, bottom: Indices, carry: Carry, side: int, position: int) -> None:
    """Start every lane from one set of carried messages. `bottom` ascends. The next sweep goes forwards."""
    bottoms, start, ahead = load_lanes(bottom, 0, GUESSES), carry.start[side], carry.ahead[side]
    for row in range(len(problem.syndrome)):
        price = splat(_LOUDEST - 2 * _LOUDEST * at(problem.syndrome, row), work.parity)
        store(work.parity, row * GUESSES, price if row < bottom[0] else where(bottoms > row, price, 0))
    shift, known = position - carry.bits[side, 0], carry.bits[side, 1]
    for bit in range(len(problem.cost)):
        source = stop = as_int(0)
        if 0 <= shift + bit < known:
            source, stop = as_int(at(start, shift + bit)), as_int(at(start, shift + bit + 1))
        for edge in range(at(problem.start, bit), at(problem.start, bit + 1)):
            store(work.ahead, edge * GUESSES, splat(at(ahead, source) if source < stop else _UNHEARD, ahead))
            source += 1


@subroutine
def hand_on(
    problem: Problem, work: Guesser, lane: int, bottom: int, carry: Carry, side: int, position: int
) -> None:
    """Keep a lane's messages after a backward sweep, for its rows, which end at `bottom`."""
    carry.bits[side, 0], carry.bits[side, 1] = position, len(problem.cost)
    start, ahead = carry.start[side], carry.ahead[side]
    for bit in range(len(problem.start)):
        start[bit] = problem.start[bit]
    for edge in range(len(problem.rows)):
        message = at(work.ahead, edge * GUESSES + lane)
        ahead[edge] = message if problem.rows[edge] < bottom else _UNHEARD


@inline
def _combine(a: Vector, b: Vector) -> Vector:
    """The cost of odd over even parity for two bits, from that of each: the min-sum rule."""
    return greater(lesser(a, b), 0 - greater(a, b))


@inline
def _update(
    degree: int, scratch: Bytes, first: int, rows: Indices, edges: tuple[Bytes, ...], bit: tuple[Vector, ...]
) -> Vector:
    """Send a bit's messages to its checks, and return its belief."""
    (running, ahead), (cost, offset) = edges, bit
    belief = cost
    for k in range(degree):
        behind = load(running, at(rows, first + k) * GUESSES)
        margin = _combine(behind, load(ahead, (first + k) * GUESSES))
        margin -= lesser(greater(margin, 0 - offset), offset)
        store(ahead, (first + k) * GUESSES, behind)
        store(scratch, 2 * k * GUESSES, margin)
        store(scratch, (2 * k + 1) * GUESSES, behind)
        belief = add_saturated(belief, margin)
    belief = where(magnitude(cost) == SURE, cost, belief)
    for k in range(degree):
        message = subtract_saturated(belief, load(scratch, 2 * k * GUESSES))
        store(running, at(rows, first + k) * GUESSES, _combine(load(scratch, (2 * k + 1) * GUESSES), message))
    return belief


@subroutine
def propagate(problem: Problem, work: Guesser, offset: int) -> None:
    """Sweep over the bits forwards, and then backwards.

    Each small degree has its own copy of the update, which keeps its scratch in registers.
    """
    rows, edges, local = problem.rows, (work.running, work.ahead), stack_array(320, work.scratch)
    bit, direction, offsets = 0, 1, splat(offset, work.cost)
    while direction > -2:
        for row in range(0, len(problem.syndrome) * GUESSES, GUESSES):
            parity = load(work.parity, row)
            store(work.running, row, parity if direction > 0 else magnitude(parity))
        for _ in range(len(problem.cost)):
            first, state = as_int(at(problem.start, bit)), (load(work.cost, bit * GUESSES), offsets)
            degree = at(problem.start, bit + 1) - first
            if degree == 5:
                belief = _update(5, local, first, rows, edges, state)
            elif degree == 4:
                belief = _update(4, local, first, rows, edges, state)
            elif degree == 3:
                belief = _update(3, local, first, rows, edges, state)
            elif degree == 2:
                belief = _update(2, local, first, rows, edges, state)
            else:
                belief = _update(degree, work.scratch, first, rows, edges, state)
            store(work.belief, bit * GUESSES, belief)
            bit += direction
        bit, direction = bit - 1, direction - 2
