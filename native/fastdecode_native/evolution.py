"""Density evolution, run as a list of steps that each combine two densities into a third.

A density is a row of the probabilities that a message has each of a few sizes. What they lack of 1 is
the probability that the bit is known for sure. So a row of zeros is a known bit, and rounding cannot
make the total drift. On the erasure channel the only size is 0, and a row is the erasure probability.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fastdecode_native.arrays import Counts, Doubles, Flags
from fastdecode_native.jit import inline, kernel, subroutine
from fastdecode_native.vector import load_lanes, splat, store

AT_BIT, AT_CHECK, MIX = range(3)
"""The kinds of step: two messages meet at a bit, or at a check, or a share of the second joins the first."""
BITS, CHECKS, BELIEFS, PARITIES = range(4)
"""The stages: each side's messages, and then what all the inputs of a bit, or of a check, say together."""
DECODED, STUCK, UNFINISHED = range(3)

LANES = 8
"""Rows of more than one size have a multiple of this length."""

_WORK_PER_CALL = 10_000_000
"""In steps on the erasure channel: a few hundredths of a second."""
_BUSY = 0.003
"""A position counts as busy while it gains this share of what the fastest one gains."""
_BUSY_WORK = 8
"""The work on busy positions between two iterations over all, in such iterations."""


class Iteration(NamedTuple):
    """The steps of one iteration, on rows of an array of densities."""

    steps: NDArray[np.uint32]
    """A row for each step: its kind, its two inputs and its output."""
    shares: Doubles
    """For each step that mixes, the share of its second input."""
    start: Counts
    """Position `p` has the steps from `start[stage, p]` to `start[stage, p + 1]`."""
    beliefs: Counts
    """The rows from `beliefs[p]` to `beliefs[p + 1]` hold the beliefs of the bits at position `p`."""


class Arithmetic(NamedTuple):
    """How densities combine. A size's probability in the result is bilinear in the two inputs."""

    tables: Doubles
    """By kind of step, group of `LANES` sizes of the result, size of each input, and size in the group."""
    doubts: Doubles
    """The Bhattacharyya parameter of each size. Unlike the error probability, it falls with every gain."""


class ActiveSpan(NamedTuple):
    """The positions that take part, each range as a first and one past the last."""

    first_bit: int
    first_check: int
    """The bits before this position have left, and only pass on what they learn."""
    awaited: int
    """The end of the bits that are to be decoded."""
    end_bit: int
    end_check: int


@inline
def _on_erasures(iteration: Iteration, rows: Doubles, first: int, end: int) -> None:
    steps = iteration.steps
    for step in range(np.uint64(first), np.uint64(end)):
        kind, a, b = steps[step, 0], rows[steps[step, 1], 0], rows[steps[step, 2], 0]
        if kind == AT_BIT:
            rows[steps[step, 3], 0] = a * b
        elif kind == AT_CHECK:
            rows[steps[step, 3], 0] = a + b - a * b
        else:
            rows[steps[step, 3], 0] = a + iteration.shares[step] * b


@inline
def _on_densities(iteration: Iteration, tables: Doubles, rows: Doubles, first: int, end: int) -> None:
    steps, sizes = iteration.steps, rows.shape[1]
    for step in range(first, end):
        kind, a, b, out = steps[step, 0], steps[step, 1], steps[step, 2], steps[step, 3]
        for group in range(0, sizes, LANES):
            total, other = load_lanes(rows, a * sizes + group, 8), load_lanes(rows, b * sizes + group, 8)
            if kind == MIX:
                total += iteration.shares[step] * other
            else:
                # A known bit decides a bit, but at a check it lets the other message through.
                total = total + other if kind == AT_CHECK else splat(0.0, total)
                place = (kind * sizes + group) * sizes * sizes
                for i in range(np.uint64(sizes)):
                    part = splat(0.0, total)
                    for j in range(0, sizes, LANES):
                        for k in range(LANES):
                            part += rows[b, np.uint64(j + k)] * load_lanes(tables, place + k * LANES, 8)
                        place += LANES * LANES
                    total += rows[a, i] * part
            store(rows, out * sizes + group, total)


@subroutine
def advance(iteration: Iteration, tables: Doubles, rows: Doubles, stage: int, first: int, end: int) -> int:
    """Run one stage at the positions from `first` up to `end`. Returns the work that it took."""
    begin, stop, sizes = iteration.start[stage, first], iteration.start[stage, end], rows.shape[1]
    if sizes == 1:
        _on_erasures(iteration, rows, begin, stop)
    else:
        _on_densities(iteration, tables, rows, begin, stop)
    return 1 + (stop - begin) * (1 + sizes**3 // 32)


@inline
def _doubt(arithmetic: Arithmetic, rows: Doubles, row: int) -> float:
    doubt = 0.0
    for size in range(rows.shape[1]):
        doubt += arithmetic.doubts[size] * rows[row, size]
    return doubt


@kernel
def settle(
    iteration: Iteration,
    arithmetic: Arithmetic,
    rows: Doubles,
    extent: ActiveSpan,
    reach: int,
    floor: float,
    slowest: float,
    before: Doubles,
    busy: Flags,
) -> int:
    """Iterate until the awaited bits' doubts are under `floor`, or until decoding is stuck.

    It is stuck when an iteration lowers no doubt by more than `slowest` times the largest. Both a wave
    and the passage through a narrow tunnel move at a speed in proportion to the distance from the
    threshold, so that bounds the error of a threshold, which a limit on iterations does not.

    The fixed point does not depend on the order of the updates, so most of them go to the positions
    that are changing: those of a wave. A bit has checks at up to `reach` positions after its own.
    """
    tables, beliefs, work = arithmetic.tables, iteration.beliefs, 0
    while work < _WORK_PER_CALL:
        work += advance(iteration, tables, rows, BELIEFS, extent.first_check, extent.end_bit)
        for row in range(beliefs[extent.first_check], beliefs[extent.end_bit]):
            before[row] = _doubt(arithmetic, rows, row)
        whole = advance(iteration, tables, rows, BITS, extent.first_bit, extent.end_bit)
        whole += advance(iteration, tables, rows, CHECKS, extent.first_check, extent.end_check)
        work += whole + advance(iteration, tables, rows, BELIEFS, extent.first_check, extent.end_bit)

        largest = fastest = 0.0
        moving = False
        for position in range(extent.first_check, extent.end_bit):
            for row in range(beliefs[position], beliefs[position + 1]):
                doubt = _doubt(arithmetic, rows, row)
                before[row] -= doubt
                largest, fastest = max(largest, doubt), max(fastest, before[row])
            if position + 1 == extent.awaited and largest <= floor:
                return DECODED
            if position + 1 == extent.awaited or position + 1 == extent.end_bit:
                moving |= fastest > slowest * largest
        if not moving:
            return STUCK

        for position in range(extent.first_check, extent.end_bit):
            busy[position] = position < extent.awaited < extent.end_bit
            for row in range(beliefs[position], beliefs[position + 1]):
                busy[position] |= before[row] >= _BUSY * fastest
        enough = work + _BUSY_WORK * whole
        while work < enough:
            first = extent.first_check
            while first < extent.end_bit:
                end = first
                while end < extent.end_bit and busy[end]:
                    end += 1
                if end > first:
                    work += advance(iteration, tables, rows, BITS, first, end)
                    work += advance(
                        iteration, tables, rows, CHECKS, first, min(end + reach, extent.end_check)
                    )
                first = end + 1
    return UNFINISHED
