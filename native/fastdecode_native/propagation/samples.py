"""From a channel's samples to the values that are decoded, and from beliefs back to bits and LLRs."""

from typing import Any, NamedTuple

import numpy as np

from fastdecode_native.arrays import Bits, Doubles, Samples
from fastdecode_native.jit import inline, kernel
from fastdecode_native.propagation.generic import Offsets, Values, by_type, count_ones, signs
from fastdecode_native.propagation.min_sum import CERTAIN
from fastdecode_native.vector import (
    WIDTH,
    convert,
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

_PROBES = 16
_OUTLIER = 16
"""An LLR this many times above or below the median has no say in the scale."""
_BLOCK = 32
_MEAN_BLOCKS = 8


class Scaling(NamedTuple):
    """How large the values of a frame become."""

    typical: float
    """In int8, the size of an average LLR."""
    largest: float
    """In int8, the size at which LLRs are clipped, unless they fill 8 bits."""
    bit_sizes: Doubles
    """The size of a hard decision, for each number of failed checks among those below."""
    row_start: Offsets
    row_columns: Offsets


@inline
def _bit_size(bits: Bits, scaling: Scaling) -> float:
    rows, seen, failed = len(scaling.row_start) - 1, 0, 0
    for row in range(rows):
        first, stop = scaling.row_start[row], scaling.row_start[row + 1]
        if scaling.row_columns[stop - 1] < len(bits):
            total = 0
            for edge in range(first, stop):
                total ^= bits[scaling.row_columns[edge]]
            seen, failed = seen + 1, failed + total
    return scaling.bit_sizes[failed * rows // max(seen, 1)]


@inline
def _median_size(llr: Samples) -> float:
    """The median of a few sizes, neither zero nor infinite, from all over the frame; 1 if there is none."""
    sizes, count = stack_array(_PROBES, llr), 0
    for probe in range(_PROBES):
        sizes[probe] = np.inf
        start, stop = probe * len(llr) // _PROBES, (probe + 1) * len(llr) // _PROBES
        # Probes are out of step with each other, so that no regular pattern of bits catches them all.
        first = start + min(probe, max(stop - start - 1, 0))
        for at in range(first, first + stop - start):
            size = abs(llr[np.uint64(at if at < stop else at - stop + start)])
            if 0 < size < np.inf:
                sizes[probe] = size
                count += 1
                break
    every = load_lanes(sizes, 0, _PROBES)
    below = splat(0, signs(every))
    for probe in range(_PROBES):
        below += where(every > sizes[probe], splat(1, below), 0)
    store(sizes, 0, where(below + below < count, every, 0))
    median = 0.0 if count else 1.0
    for probe in range(_PROBES):
        median = max(median, sizes[probe])
    return median


@inline
def _block(array: Samples, at: int) -> Any:
    """`_BLOCK` elements from `at`, with zeros past the end."""
    if at + _BLOCK <= len(array):
        return load_lanes(array, at, _BLOCK)
    rest = stack_array(_BLOCK, array)
    for i in range(_BLOCK):
        rest[i] = array[at + i] if at + i < len(array) else 0
    return load_lanes(rest, 0, _BLOCK)


@inline
def _store_block(array: Samples, at: int, stop: int, block: Any) -> None:
    if at + _BLOCK <= stop:
        store(array, at, block)
        return
    rest = stack_array(_BLOCK, array)
    store(rest, 0, block)
    for i in range(stop - at):
        array[at + i] = rest[i]


@inline
def _mean_size(llr: Samples, boost: float, inverse: float) -> float:
    """The mean of the usual sizes in a few blocks from all over the frame, times `boost * inverse`."""
    total = count = convert(splat(0, _block(llr, 0)), np.float32)
    for at in range(0, len(llr), max(len(llr) // _MEAN_BLOCKS, _BLOCK)):
        size = convert(magnitude(_block(llr, at)) * boost * inverse, np.float32)
        size = where(size < _OUTLIER, size, 0)
        total += size
        count += lesser(size * _OUTLIER**2, 1)  # sizes far below the median fade out of the count
    return lane_sum(total) / lane_sum(count) if lane_sum(count) >= 1 else 1.0


def _quantise(values: Values, llr: Samples, scaling: Scaling) -> float:
    median = _median_size(llr)
    boost = 2.0**60 if median < 2.0**-60 else 1.0  # the inverse of a subnormal number overflows
    inverse = 1 / (median * boost)
    gain = inverse * scaling.typical / _mean_size(llr, boost, inverse)
    for at in range(0, len(llr), _BLOCK):
        block = _block(llr, at)
        level = convert(lesser(magnitude(block) * boost * gain + 0.5, CERTAIN), np.int32)
        size = convert(greater(lesser(level, 127), -128), np.int8)  # this form compiles to packing
        if lane_bits(size == CERTAIN):
            size = where(size < CERTAIN, lesser(size, scaling.largest), CERTAIN - 1)
            size = where(magnitude(block) == np.inf, CERTAIN, size)
        else:
            size = lesser(size, scaling.largest)
        _store_block(values, at, len(llr), where(block < 0, size ^ -1, size))
    return 1 / gain / boost


def _narrow(values: Values, llr: Samples, scaling: Scaling) -> float:
    for at in range(0, len(llr), _BLOCK):
        block = _block(llr, at)
        size = where(magnitude(block) == np.inf, np.inf, lesser(magnitude(block), 1e30))
        value = where(block < 0, 0 - greater(size, 1e-30), size)
        _store_block(values, at, len(llr), convert(value, np.float32))
    return 1.0


negated = by_type(int8=lambda values, size: ~np.int8(size), float32=lambda values, size: np.float32(-size))
_from_llr = by_type(int8=_quantise, float32=_narrow)


def _stage_bits(bits: Bits, values: Values, scaling: Scaling) -> float:
    size = values.dtype.type(_bit_size(bits, scaling))
    opposite = negated(values, size)
    for i in range(len(bits)):
        values[i] = opposite if bits[i] else size
    return 1.0


def _stage_llr(llr: Samples, values: Values, scaling: Scaling) -> float:
    return _from_llr(values, llr, scaling)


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
    cost = convert(splat(0, _block(bits, 0)), np.float64)
    for at in range(0, len(llr), _BLOCK):
        block, wrong = _block(llr, at), _block(beliefs, at) < 0
        _store_block(bits, at, len(llr), convert((block < 0) ^ wrong, np.uint8))
        cost += _doubles(where(wrong, magnitude(block), 0))
    return lane_sum(cost)


_doubles = by_type(float32=lambda block: convert(block, np.float64), float64=lambda block: block)
stage = by_type(uint8=_stage_bits, float32=_stage_llr, float64=_stage_llr)
"""`stage(samples, values, scaling)` fills `values`, and returns the LLR that a value of 1 stands for."""
decide = by_type(uint8=_decide_bits, float32=_decide_llr, float64=_decide_llr)
"""`decide(samples, beliefs, bits)` fills `bits`, and returns their cost."""


@kernel
def stage_frames(frames: Samples, values: Values, scaling: Scaling, units: Doubles) -> None:
    for frame in range(len(frames)):
        units[frame] = stage(frames[frame], values[frame], scaling)


@kernel
def decide_frames(frames: Samples, beliefs: Values, bits: Bits, costs: Doubles) -> None:
    for frame in range(len(frames)):
        costs[frame] = decide(frames[frame], beliefs[frame], bits[frame])
