"""From a channel's samples to the values that are decoded, and from beliefs back to bits.

Sizes are scaled in float32 whatever the type of the LLRs, so equal numbers decode alike in every type.
"""

import math
from typing import Any

import numpy as np
from numba import types
from numba.extending import intrinsic
from numba.np.arrayobj import populate_array

from fastdecode_native.arrays import Bits, Samples
from fastdecode_native.jit import inline, kernel, subroutine
from fastdecode_native.propagation.lanes import (
    Offsets,
    Values,
    by_type,
    certain,
    copy,
    first_lanes,
    signs,
    tail,
    unsigned,
)
from fastdecode_native.propagation.rules import Rule, quantise
from fastdecode_native.vector import (
    Vector,
    VectorType,
    convert,
    count_ones,
    greater,
    lane_bits,
    lane_sum,
    lesser,
    load_lanes,
    magnitude,
    splat,
    stack_array,
    store,
    where,
)

BLOCK = 32
_SIZES = 128
_EVERY_SIZE = np.arange(-_SIZES, 0).astype(np.int8)
_SAFE_EXPONENT = 60
_LARGEST_FLOAT = 1e30
"""Finite LLRs stop here, so that no sum of them overflows."""


@inline
def block_at(array: Samples, at: int) -> Vector:
    """`BLOCK` elements from `at`, with zeros past the end."""
    if at + BLOCK <= len(array):
        return load_lanes(array, at, BLOCK)
    rest = stack_array(BLOCK, array)
    store(rest, 0, splat(0, load_lanes(rest, 0, BLOCK)))
    copy(tail(array, at), rest, len(array) - at)
    return load_lanes(rest, 0, BLOCK)


llrs_at = by_type(
    lambda llr, at: convert(block_at(llr, at), np.float32), float64=lambda llr, at: block_at(llr, at)
)
"""As `block_at`, in floats that hold the LLRs exactly."""


@intrinsic
def _narrowed(typing: Any, block: Any, like: Any) -> Any:
    """The lanes in the type of an array, which is at most as wide as theirs and of the same kind."""
    result = VectorType(like.dtype, block.count)
    return result(block, like), lambda context, builder, _, args: builder.trunc(
        args[0], context.get_value_type(result)
    )


@inline
def store_block(array: Samples, at: int, stop: int, block: Vector) -> None:
    if at + BLOCK <= stop:
        store(array, at, _narrowed(block, array))
    else:
        rest = stack_array(BLOCK, array)
        store(rest, 0, _narrowed(block, array))
        copy(rest, tail(array, at), stop - at)


@inline
def boost_for(unit: float) -> float:
    """A power of two that brings a unit well within the range of float32. It is 1 for any usual one."""
    if 2.0**-_SAFE_EXPONENT < unit < 2.0**_SAFE_EXPONENT:
        return 1.0
    return math.ldexp(1.0, (_SAFE_EXPONENT if unit > 1 else -_SAFE_EXPONENT) - math.frexp(unit)[1])


@inline
def sizes_of(block: Vector, boost: float) -> Vector:
    return convert(magnitude(block) * boost, np.float32)


@inline
def round_to_levels(llr: Samples, values: Values, unit: float, steps: float, largest: float) -> None:
    """Sizes stop at `largest`. One of four times as much marks a known bit, and gets the top finite value."""
    boost = boost_for(unit)
    _round(llr, values, boost, steps / (unit * boost), int(largest))


@inline
def _round_floats(llr: Samples, values: Values, boost: float, gain: float, usual: int) -> None:
    for at in range(0, len(llr), BLOCK):
        block = llrs_at(llr, at)
        level = convert(lesser(sizes_of(block, boost) * gain + 0.5, 4 * usual), np.int32)
        size = lesser(level, usual)
        if lane_bits(level == 4 * usual):
            size = where(level < 4 * usual, size, certain(values) - 1)
            size = where(magnitude(block) == np.inf, certain(values), size)
        _store_values(values, at, len(llr), where(block < 0, size ^ -1, size))


@inline
def _round_narrowly(llr: Samples, values: Values, gain: float, usual: int) -> None:
    """The same for int8 in lanes of 16 bits, with the first 16 bits of a gain from 1/256 to 128."""
    fraction, exponent = math.frexp(gain)
    for at in range(0, len(llr), BLOCK):
        block = convert(block_at(llr, at), np.int16)
        product = convert(unsigned(magnitude(block)) << 8, np.uint32) * np.uint16(fraction * 2**16)
        level = signs((convert(product >> 16, np.uint16) >> 7 - exponent) + 1 >> 1)
        size = where(level < 4 * usual, lesser(level, usual), certain(values) - 1)
        _store_values(values, at, len(llr), size ^ block >> 15)


