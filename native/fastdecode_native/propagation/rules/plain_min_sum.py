"""The textbook's min-sum with a factor and an offset: in float32, or bit-true in integers of given widths.

A belief is stored as its plain sum, and clipped when it is read. That serves both schedules, since flooding
must add up all of a bit's messages before it clips.
"""

from typing import Any, NamedTuple

import numpy as np

from fastdecode_native.arrays import Samples
from fastdecode_native.propagation.lanes import Offsets, Values, by_type, certain, lanes_of, signs, tail
from fastdecode_native.propagation.rules import send, signed
from fastdecode_native.propagation.samples import BLOCK, llrs_at, scale_to_floats, store_block
from fastdecode_native.propagation.state import Planes
from fastdecode_native.vector import Vector, convert, greater, lesser, load, magnitude, splat, store, where

FACTOR_BITS = 15
"""In integers the factor has so many binary places, so that its product with a size fits in 32 bits."""
_FLOAT_CAP = 2.0**100
"""Messages grow without bound on a decoded frame. They stop here, where their sums are still finite."""
_ROUNDER = 2.0**52
"""Adding this to a smaller float64 rounds it to an integer, with ties to even."""


class PlainMinSum(NamedTuple):
    like: Values
    """An empty array of the type that the rule computes in."""
    factor: float
    offset: float
    llr_step: float = 1.0
    steps: float = 1.0
    largest: float = np.inf
    cap: float = _FLOAT_CAP
    fullest: float = np.inf
    """The largest channel value, message and belief."""

    @staticmethod
    def in_floats(factor: float, offset: float) -> "PlainMinSum":
        return PlainMinSum(np.empty(0, np.float32), factor, min(offset, _FLOAT_CAP))

    @staticmethod
    def in_integers(
        factor: float, offset: float, llr_step: float, bits: tuple[int, ...], degree: int
    ) -> "PlainMinSum":
        """The lanes are as narrow as the sums allow, for bits that are in at most `degree` checks."""
        largest, cap, fullest = (2.0 ** (width - 1) - 1 for width in bits)
        most = max(largest, fullest) + max(degree, 2) * cap
        if most >= np.iinfo(np.int32).max:
            raise ValueError(f"bits must have narrower messages for a bit in {degree} checks, got {bits}")
        like = np.empty(0, np.int16 if most < np.iinfo(np.int16).max else np.int32)
        return PlainMinSum(
            like, factor, round(min(offset / llr_step, cap), 0), llr_step, 1 / llr_step, largest, cap, fullest
        )

    @property
    def dtype(self) -> np.dtype[Any]:
        return self.like.dtype

    def quantise(self, llr: Samples, values: Values, unit: float) -> None:
        _quantise(values, self, llr, unit)

    def update_run(self, planes: Planes, offsets: Offsets, rows: int, degree: int, held: Values) -> Vector:
        lanes, conflicts = lanes_of(held), signs(splat(0, held))
        for row in range(rows):
            messages, places = tail(planes.message, row * degree * lanes), tail(offsets, row * degree)
            check = load(planes.check, row * lanes)
            sign, least = signs(check), magnitude(check)
            second = least  # starting at the cap clips the inputs as messages
            for k in range(degree):
                incoming = _less(load(planes.belief, places[k]), load(messages, k * lanes), self.fullest)
                store(held, k * lanes, incoming)
                size, sign = magnitude(incoming), sign ^ signs(incoming)
                least, second = lesser(least, size), lesser(second, greater(least, size))
            to_weakest, usual = _reduced(second, self), _reduced(least, self)
            for k in range(degree):
                incoming = load(held, k * lanes)
                message = signed(
                    where(magnitude(incoming) == least, to_weakest, usual), sign ^ signs(incoming)
                )
                send(self, planes, places[k], incoming, message, tail(messages, k * lanes))
            conflicts |= sign
        return conflicts

    def add(self, belief: Vector, old: Vector, others: Vector, message: Vector) -> tuple[Vector, Vector]:
        """The certain bits that a layout puts beyond a frame's ends stay certain, as if they were absent."""
        return where(belief == certain(belief), belief, others + message), message


def _round_to_steps(values: Values, rule: PlainMinSum, llr: Samples, unit: float) -> None:
    for at in range(0, len(llr), BLOCK):
        block = llrs_at(llr, at)
        quotient = convert(magnitude(block), np.float64) / (rule.llr_step * unit)
        size = convert(lesser(quotient, rule.largest) + _ROUNDER - _ROUNDER, np.int32)
        store_block(values, at, len(llr), where(block < 0, size ^ -1, size))


def _clipped_less(belief: Vector, old: Vector, fullest: float) -> Vector:
    clipped = greater(lesser(belief, fullest), -fullest)
    return where(belief == certain(belief), belief, clipped - old)


def _reduced_integers(size: Vector, rule: PlainMinSum) -> Vector:
    product = convert(size, np.int32) * (rule.factor * 2**FACTOR_BITS) >> FACTOR_BITS
    return greater(_as_type(size, product) - rule.offset, 0)


def _reduced_floats(size: Vector, rule: PlainMinSum) -> Vector:
    """A certain input passes undiminished, as any factor of an infinite LLR would."""
    return where(size == rule.cap, size, greater(size * rule.factor - rule.offset, 0))


_as_type = by_type(int16=lambda like, wide: convert(wide, np.int16), int32=lambda like, wide: wide)
_quantise = by_type(
    _round_to_steps, float32=lambda values, rule, llr, unit: scale_to_floats(llr, values, unit)
)
_less = by_type(_clipped_less, float32=lambda belief, old, fullest: belief - old)
_reduced = by_type(_reduced_integers, float32=_reduced_floats)
