"""From the messages of min-sum to a solution, in every lane, by deciding the bits in order.

Min-sum alone rarely satisfies the last rows of a window, whose bits are in few checks. But in row
echelon form, each row has a last bit of its own, its pivot. Deciding the other bits by their
messages, and each pivot by its row, gives a solution whenever there is one.
"""

from typing import NamedTuple

import numpy as np
from numba.cpython.unsafe.numbers import leading_zeros
from numpy.typing import NDArray

from fastdecode_native.arrays import Bits, Counts, Indices, Words
from fastdecode_native.elimination import lowest
from fastdecode_native.jit import inline, subroutine
from fastdecode_native.proof.min_sum import GUESSES, SURE, Guesser
from fastdecode_native.proof.problem import Problem, as_int, at
from fastdecode_native.vector import (
    add_saturated,
    lane_bits,
    load,
    load_lanes,
    magnitude,
    splat,
    store,
    where,
)

NO_ROW = 2**31 - 1
NO_SOLUTION = 2**62


class Pivots(NamedTuple):
    """A problem in row echelon form, where only earlier rows are added to a row.

    So it serves every window of the problem: a pivot counts once its row is in the window.
    """

    row_of: Indices
    """For each bit: the row whose pivot it is, or NO_ROW."""
    sums: Words
    """For each row: the packed set of rows that add up to its reduced form."""
    first_word: Indices
    """For each row: the first word of that set that can hold any."""
    reduced: Words


class Candidates(NamedTuple):
    """The cheapest solution so far in each lane."""

    price: Counts
    """For each bit: its cost in steps, rounded up."""
    cost: Counts
    """For each lane: the price of its solution, or NO_SOLUTION."""
    flips: NDArray[np.uint32]
    """For each bit: the lanes whose solution flips it."""
    trial: NDArray[np.uint32]


def new_pivots(height: int, width: int) -> Pivots:
    """A workspace for problems of up to this size."""
    return Pivots(
        np.zeros(width, np.int32),
        np.zeros((height, height // 64 + 1), np.uint64),
        np.zeros(height, np.int32),
        np.zeros((height, width // 64 + 1), np.uint64),
    )


def new_candidates(width: int) -> Candidates:
    """A workspace for problems of up to this width."""
    flips, trial = np.zeros((2, width), np.uint32)
    return Candidates(np.zeros(width, np.int64), np.zeros(GUESSES, np.int64), flips, trial)


@subroutine
def find_pivots(problem: Problem, pivots: Pivots) -> None:
    """Add earlier rows to each row until its last bit is no other row's, or it is empty."""
    row_of, sums, first_word, reduced = pivots
    words, one = len(problem.cost) // 64 + 1, np.uint64(1)
    for row in range(len(problem.syndrome)):
        for word in range(words):
            reduced[row, word] = 0
    for bit in range(len(problem.cost)):
        row_of[bit] = NO_ROW
        for edge in range(at(problem.start, bit), at(problem.start, bit + 1)):
            reduced[np.uint64(at(problem.rows, edge)), bit >> 6] |= one << np.uint64(bit & 63)
    for row in range(len(problem.syndrome)):
        for word in range(row >> 6):
            sums[row, word] = 0
        sums[row, row >> 6], first_word[row] = one << np.uint64(row & 63), row >> 6
        last = words - 1
        while last >= 0:
            if not reduced[row, last]:
                last -= 1
                continue
            bit = 64 * last + 63 - as_int(leading_zeros(reduced[row, last]))
            other = row_of[bit]
            if other == NO_ROW:
                row_of[bit] = row
                break
            for word in range(last + 1):
                reduced[row, word] ^= reduced[other, word]
            for word in range(first_word[other], (other >> 6) + 1):
                sums[row, word] ^= sums[other, word]
            first_word[row] = min(first_word[row], first_word[other])


@inline
def is_single_row(pivots: Pivots, row: int) -> bool:
    """Whether no other row was added to this one."""
    return pivots.first_word[row] == row >> 6 and pivots.sums[row, row >> 6] == np.uint64(1 << (row & 63))


@inline
def read_lane(flips: NDArray[np.uint32], lane: int, pattern: Bits) -> None:
    """One lane's solution."""
    for bit in range(len(pattern)):
        pattern[bit] = flips[bit] >> lane & 1


@subroutine
def decimate(
    problem: Problem, work: Guesser, pivots: Pivots, origin: tuple[int, int], common: int, best: Candidates
) -> None:
    """Decide the bits after a backward sweep, and keep each lane's solution if it is cheaper.

    The problem begins at the row and bit `origin` of that of the pivots. All lanes have its first
    `common` rows. A row's running vector is negative where the bits so far leave it unsatisfied.
    """
    height, width, zero = len(problem.syndrome), len(problem.cost), splat(0, work.cost)
    top, offset = origin
    for row in range(0, height * GUESSES, GUESSES):
        store(work.running, row, load(work.parity, row) >> 7)
    before = load_lanes(best.cost, 0, GUESSES)
    total = before ^ before
    for bit in range(width):
        first, stop = at(problem.start, bit), at(problem.start, bit + 1)
        belief = cost = load(work.cost, bit * GUESSES)
        pivot = at(pivots.row_of, offset + bit) - top
        if pivot >= common:
            for edge in range(first, stop):
                odd = load(work.running, at(problem.rows, edge) * GUESSES)
                belief = add_saturated(belief, (load(work.ahead, edge * GUESSES) ^ odd) - odd)
        if pivot < height:
            forced = zero
            for word in range(at(pivots.first_word, top + pivot), ((top + pivot) >> 6) + 1):
                members = pivots.sums[np.uint64(top + pivot), np.uint64(word)]
                while members:
                    forced ^= load(work.running, (64 * word + lowest(members) - top) * GUESSES)
                    members &= members - np.uint64(1)
            belief = where(load(work.parity, pivot * GUESSES) == 0, belief, forced)
        flipped = where(magnitude(cost) == SURE, cost, belief) >> 7
        best.trial[bit] = lanes = lane_bits(flipped < 0)
        if lanes:
            total = where((flipped < 0) & (cost != -SURE), total + best.price[bit], total)
            for edge in range(first, stop):
                row = at(problem.rows, edge) * GUESSES
                store(work.running, row, load(work.running, row) ^ flipped)
    failed = zero
    for row in range(0, height * GUESSES, GUESSES):
        failed |= load(work.running, row) & load(work.parity, row)
    cheaper = (failed == 0) & (total < before)
    store(best.cost, 0, where(cheaper, total, before))
    lanes = lane_bits(cheaper)
    for bit in range(width):
        best.flips[bit] ^= (best.flips[bit] ^ best.trial[bit]) & lanes
