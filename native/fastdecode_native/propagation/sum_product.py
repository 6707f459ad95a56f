"""The sum-product check rule, in float32.

An input of size x is the odds exp(-x) that its bit is wrong. A set of bits is a pair (odd, even), in
proportion to the chances that an odd and an even number of them are wrong. Pairs combine by sums of
products alone, so nothing cancels, and large messages keep the precision that tanh would lose.
"""

import math

import numpy as np

from fastdecode_native.jit import inline
from fastdecode_native.propagation.generic import Offsets, Run, Values, signs, tail
from fastdecode_native.vector import (
    WIDTH,
    Vector,
    convert,
    greater,
    lesser,
    load,
    magnitude,
    reinterpret,
    splat,
    store,
    where,
)

CAP = 40.0
"""The largest message. The product of two such odds is still a normal float32."""
SURE = CAP - 1
"""An input of this size counts as certain, so that certainty passes on undiminished."""

_LANES = WIDTH // 4
_LN2 = math.log(2)
_SIGN = -(2**31)
_RESCALE = 31
"""A pair at most doubles with each bit, so it is scaled back once in 32 bits."""


@inline
def _odds(size: Vector) -> Vector:
    """exp(-size), as a power of two times a series in what remains."""
    bounded = lesser(size, CAP)
    halvings = convert(bounded * (1 / _LN2) + 0.5, np.int32)
    x = convert(halvings, np.float32) * _LN2 - bounded
    series = ((((x * (1 / 120) + 1 / 24) * x + 1 / 6) * x + 0.5) * x + 1) * x + 1
    return where(size < SURE, reinterpret(signs(series) - (halvings << 23), np.float32), 0)


@inline
def _log_ratio(even: Vector, odd: Vector) -> Vector:
    """log(even / odd), by the series of artanh once `odd` is within a factor sqrt(2) of `even`."""
    odd = greater(odd, 1e-30)
    doublings = (signs(even) - signs(odd) + (1 << 22)) >> 23
    odd = reinterpret(signs(odd) + (doublings << 23), np.float32)
    x = (even - odd) / (even + odd)
    square = x * x
    return convert(doublings, np.float32) * _LN2 + ((square * 0.4 + 2 / 3) * square + 2) * x


@inline
def _joined(odd: Vector, even: Vector, odds: Vector, k: int) -> tuple[Vector, Vector]:
    odd, even = odd + even * odds, even + odd * odds
    if k & _RESCALE == _RESCALE:
        return odd / even, splat(1, even)
    return odd, even


@inline
def _update(
    belief: Values, message: Values, offsets: Offsets, degree: int, check: Vector, scratch: Values
) -> Vector:
    sign = signs(check)
    odd, even = splat(0, check), splat(1, check)
    for k in range(degree):
        incoming = load(belief, offsets[k]) - load(message, k * _LANES)
        odds = _odds(magnitude(incoming))
        store(scratch, 4 * k * _LANES, incoming)
        store(scratch, (4 * k + 1) * _LANES, odds)
        store(scratch, (4 * k + 2) * _LANES, odd)
        store(scratch, (4 * k + 3) * _LANES, even)
        odd, even = _joined(odd, even, odds, k)
        sign ^= signs(incoming)
    cap = magnitude(check)
    odd, even = splat(0, check), splat(1, check)
    for k in range(degree - 1, -1, -1):
        incoming = load(scratch, 4 * k * _LANES)
        odd_before, even_before = load(scratch, (4 * k + 2) * _LANES), load(scratch, (4 * k + 3) * _LANES)
        size = _log_ratio(even_before * even + odd_before * odd, odd_before * even + even_before * odd)
        outgoing = reinterpret(signs(lesser(size, cap)) ^ ((sign ^ signs(incoming)) & _SIGN), np.float32)
        store(message, k * _LANES, outgoing)
        store(belief, offsets[k], incoming + outgoing)
        odd, even = _joined(odd, even, load(scratch, (4 * k + 1) * _LANES), k)
    return sign


def update_run(
    belief: Values, messages: Values, offsets: Offsets, checks: Values, run: Run, scratch: Values, slope: int
) -> Vector:
    """Update a run of checks in every lane. The result is negative where inputs contradicted one."""
    rows, degree = run
    unrest = signs(splat(0, belief))
    for row in range(rows):
        message, check = tail(messages, row * degree * _LANES), load(checks, row * _LANES)
        unrest |= _update(belief, message, tail(offsets, row * degree), degree, check, scratch)
    return unrest
