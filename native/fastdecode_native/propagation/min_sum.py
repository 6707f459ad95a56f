"""The min-sum check rule in 8 bits, both normalised and offset.

A message is the least size among the other inputs, less `(slope * size + offset) // 16`. Sizes stop
at a cap, which counts as certain and passes undiminished, as erasure decoding needs.
"""

import numpy as np

from fastdecode_native.jit import inline
from fastdecode_native.propagation.generic import Offsets, Values, opaque
from fastdecode_native.vector import (
    WIDTH,
    Vector,
    add_saturated,
    greater,
    lesser,
    load,
    magnitude,
    reinterpret,
    store,
    subtract_saturated,
    where,
)

CERTAIN = 127
"""The value of an infinite LLR."""
OFFSET = 20
"""In sixteenths."""


@inline
def _size(value: Vector) -> Vector:
    return reinterpret(magnitude(value), np.uint8)


@inline
def _message(size: Vector, offset: int, sign: Vector, cap: Vector, slope: int) -> Vector:
    # Processors multiply pairs of bytes, not single ones; no product carries into its neighbour.
    loss = (reinterpret(reinterpret(size, np.uint16) * slope, np.uint8) + offset) >> 4
    return _signed(reinterpret(subtract_saturated(size, where(size == cap, 0, loss)), np.int8), sign)


@inline
def _signed(value: Vector, sign: Vector) -> Vector:
    return where(sign < 0, opaque(0 - value), value)  # one blend; seen through, it becomes three operations


def update_row(
    belief: Values, message: Values, offsets: Offsets, degree: int, check: Vector, scratch: Values, slope: int
) -> Vector:
    """Update one check in every lane. The result is negative where its inputs contradicted it."""
    cap = _size(check)
    low, second, sign = cap, cap, check
    for k in range(degree):
        incoming = subtract_saturated(load(belief, offsets[k]), load(message, k * WIDTH))
        store(scratch, k * WIDTH, incoming)
        second = lesser(second, greater(low, _size(incoming)))
        low = lesser(low, _size(incoming))
        sign ^= incoming
    usual = _message(low, OFFSET, sign, cap, slope)
    # The message to the weakest bit rests on stronger inputs, so at the usual slopes it loses less.
    to_lowest = _message(second, 8 + 2 * slope, sign, cap, slope)
    for k in range(degree):
        incoming = load(scratch, k * WIDTH)
        outgoing = _signed(where(_size(incoming) == low, to_lowest, usual), incoming)
        store(message, k * WIDTH, outgoing)
        store(belief, offsets[k], add_saturated(incoming, outgoing))
    return sign
