"""From a channel's samples to the values that are decoded, and from beliefs back to bits."""

from typing import Any, NamedTuple

import numpy as np

from fastdecode_native.arrays import Bits, Samples
from fastdecode_native.jit import inline
from fastdecode_native.propagation.generic import Offsets, Values, by_type, first_lanes, lanes_of
from fastdecode_native.propagation.values import certain, negated
from fastdecode_native.vector import (
    WIDTH,
    convert,
    count_ones,
    greater,
    lane_bits,
    lane_sum,
    lesser,
    load,
    load_lanes,
    magnitude,
    splat,
    stack_array,
    store,
    where,
)

BLOCK = 32


class Levels(NamedTuple):
    """The values that LLRs get."""

    steps: float
    """The value of an LLR of 1."""
    largest: float
    """Values stop here. In integers, an LLR of four times as much gets the largest finite value."""


@inline
def block_at(array: Samples, at: int) -> Any:
    """`BLOCK` elements from `at`, with zeros past the end."""
    if at + BLOCK <= len(array):
        return load_lanes(array, at, BLOCK)
    rest = stack_array(BLOCK, array)
    for i in range(BLOCK):
        rest[i] = array[at + i] if at + i < len(array) else 0
    return load_lanes(rest, 0, BLOCK)


@inline
def store_block(array: Samples, at: int, stop: int, block: Any) -> None:
    if at + BLOCK <= stop:
        store(array, at, block)
        return
    rest = stack_array(BLOCK, array)
    store(rest, 0, block)
    for i in range(stop - at):
        array[at + i] = rest[i]


@inline
def boost_for(size: float) -> float:
    """A factor to apply first, since the inverse of a subnormal number overflows."""
    return 2.0**60 if size < 2.0**-60 else 1.0


def _quantise(values: Values, llr: Samples, unit: float, levels: Levels) -> None:
    boost, largest = boost_for(unit), int(levels.largest)
    gain = levels.steps / (unit * boost)
    for at in range(0, len(llr), BLOCK):
        block = block_at(llr, at)
        level = convert(lesser(magnitude(block) * boost * gain + 0.5, 4 * largest), np.int32)
        size = lesser(level, largest)
        if lane_bits(level == 4 * largest):
            size = where(level < 4 * largest, size, certain(values) - 1)
            size = where(magnitude(block) == np.inf, certain(values), size)
        store_block(values, at, len(llr), _narrowed(values, where(block < 0, size ^ -1, size)))


# In these forms the conversions compile to packing.
_narrowed = by_type(
    int8=lambda values, wide: convert(greater(lesser(wide, 127), -128), np.int8),
    int16=lambda values, wide: convert(greater(lesser(wide, 32767), -32768), np.int16),
)


def _to_floats(values: Values, llr: Samples, unit: float, levels: Levels) -> None:
    boost = boost_for(unit)
    gain = levels.steps / (unit * boost)
    for at in range(0, len(llr), BLOCK):
        block = block_at(llr, at)
        size = where(
            magnitude(block) == np.inf, np.inf, lesser(magnitude(block) * boost * gain, levels.largest)
        )
        value = where(block < 0, 0 - greater(size, 1e-30), size)
        store_block(values, at, len(llr), convert(value, np.float32))


_from_llr = by_type(int8=_quantise, int16=_quantise, float32=_to_floats)
_rounded = by_type(
    int8=lambda values, size: np.int8(max(size + 0.5, 1)),
    int16=lambda values, size: np.int16(max(size + 0.5, 1)),
    float32=lambda values, size: np.float32(size),
)


def _stage_bits(bits: Bits, values: Values, unit: float, levels: Levels) -> None:
    size = _rounded(values, min(levels.steps / unit, levels.largest))
    opposite = negated(values, size)
    for i in range(len(bits)):
        values[i] = opposite if bits[i] else size


def _stage_llr(llr: Samples, values: Values, unit: float, levels: Levels) -> None:
    _from_llr(values, llr, unit, levels)


def _decide_bits(received: Bits, beliefs: Values, bits: Bits) -> float:
    changed, whole = 0, len(received) // WIDTH * WIDTH
    for at in range(0, whole, WIDTH):
        wrong = load_lanes(beliefs, at, WIDTH) < 0
        store(bits, at, load(received, at) ^ convert(wrong, np.uint8))
        changed += count_ones(lane_bits(wrong))
    for at in range(whole, len(received)):
        bits[at] = received[at] ^ (beliefs[at] < 0)
        changed += beliefs[at] < 0
    return float(changed)


def _decide_llr(llr: Samples, beliefs: Values, bits: Bits) -> float:
    cost = convert(splat(0, block_at(bits, 0)), np.float64)
    for at in range(0, len(llr), BLOCK):
        block, wrong = block_at(llr, at), block_at(beliefs, at) < 0
        store_block(bits, at, len(llr), convert((block < 0) ^ wrong, np.uint8))
        cost += _doubles(where(wrong, magnitude(block), 0))
    return lane_sum(cost)


_doubles = by_type(float32=lambda block: convert(block, np.float64), float64=lambda block: block)
stage = by_type(uint8=_stage_bits, float32=_stage_llr, float64=_stage_llr)
"""`stage(samples, values, unit, levels)` fills `values`; a sample of size `unit` is an LLR of 1.

A hard decision has the size 1."""
decide = by_type(uint8=_decide_bits, float32=_decide_llr, float64=_decide_llr)
"""`decide(samples, beliefs, bits)` fills `bits`, and returns their cost."""


@inline
def stage_syndrome(syndrome: Bits, order: Offsets, values: Values) -> None:
    """`order` lists the last rows; those before them keep their places."""
    natural = len(syndrome) - len(order)
    for i in range(natural):
        values[i] = -np.int8(syndrome[i])
    ordered = values[natural:]
    for i in range(len(order)):
        ordered[i] = -np.int8(syndrome[order[i]])


@inline
def any_negative(beliefs: Values, count: int) -> bool:
    """Among the first `count`. The array must have a vector's room beyond them."""
    lanes = 0
    for at in range(0, count, lanes_of(beliefs)):
        lanes |= lane_bits(load(beliefs, at) < 0) & first_lanes(count - at)
    return lanes != 0
