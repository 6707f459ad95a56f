"""The min-sum check rule in 8 bits, both normalised and offset.

A message is the least size among the other inputs, less `(slope * size + offset) // 16`. Sizes stop
at a cap, which counts as certain and passes undiminished, as erasure decoding needs.
"""

from typing import TypeAlias

import numpy as np

from fastdecode_native.jit import inline
from fastdecode_native.propagation.generic import Offsets, Run, Values, opaque, tail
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

Seen: TypeAlias = tuple[Vector, Vector, Vector]
"""Of a check's inputs so far: the two least sizes, and the product of the signs."""
Replies: TypeAlias = tuple[Vector, Vector, Vector]
"""The least size, the message to the bit that has it, and that to the others, for a positive input."""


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


@inline
def _take(seen: Seen, belief: Values, at: int, message: Vector, held: Values, k: int) -> Seen:
    low, second, sign = seen
    incoming = subtract_saturated(load(belief, at), message)
    store(held, k * WIDTH, incoming)
    return lesser(low, _size(incoming)), lesser(second, greater(low, _size(incoming))), sign ^ incoming


@inline
def _replies(seen: Seen, check: Vector, slope: int) -> Replies:
    low, second, sign = seen
    # The message to the weakest bit rests on stronger inputs, so at the usual slopes it loses less.
    to_lowest = _message(second, 8 + 2 * slope, sign, _size(check), slope)
    return low, to_lowest, _message(low, OFFSET, sign, _size(check), slope)


@inline
def _give(replies: Replies, belief: Values, at: int, incoming: Vector) -> Vector:
    low, to_lowest, usual = replies
    outgoing = _signed(where(_size(incoming) == low, to_lowest, usual), incoming)
    store(belief, at, add_saturated(incoming, outgoing))
    return outgoing


@inline
def _pipeline(
    belief: Values, messages: Values, offsets: Offsets, checks: Values, run: Run, held: Values, slope: int
) -> Vector:
    """Each check takes its inputs while the one before gives its replies, which keeps the processor busy."""
    rows, degree = run
    check = load(checks, 0)
    seen = _size(check), _size(check), check
    for k in range(degree):
        seen = _take(seen, belief, offsets[k], load(messages, k * WIDTH), held, k)
    unrest = seen[2]
    for row in range(1, rows):
        replies, check = _replies(seen, check, slope), load(checks, row * WIDTH)
        seen = _size(check), _size(check), check
        next_messages, next_offsets = tail(messages, degree * WIDTH), tail(offsets, degree)
        for k in range(degree):
            incoming = load(held, k * WIDTH)
            seen = _take(seen, belief, next_offsets[k], load(next_messages, k * WIDTH), held, k)
            store(messages, k * WIDTH, _give(replies, belief, offsets[k], incoming))
        messages, offsets = next_messages, next_offsets
        unrest |= seen[2]
    replies = _replies(seen, check, slope)
    for k in range(degree):
        store(messages, k * WIDTH, _give(replies, belief, offsets[k], load(held, k * WIDTH)))
    return unrest


def update_run(
    belief: Values, messages: Values, offsets: Offsets, checks: Values, run: Run, held: Values, slope: int
) -> Vector:
    """Update a run of checks in every lane. The result is negative where inputs contradicted one.

    The degrees of the usual regular codes of rate 1/2 get unrolled code of their own.
    """
    if run[1] == 10:
        return _pipeline(belief, messages, offsets, checks, (run[0], 10), held, slope)
    if run[1] == 6:
        return _pipeline(belief, messages, offsets, checks, (run[0], 6), held, slope)
    return _pipeline(belief, messages, offsets, checks, run, held, slope)
