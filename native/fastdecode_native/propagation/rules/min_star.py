"""Min* in 16 bits: sum-product's rule as a chain of box-plus operations.

A small check sends each bit the box-plus of the others, from a pass forward and one back. In a large one
a single input matters less, and two sizes serve all bits.
"""

from fastdecode_native.jit import inline
from fastdecode_native.propagation.generic import Offsets, Values, lanes_of, signs, tail, unsigned
from fastdecode_native.propagation.rules.integers import NONE, box_plus, signed, size
from fastdecode_native.propagation.rules.sending import send
from fastdecode_native.propagation.rules.two_sizes import MinStar, pipeline
from fastdecode_native.propagation.workspace import Planes
from fastdecode_native.vector import (
    WIDE,
    Vector,
    lesser,
    load,
    splat,
    stack_array,
    store,
    subtract_saturated,
    where,
)

_MOST_EXACT = 5
_HELD = 3 * 4 * WIDE
"""Room for the inputs of the largest unrolled check."""


@inline
def _take(
    planes: Planes, messages: Values, offsets: Offsets, k: int, cap: Vector, held: Values
) -> tuple[Vector, Vector]:
    lanes = lanes_of(held)
    incoming = subtract_saturated(load(planes.belief, offsets[k]), load(messages, k * lanes))
    strength = where(size(incoming) >= cap, NONE, size(incoming))
    store(held, 3 * k * lanes, incoming)
    store(held, (3 * k + 1) * lanes, signs(strength))
    return incoming, strength


@inline
def _give(
    planes: Planes, messages: Values, offsets: Offsets, k: int, reply: Vector, sign: Vector, held: Values
) -> None:
    incoming = load(held, 3 * k * lanes_of(held))
    send(planes, offsets[k], incoming, signed(signs(reply), sign ^ incoming), messages, k * lanes_of(held))


@inline
def _exact(rule: MinStar, planes: Planes, offsets: Offsets, rows: int, degree: int, held: Values) -> Vector:
    """The degree is at least 2."""
    lanes, knee, conflicts = lanes_of(held), rule.constants[0, 1], splat(0, held)
    for row in range(rows):
        messages, places = tail(planes.message, row * degree * lanes), tail(offsets, row * degree)
        check = load(planes.check, row * lanes)
        cap = size(check)
        sign, before = _take(planes, messages, places, 0, cap, held)
        for k in range(1, degree - 1):
            incoming, strength = _take(planes, messages, places, k, cap, held)
            store(held, (3 * k + 2) * lanes, signs(before))
            sign, before = sign ^ incoming, box_plus(before, strength, knee)
        incoming, after = _take(planes, messages, places, degree - 1, cap, held)
        sign ^= incoming ^ check
        _give(planes, messages, places, degree - 1, lesser(before, cap), sign, held)
        for k in range(degree - 2, 0, -1):
            reply = box_plus(unsigned(load(held, (3 * k + 2) * lanes)), after, knee)
            _give(planes, messages, places, k, lesser(reply, cap), sign, held)
            after = box_plus(after, unsigned(load(held, (3 * k + 1) * lanes)), knee)
        _give(planes, messages, places, 0, lesser(after, cap), sign, held)
        conflicts |= sign
    return conflicts


def update_run(
    rule: MinStar, planes: Planes, offsets: Offsets, rows: int, degree: int, held: Values
) -> Vector:
    """The usual small degrees get unrolled code that works in registers."""
    if degree == 3:
        return _exact(rule, planes, offsets, rows, 3, stack_array(_HELD, held))
    if degree == 4:
        return _exact(rule, planes, offsets, rows, 4, stack_array(_HELD, held))
    if 2 <= degree <= _MOST_EXACT:
        return _exact(rule, planes, offsets, rows, degree, held)
    return pipeline(rule, planes, offsets, rows, degree, held)
