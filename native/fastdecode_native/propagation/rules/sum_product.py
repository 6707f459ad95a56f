"""The sum-product check rule, in float32.

An input of size x is the odds exp(-x) that its bit is wrong. A set of bits is a pair (odd, even), in
proportion to the chances that an odd and an even number of them are wrong. Pairs combine by sums of
products alone, so nothing cancels, and large messages keep the precision that tanh would lose.
"""

from typing import NamedTuple

import numpy as np

from fastdecode_native.elementary import exp_minus, log_ratio
from fastdecode_native.jit import inline
from fastdecode_native.propagation.generic import Offsets, Values, lanes_of, signs, tail
from fastdecode_native.propagation.rules.sending import send
from fastdecode_native.propagation.workspace import Planes
from fastdecode_native.vector import Vector, lesser, load, magnitude, reinterpret, splat, store

_SIGN = -(2**31)
_RESCALE = 31
"""A pair at most doubles with each bit, so it is scaled back once in 32 bits."""
CAP = 40.0
"""The largest message."""


class SumProduct(NamedTuple):
    constants: None = None
    """It has none to tune. An input just below the cap counts as certain, and passes on undiminished."""


@inline
def _joined(odd: Vector, even: Vector, odds: Vector, k: int) -> tuple[Vector, Vector]:
    odd, even = odd + even * odds, even + odd * odds
    if k & _RESCALE == _RESCALE:
        return odd / even, splat(1, even)
    return odd, even


@inline
def _update(
    planes: Planes, messages: Values, offsets: Offsets, degree: int, check: Vector, scratch: Values
) -> Vector:
    lanes, sign = lanes_of(scratch), signs(check)
    odd, even = splat(0, check), splat(1, check)
    for k in range(degree):
        incoming = load(planes.belief, offsets[k]) - load(messages, k * lanes)
        odds = exp_minus(magnitude(incoming))
        store(scratch, 4 * k * lanes, incoming)
        store(scratch, (4 * k + 1) * lanes, odds)
        store(scratch, (4 * k + 2) * lanes, odd)
        store(scratch, (4 * k + 3) * lanes, even)
        odd, even = _joined(odd, even, odds, k)
        sign ^= signs(incoming)
    cap = magnitude(check)
    odd, even = splat(0, check), splat(1, check)
    for k in range(degree - 1, -1, -1):
        incoming = load(scratch, 4 * k * lanes)
        odd_before, even_before = load(scratch, (4 * k + 2) * lanes), load(scratch, (4 * k + 3) * lanes)
        size = log_ratio(even_before * even + odd_before * odd, odd_before * even + even_before * odd)
        message = reinterpret(signs(lesser(size, cap)) ^ ((sign ^ signs(incoming)) & _SIGN), np.float32)
        send(planes, offsets[k], incoming, message, messages, k * lanes)
        odd, even = _joined(odd, even, load(scratch, (4 * k + 1) * lanes), k)
    return sign


def update_run(
    rule: SumProduct, planes: Planes, offsets: Offsets, rows: int, degree: int, scratch: Values
) -> Vector:
    lanes, conflicts = lanes_of(scratch), signs(splat(0, scratch))
    for row in range(rows):
        messages, check = tail(planes.message, row * degree * lanes), load(planes.check, row * lanes)
        conflicts |= _update(planes, messages, tail(offsets, row * degree), degree, check, scratch)
    return conflicts
