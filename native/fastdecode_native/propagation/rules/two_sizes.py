"""Min-sum in 8 bits, and approximate min* in 16 for large checks.

Both send two sizes: to the weakest input the box-plus of the others, and to the others the box-plus of all
(Jones, Valles, Smith and Villasenor). Min* adds the others up one by one. Min-sum looks only at the least
of them, which it normalises and offsets. A size at the cap counts as certain and passes undiminished, as
erasure decoding needs.
"""

from typing import NamedTuple, TypeAlias

import numpy as np

from fastdecode_native.arrays import Bits
from fastdecode_native.jit import inline
from fastdecode_native.propagation.generic import (
    Offsets,
    Values,
    by_class,
    lanes_of,
    signs,
    tail,
    unsigned,
)
from fastdecode_native.propagation.rules.integers import NONE, box_plus, signed, size
from fastdecode_native.propagation.rules.sending import send
from fastdecode_native.propagation.workspace import Planes
from fastdecode_native.vector import (
    WIDE,
    Vector,
    greater,
    lesser,
    load,
    reinterpret,
    splat,
    stack_array,
    store,
    subtract_saturated,
    where,
)

_NORMALISED = 31
"""Min-sum takes no more from a size above this, which keeps `slope * size + offset` within a byte."""

_HELD = 2 * 10 * WIDE
"""Room for the inputs of the largest unrolled check."""


class MinSum(NamedTuple):
    constants: Bits
    """For each degree of a check, the last row for all higher ones: a knee, a slope and an offset.

    The weakest input gets the second least size, less `(slope * size + offset) // 16`."""


class MinStar(NamedTuple):
    constants: Bits
    """As for `MinSum`, with two knees: for the box-plus of all inputs, and of all but the weakest."""


Constants: TypeAlias = tuple[int, int, int]
Seen: TypeAlias = tuple[Vector, Vector, Vector, Vector]
"""Of a check's inputs so far: the two least sizes, the box-plus of all but the least, and the sign."""
Replies: TypeAlias = tuple[Vector, Vector, Vector]
"""The least size, the message to the bit that has it, and that to the others, for a positive input."""


def _reduced(rule: MinSum, second: Vector, others: Vector, cap: Vector, constants: Constants) -> Vector:
    # Processors multiply pairs of bytes, not single ones; no product carries into its neighbour.
    product = reinterpret(reinterpret(lesser(second, _NORMALISED), np.uint16) * constants[1], np.uint8)
    return where(second >= cap, NONE, subtract_saturated(second, (product + constants[2]) >> 4))


def _summed(rule: MinStar, second: Vector, others: Vector, cap: Vector, constants: Constants) -> Vector:
    """Inputs at the cap lose at most a knee to each other."""
    return where(others >= cap - constants[1], NONE, others)


_joined = by_class(
    True,
    MinSum=lambda rule, others, larger, constants: others,
    MinStar=lambda rule, others, larger, constants: box_plus(others, larger, constants[1]),
)
_of_others = by_class(True, MinSum=_reduced, MinStar=_summed)


@inline
def _nothing(check: Vector) -> Seen:
    none = splat(NONE, size(check))
    return none, none, none, check


@inline
def _take(rule: MinSum | MinStar, constants: Constants, seen: Seen, incoming: Vector) -> Seen:
    low, second, others, sign = seen
    larger = greater(low, size(incoming))
    others = _joined(rule, others, larger, constants)
    return lesser(low, size(incoming)), lesser(second, larger), others, sign ^ incoming


@inline
def _replies(rule: MinSum | MinStar, constants: Constants, seen: Seen, check: Vector) -> Replies:
    low, second, others, sign = seen
    others = _of_others(rule, second, others, size(check), constants)
    to_weakest, usual = (
        lesser(others, size(check)),
        lesser(box_plus(low, others, constants[0]), size(check)),
    )
    return low, signed(signs(to_weakest), sign), signed(signs(usual), sign)


@inline
def _hold(held: Values, k: int, incoming: Vector) -> None:
    store(held, 2 * k * lanes_of(held), incoming)
    store(held, (2 * k + 1) * lanes_of(held), signs(size(incoming)))


@inline
def _reply(replies: Replies, held: Values, k: int) -> tuple[Vector, Vector]:
    """A held input, and the message for its bit."""
    low, to_weakest, usual = replies
    incoming, strength = load(held, 2 * k * lanes_of(held)), load(held, (2 * k + 1) * lanes_of(held))
    return incoming, signed(where(unsigned(strength) == low, to_weakest, usual), incoming)


@inline
def pipeline(
    rule: MinSum | MinStar, planes: Planes, offsets: Offsets, rows: int, degree: int, held: Values
) -> Vector:
    """Each check takes its inputs while the one before gives its replies, which keeps the processor busy."""
    lanes, entry = lanes_of(held), min(degree, len(rule.constants) - 1)
    constants = rule.constants[entry, 0], rule.constants[entry, 1], rule.constants[entry, 2]
    belief, messages, check = planes.belief, planes.message, load(planes.check, 0)
    seen = _nothing(check)
    for k in range(degree):
        incoming = subtract_saturated(load(belief, offsets[k]), load(messages, k * lanes))
        _hold(held, k, incoming)
        seen = _take(rule, constants, seen, incoming)
    conflicts = seen[3]
    for row in range(1, rows):
        replies, check = _replies(rule, constants, seen, check), load(planes.check, row * lanes)
        seen = _nothing(check)
        next_messages, next_offsets = tail(messages, degree * lanes), tail(offsets, degree)
        for k in range(degree):
            earlier, reply = _reply(replies, held, k)
            incoming = subtract_saturated(load(belief, next_offsets[k]), load(next_messages, k * lanes))
            _hold(held, k, incoming)
            seen = _take(rule, constants, seen, incoming)
            send(planes, offsets[k], earlier, reply, messages, k * lanes)
        messages, offsets = next_messages, next_offsets
        conflicts |= seen[3]
    replies = _replies(rule, constants, seen, check)
    for k in range(degree):
        earlier, reply = _reply(replies, held, k)
        send(planes, offsets[k], earlier, reply, messages, k * lanes)
    return conflicts


def update_run(
    rule: MinSum | MinStar, planes: Planes, offsets: Offsets, rows: int, degree: int, held: Values
) -> Vector:
    """The degrees of the usual regular codes of rate 1/2 get unrolled code that works in registers."""
    if degree == 10:
        return pipeline(rule, planes, offsets, rows, 10, stack_array(_HELD, held))
    if degree == 6:
        return pipeline(rule, planes, offsets, rows, 6, stack_array(_HELD, held))
    return pipeline(rule, planes, offsets, rows, degree, held)
