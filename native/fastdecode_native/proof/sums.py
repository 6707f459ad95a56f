"""Restrictions on the sum of a row, which a search branches on where bits may be fractions.

The paper's model makes each row's bits add up to an even number, whether or not they are binary. So for any
odd k, the sum is at most k - 1 or at least k + 1. The sum is that of the word, and not of the flips.

A restriction enters the bound through a multiplier, which is taken from the rest of each of the row's bits
if a one is wanted there, and added if a zero is. Any multiplier gives a true bound. Its size comes off the
limit on the row's price, so that the sums still fit in 16 bits.
"""

import numpy as np

from fastdecode_native.jit import subroutine
from fastdecode_native.proof.lanes import ONE, times
from fastdecode_native.proof.problem import Problem, as_int, at
from fastdecode_native.proof.tree import Tree
from fastdecode_native.vector import (
    Vector,
    convert,
    get,
    greater,
    lane_bits,
    lesser,
    magnitude,
    put,
    splat,
    where,
)

LONGEST = 2**14
"""The sum of a row with so many bits is never restricted, since it would not fit in a lane."""


@subroutine
def balance(problem: Problem, tree: Tree, relaxation: float) -> Vector:
    """Update the multiplier of each restricted row. Returns what they add to each lane's bound.

    A multiplier moves to half-way between the two bits that are next to change sides.
    """
    dual, width, zero = tree.dual, len(problem.cost), splat(0, tree.fixed)
    gain, twice = zero + ONE * (1 + relaxation) / 2, convert(zero, np.int64)
    for row in range(len(problem.syndrome)):
        low, zeros = get(tree.fixed, width + 2 * row, zero), get(tree.fixed, width + 2 * row + 1, zero)
        old, first, stop = get(tree.multiplier, row, zero), dual.row_first[row], dual.row_stop[row]
        if not lane_bits(low | zeros | old != 0):
            continue
        limit, high, ones = get(dual.limit, row, zero) + magnitude(old), zero + (stop - first) - zeros, zero
        next_one = second_one = next_zero = second_zero = far = limit + limit
        for edge in range(first, stop):
            bit = as_int(at(dual.bits, edge))
            cost = 0 - get(dual.rest, bit, zero) if at(tree.received, bit) else get(dual.rest, bit, zero)
            to_one, to_zero = where(cost < 0, far, cost), where(cost < 0, 0 - cost, far)
            second_one, next_one = lesser(second_one, greater(next_one, to_one)), lesser(next_one, to_one)
            second_zero, next_zero = (
                lesser(second_zero, greater(next_zero, to_zero)),
                lesser(next_zero, to_zero),
            )
            ones -= cost >> 15
        up, down = old + times(next_one + second_one, gain), old - times(next_zero + second_zero, gain)
        level = old + times(next_one - next_zero, gain)
        pull = greater(where(ones < low, up, where(ones == low, level, down)), 0)
        push = lesser(where(ones < high, up, where(ones == high, level, down)), 0)
        new = greater(lesser(pull + push, limit), 0 - limit)
        for edge in range(first, stop):
            bit = as_int(at(dual.bits, edge))
            put(
                dual.rest,
                bit,
                get(dual.rest, bit, zero) + (new - old if at(tree.received, bit) else old - new),
            )
        put(tree.multiplier, row, new)
        put(dual.limit, row, limit - magnitude(new))
        wanted = where(new > 0, low, high)
        twice += convert(new, np.int64) * convert(wanted + wanted - (stop - first), np.int64)
    return twice >> 1
