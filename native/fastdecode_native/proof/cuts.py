"""Parity inequalities that a fractional point violates, from a problem's rows and from sums of them.

A check forbids each set S of its bits that has the wrong parity: the sum of x over S, less that
over its other bits, is at most |S| - 1 (Feldman, Wainwright and Karger). Eliminating on the most
fractional bits gives redundant checks that are likely to yield such cuts (Zhang and Siegel).
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fastdecode_native.arrays import Bits, Doubles, Indices, Words
from fastdecode_native.elimination import ONE, Basis, eliminate, holds, lowest, new_basis, reduce_column
from fastdecode_native.jit import inline, kernel
from fastdecode_native.proof.problem import Problem

_LEAST_VIOLATION = 0.01


class Separator(NamedTuple):
    """The workspace of `separate`, and its outcome."""

    basis: Basis
    reduced: Words
    failing: Words
    """The packed set of checks that the rounded point fails."""
    distance: Doubles
    """For each check: how far its bits are from their rounded values, in all."""
    farthest: Indices
    cuts: NDArray[np.int8]
    """One inequality a row: 1 for the bits of S, -1 for the check's other bits."""


def new_separator(height: int, width: int, most_cuts: int) -> Separator:
    """A workspace for problems of this size."""
    words = height // 64 + 1
    return Separator(
        new_basis(height, width),
        np.zeros((width, words), np.uint64),
        np.zeros(words, np.uint64),
        np.zeros(height),
        np.zeros(height, np.int32),
        np.zeros((most_cuts, width), np.int8),
    )


@inline
def _off(x: float) -> float:
    return min(x, 1 - x)


@inline
def _measure(problem: Problem, parity: Bits, point: Doubles, work: Separator) -> None:
    words = len(work.failing)
    work.failing[:] = 0
    for row in range(len(parity)):
        work.distance[row], work.farthest[row] = 0, -1
        for word in range(words * parity[row]):
            work.failing[word] ^= work.basis.transform[row, word]
    for bit in range(len(point)):
        reduce_column(work.basis, problem.start, problem.rows, bit, words, work.reduced[bit])
        for word in range(words):
            members = work.reduced[bit, word]
            if point[bit] > 0.5:
                work.failing[word] ^= members
            while members and _off(point[bit]) > 1e-9:
                row = 64 * word + lowest(members)
                members &= members - ONE
                work.distance[row] += _off(point[bit])
                if work.farthest[row] < 0 or _off(point[bit]) > _off(point[work.farthest[row]]):
                    work.farthest[row] = bit


@kernel
def separate(problem: Problem, parity: Bits, point: Doubles, order: Indices, work: Separator) -> int:
    """Write violated inequalities to `work.cuts`, and return their number.

    The bits of row `i` must add up to `parity[i]`. The checks are the rows after eliminating on the
    bits of `order`; if that is empty, the rows themselves.
    """
    eliminate(problem.start, problem.rows, len(parity), order, work.basis)
    _measure(problem, parity, point, work)
    count = 0
    for row in range(len(parity)):
        distance, turned = work.distance[row], -1
        if not holds(work.failing, row):  # the nearest forbidden set rounds one bit the other way
            turned = work.farthest[row]
            distance += 1 - 2 * _off(point[turned]) if turned >= 0 else 1
        if distance < 1 - _LEAST_VIOLATION and count < len(work.cuts):
            for bit in range(len(point)):
                sign = 1 if (point[bit] > 0.5) != (bit == turned) else -1
                work.cuts[count, bit] = sign if holds(work.reduced[bit], row) else 0
            count += 1
    return count
