"""Min* in 16 bits: sum-product's rule as a chain of box-plus operations.

A small check sends each bit the box-plus of the others, from a pass forward and one back. In a large one
a single input matters less, and two sizes serve all bits.
"""

from typing import Any, NamedTuple

import numpy as np

from fastdecode_native.arrays import Samples
from fastdecode_native.jit import inline
from fastdecode_native.propagation.lanes import Offsets, Values, int64, lanes_of, signs, tail, unsigned
from fastdecode_native.propagation.rules import send, signed
from fastdecode_native.propagation.rules.two_sizes import NONE, box_plus, pipeline
from fastdecode_native.propagation.samples import round_to_levels
from fastdecode_native.propagation.state import Planes
from fastdecode_native.vector import (
    WIDE,
    Vector,
    add_saturated,
    lesser,
    load,
    magnitude,
    splat,
    stack_array,
    store,
    subtract_saturated,
    where,
)

_MOST_EXACT = 5
_HELD = 3 * 4 * WIDE
"""Room for the inputs of the largest unrolled check."""


class MinStar(NamedTuple):
    knee: int
    """That of `box_plus`."""
    steps: float = 32.0
    cap: float = 1024.0
    """An LLR of 32. The messages of 31 checks then fit in 16 bits."""
    largest: float = 4000.0
    """Nearly four messages, so that a very large LLR is all but certain."""

    @property
    def dtype(self) -> np.dtype[Any]:
        return np.dtype(np.int16)

    def quantise(self, llr: Samples, values: Values, unit: float) -> None:
        round_to_levels(llr, values, unit, self.steps, self.largest)

    def update_run(self, planes: Planes, offsets: Offsets, rows: int, degree: int, held: Values) -> Vector:
        """The usual small degrees get unrolled code that works in registers."""
        knee = self.knee
        if degree == 3:
            return _exact(self, knee, planes, offsets, rows, 3, stack_array(_HELD, held))
        if degree == 4:
            return _exact(self, knee, planes, offsets, rows, 4, stack_array(_HELD, held))
        if 2 <= degree <= _MOST_EXACT:
            return _exact(self, knee, planes, offsets, rows, degree, held)
        return pipeline(self, knee, planes, offsets, rows, degree, int64(0), held)

    def join(self, knee: int, others: Vector, size: Vector) -> Vector:
        return box_plus(others, size, knee)

    def sizes(self, knee: int, least: Vector, others: Vector, cap: Vector) -> tuple[Vector, Vector]:
        """Inputs at the cap lose at most a knee to each other, so such a box-plus counts as certain."""
        others = where(others >= cap - knee, NONE, others)
        return others, box_plus(least, others, knee)

    def add(self, belief: Vector, old: Vector, others: Vector, message: Vector) -> tuple[Vector, Vector]:
        return add_saturated(others, message), message


@inline
def _take(
    planes: Planes, messages: Values, offsets: Offsets, k: int, cap: Vector, held: Values
) -> tuple[Vector, Vector]:
    lanes = lanes_of(held)
    incoming = subtract_saturated(load(planes.belief, offsets[k]), load(messages, k * lanes))
    size = unsigned(magnitude(incoming))
    size = where(size >= cap, NONE, size)
    store(held, 3 * k * lanes, incoming)
    store(held, (3 * k + 1) * lanes, signs(size))
    return incoming, size


@inline
def _give(
    rule: MinStar,
    planes: Planes,
    messages: Values,
    offsets: Offsets,
    held: Values,
    sign: Vector,
    cap: Vector,
    k: int,
    size: Vector,
) -> None:
    incoming = load(held, 3 * k * lanes_of(held))
    message = signed(signs(lesser(size, cap)), sign ^ incoming)
    send(rule, planes, offsets[k], incoming, message, tail(messages, k * lanes_of(held)))


@inline
def _exact(
    rule: MinStar, knee: int, planes: Planes, offsets: Offsets, rows: int, degree: int, held: Values
) -> Vector:
    """For each input, `held` has its value, its size, and the box-plus of those before it."""
    lanes, conflicts = lanes_of(held), splat(0, held)

    for row in range(rows):
        messages, places = tail(planes.message, row * degree * lanes), tail(offsets, row * degree)
        check = load(planes.check, row * lanes)
        cap = unsigned(magnitude(check))
        sign, before = _take(planes, messages, places, 0, cap, held)
        for k in range(1, degree - 1):
            incoming, size = _take(planes, messages, places, k, cap, held)
            store(held, (3 * k + 2) * lanes, signs(before))
            sign, before = sign ^ incoming, box_plus(before, size, knee)
        incoming, after = _take(planes, messages, places, degree - 1, cap, held)
        sign ^= incoming ^ check
        _give(rule, planes, messages, places, held, sign, cap, degree - 1, before)
        for k in range(degree - 2, 0, -1):
            _give(
                rule,
                planes,
                messages,
                places,
                held,
                sign,
                cap,
                k,
                box_plus(unsigned(load(held, (3 * k + 2) * lanes)), after, knee),
            )
            after = box_plus(after, unsigned(load(held, (3 * k + 1) * lanes)), knee)
        _give(rule, planes, messages, places, held, sign, cap, 0, after)
        conflicts |= sign
    return conflicts
