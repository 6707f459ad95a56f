"""The sum-product check rule, in float32.

An input of size x is the odds exp(-x) that its bit is wrong. A set of bits is a pair (odd, even), in
proportion to the chances that an odd and an even number of them are wrong. Pairs combine by sums of
products alone, so nothing cancels, and large messages keep the precision that tanh would lose.
"""

from typing import Any, NamedTuple

import numpy as np

from fastdecode_native.arrays import Samples
from fastdecode_native.elementary import NEGLIGIBLE, exp_minus, log_ratio
from fastdecode_native.jit import inline
from fastdecode_native.propagation.lanes import Offsets, Values, lanes_of, signs, tail
from fastdecode_native.propagation.rules import send
from fastdecode_native.propagation.samples import scale_to_floats
from fastdecode_native.propagation.state import Planes
from fastdecode_native.vector import Vector, lesser, load, magnitude, reinterpret, splat, store

_SIGN = -(2**31)
_RESCALE = 31
"""A pair at most doubles with each bit, so it is scaled back once in 32 bits."""


class SumProduct(NamedTuple):
    steps: float = 1.0
    cap: float = NEGLIGIBLE + 1
    """An input just below the cap counts as certain, and passes on undiminished."""

    @property
    def dtype(self) -> np.dtype[Any]:
        return np.dtype(np.float32)

    def quantise(self, llr: Samples, values: Values, unit: float) -> None:
        scale_to_floats(llr, values, unit)

    def update_run(self, planes: Planes, offsets: Offsets, rows: int, degree: int, held: Values) -> Vector:
        lanes, conflicts = lanes_of(held), signs(splat(0, held))
        for row in range(rows):
            messages, check = tail(planes.message, row * degree * lanes), load(planes.check, row * lanes)
            conflicts |= _update(self, planes, messages, tail(offsets, row * degree), degree, check, held)
        return conflicts

    def add(self, belief: Vector, old: Vector, others: Vector, message: Vector) -> tuple[Vector, Vector]:
        return others + message, message


@inline
def _joined(odd: Vector, even: Vector, odds: Vector, k: int) -> tuple[Vector, Vector]:
    odd, even = odd + even * odds, even + odd * odds
    if k & _RESCALE == _RESCALE:
        return odd / even, splat(1, even)
    return odd, even


@inline
def _update(
    rule: SumProduct,
    planes: Planes,
    messages: Values,
    offsets: Offsets,
    degree: int,
    check: Vector,
    held: Values,
) -> Vector:
    """For each input, `held` has its value, its odds, and the pair of those before it."""
    lanes, sign = lanes_of(held), signs(check)
    odd, even = splat(0, check), splat(1, check)
    for k in range(degree):
        incoming = load(planes.belief, offsets[k]) - load(messages, k * lanes)
        odds = exp_minus(magnitude(incoming))
        store(held, 4 * k * lanes, incoming)
        store(held, (4 * k + 1) * lanes, odds)
        store(held, (4 * k + 2) * lanes, odd)
        store(held, (4 * k + 3) * lanes, even)
        odd, even = _joined(odd, even, odds, k)
        sign ^= signs(incoming)
    cap = magnitude(check)
    odd, even = splat(0, check), splat(1, check)
    for k in range(degree - 1, -1, -1):
        incoming = load(held, 4 * k * lanes)
        odd_before, even_before = load(held, (4 * k + 2) * lanes), load(held, (4 * k + 3) * lanes)
        size = log_ratio(even_before * even + odd_before * odd, odd_before * even + even_before * odd)
        # Rounding can leave a size just below zero, which a lane without a check must not send.
        size = lesser(magnitude(size), cap)
        message = reinterpret(signs(size) ^ ((sign ^ signs(incoming)) & _SIGN), np.float32)
        send(rule, planes, offsets[k], incoming, message, tail(messages, k * lanes))
        odd, even = _joined(odd, even, load(held, (4 * k + 1) * lanes), k)
    return sign
