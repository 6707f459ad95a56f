"""What a search branches on. Any choice is sound, and a good one makes the tree several times smaller."""

from fastdecode_native.jit import inline, subroutine
from fastdecode_native.proof.dual import FIXED
from fastdecode_native.proof.grid import TYPICAL
from fastdecode_native.proof.lanes import LANES, ONE, times
from fastdecode_native.proof.problem import Problem, as_int, at
from fastdecode_native.proof.sums import LONGEST
from fastdecode_native.proof.tree import BINARY, NO_CHOICE, Tree, restriction
from fastdecode_native.proof.tuning import ProofTuning
from fastdecode_native.vector import Vector, get, greater, lane_bits, lesser, magnitude, put, splat, where

_DECIDED = TYPICAL // 4
"""A rest counts as no more than this in a bit's leaning, so that the mean shows how often it changes sign."""


@inline
def track(tree: Tree, width: int) -> None:
    """Move each bit's leaning half-way to its rest."""
    zero = splat(0, tree.leaning)
    for bit in range(width):
        rest = lesser(greater(get(tree.dual.rest, bit, zero), -_DECIDED), _DECIDED)
        put(tree.leaning, bit, get(tree.leaning, bit, zero) + rest >> 1)


@inline
def _certainty(tree: Tree, tuning: ProofTuning, bit: int, zero: Vector) -> Vector:
    """It is least for a bit that is a little more flipped than not: fixing a bit at 0 gains the less."""
    return magnitude(get(tree.leaning, bit, zero) + tuning.tilt)


@subroutine
def choose_bits(problem: Problem, tree: Tree, tuning: ProofTuning) -> int:
    """Choose a binary bit for each lane. Returns the lanes in which every bit with an edge is fixed.

    The best bit is undecided, and much disputed, with high prices on its checks. In a window, early bits go
    first: they lie near the leaving ones, in rows with few other free bits.
    """
    dual, width, zero = tree.dual, len(problem.cost), splat(0, tree.fixed)
    lateness = as_int(tuning.lateness * TYPICAL * 2**16 / width) * (tree.roots[0] >= 0)
    dispute, best, free = zero + ONE * tuning.dispute, zero - ONE, zero
    chosen, binary = get(tree.depth, 0, zero) | NO_CHOICE, tree.state[BINARY]
    for bit in range(width):
        first, stop = at(problem.start, bit), at(problem.start, bit + 1)
        if first < stop:
            fixed, prices = get(tree.fixed, bit, zero), zero
            free |= magnitude(fixed) - FIXED
            if bit < binary:
                for edge in range(first, stop):
                    prices += get(dual.price, as_int(at(problem.rows, edge)), zero)
                score = times(prices, dispute) - magnitude(get(dual.rest, bit, zero)) - (bit * lateness >> 16)
                score = where(fixed == 0, score - _certainty(tree, tuning, bit, zero) * tuning.doubt, -ONE)
                if lane_bits(score > best):
                    best, chosen = greater(score, best), where(score > best, bit, chosen)
    put(tree.choice, 0, chosen)
    for lane in range(LANES - 1, -1, -1):
        bit = tree.choice[lane]
        tree.choice[2 * lane] = restriction(bit, FIXED) if bit >= 0 else NO_CHOICE
        tree.choice[2 * lane + 1] = restriction(bit, -FIXED)
    return lane_bits(free == 0)


@subroutine
def choose_sums(problem: Problem, tree: Tree, tuning: ProofTuning) -> None:
    """Choose a row's sum instead, in the lanes that have one to split and no undecided binary bit.

    The signs of a row's shares are a pattern that fails it, and so has an odd sum. The best row is early,
    has a high price, and has undecided bits among both the ones and the zeros of that pattern.
    """
    dual, height, width, zero = tree.dual, len(problem.syndrome), len(problem.cost), splat(0, tree.fixed)
    best, chosen, odd = zero - ONE, get(tree.depth, 0, zero) | NO_CHOICE, zero
    for row in range(height):
        first, stop = dual.row_first[row], dual.row_stop[row]
        parity, ones, in_ones, in_zeros = zero - problem.syndrome[row], zero, zero, zero
        for edge in range(first, stop * (stop - first < LONGEST)):
            bit, flipped = as_int(at(dual.bits, edge)), get(dual.shares, edge, zero) >> 15
            one, doubt = (
                flipped ^ -as_int(at(tree.received, bit)),
                _DECIDED - _certainty(tree, tuning, bit, zero),
            )
            doubt, parity, ones = greater(doubt, 0), parity ^ flipped, ones - one
            in_ones = lesser(in_ones + (doubt & one), TYPICAL)
            in_zeros = lesser(in_zeros + (doubt & (one ^ -1)), TYPICAL)
        score = times(get(dual.price, row, zero), zero + ONE * tuning.dispute)
        score += lesser(in_ones, in_zeros) * tuning.doubt - as_int(
            tuning.sum_lateness * TYPICAL * row / height
        )
        low, zeros = get(tree.fixed, width + 2 * row, zero), get(tree.fixed, width + 2 * row + 1, zero)
        better = (parity < 0) & (ones > low) & (ones + zeros < stop - first) & (score > best)
        best, chosen, odd = where(better, score, best), where(better, row, chosen), where(better, ones, odd)
    put(tree.origin, 0, odd)
    put(tree.choice, 2, chosen)
    for lane in range(LANES):
        row, bit, count = (
            tree.choice[2 * LANES + lane],
            tree.choice[2 * lane] >> 16,
            as_int(tree.origin[lane]),
        )
        if row >= 0 and (bit < 0 or abs(tree.leaning[bit * LANES + lane]) > _DECIDED // 2):
            degree = dual.row_stop[row] - dual.row_first[row]
            tree.choice[2 * lane] = restriction(width + 2 * row + 1, degree - count + 1)
            tree.choice[2 * lane + 1] = restriction(width + 2 * row, count + 1)