def _round_bytes(llr: Samples, values: Values, boost: float, gain: float, usual: int) -> None:
    """The narrow way is three times as fast. It is taken if it rounds every size alike, as is usual."""
    alike = len(llr) > _SIZES and boost == 1 and 1 / 256 <= gain < 128
    if alike:
        narrow, wide = stack_array(_SIZES, values), stack_array(_SIZES, values)
        _round_narrowly(_EVERY_SIZE, narrow, gain, usual)
        _round_floats(_EVERY_SIZE, wide, boost, gain, usual)
        for at in range(0, _SIZES, BLOCK):
            alike &= lane_bits(load_lanes(narrow, at, BLOCK) != load_lanes(wide, at, BLOCK)) == 0
    if alike:
        _round_narrowly(llr, values, gain, usual)
    else:
        _round_floats(llr, values, boost, gain, usual)


@inline
def _store_values(values: Values, at: int, stop: int, wide: Vector) -> None:
    """In this form the conversion compiles to packing."""
    store_block(values, at, stop, greater(lesser(wide, certain(values)), ~certain(values)))


_round = by_type(_round_floats, int8=_round_bytes)


@inline
def scale_to_floats(llr: Samples, values: Values, unit: float) -> None:
    boost = boost_for(unit)
    gain = 1 / (unit * boost)
    for at in range(0, len(llr), BLOCK):
        block = llrs_at(llr, at)
        size = lesser(sizes_of(block, boost) * gain, _LARGEST_FLOAT)
        size = where(magnitude(block) == np.inf, np.inf, size)
        store_block(values, at, len(llr), where(block < 0, 0 - greater(size, 1 / _LARGEST_FLOAT), size))


_BOTH_SIGNS = np.array([1, -1], np.int8)


def _stage_bits(bits: Bits, values: Values, rule: Rule, unit: float) -> None:
    both = stack_array(2, values)
    quantise(rule, _BOTH_SIGNS, both, unit)
    zero, one = both[0], both[1]
    for i in range(len(bits)):
        values[i] = one if bits[i] else zero


def _decide_bits(received: Bits, beliefs: Values, bits: Bits) -> float:
    changed, beliefs = 0, beliefs[: len(received)]
    for at in range(0, len(received), BLOCK):
        wrong = block_at(beliefs, at) < 0
        store_block(bits, at, len(received), block_at(received, at) ^ convert(wrong, np.uint8))
        changed += count_ones(lane_bits(wrong))
    return np.float64(changed)


def _decide_llr(llr: Samples, beliefs: Values, bits: Bits) -> float:
    cost = splat(0, _summand(load_lanes(stack_array(BLOCK, llr), 0, BLOCK)))
    for at in range(0, len(llr), BLOCK):
        block, wrong = block_at(llr, at), block_at(beliefs, at) < 0
        store_block(bits, at, len(llr), convert((block < 0) ^ wrong, np.uint8))
        cost += magnitude(_summand(where(wrong, block, 0)))
    return lane_sum(convert(cost, np.float64))


_summand = by_type(lambda block: convert(block, np.float64), int8=lambda block: convert(block, np.int32))
stage = by_type(lambda llr, values, rule, unit: quantise(rule, llr, values, unit), uint8=_stage_bits)
"""`stage(samples, values, rule, unit)` fills `values`. A hard decision is a sample of size 1."""
decide = by_type(_decide_llr, uint8=_decide_bits)
"""`decide(samples, beliefs, bits)` fills `bits`, and returns their cost."""


@kernel
def stage_frame(samples: Samples, values: Values, rule: Rule, unit: float) -> None:
    stage(samples, values, rule, unit)


@subroutine
def stage_syndrome(syndrome: Bits, order: Offsets, values: Values) -> None:
    """`order` lists the last rows; those before them keep their places."""
    natural = len(syndrome) - len(order)
    for i in range(natural):
        values[i] = -np.int8(syndrome[i])
    ordered = tail(values, natural)
    for i in range(len(order)):
        ordered[i] = -np.int8(syndrome[order[i]])


@inline
def any_negative(beliefs: Values, count: int) -> bool:
    """Look among the first `count` beliefs. The array must have room for a block beyond them."""
    lanes = 0
    for at in range(0, count, BLOCK):
        lanes |= lane_bits(load_lanes(beliefs, at, BLOCK) < 0) & first_lanes(count - at)
    return lanes != 0


@intrinsic
def viewed(typing: Any, raw: Any, dtype: Any) -> Any:
    """A flat array of bytes as one of a NumPy scalar type. Numba's own `view` is slow to compile."""
    result, width = raw.copy(dtype=dtype.dtype), dtype.dtype.bitwidth // 8

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        old, new = (
            context.make_array(raw)(context, builder, args[0]),
            context.make_array(result)(context, builder),
        )
        size, data = context.get_constant(types.intp, width), builder.bitcast(old.data, new.data.type)
        populate_array(new, data, [builder.sdiv(old.nitems, size)], [size], size, None)
        return new._getvalue()

    return result(raw, dtype), emit
