"""Finding the unit of a frame's samples: the size of one whose true LLR is 1.

Decoding is hard only near the code's threshold, and assuming that noise does no harm on a better channel. So
LLRs of unknown scale get the unit that puts the frame at the threshold. A bit counts as erased by the share
`1 - LLR / ramp`, which is close to its entropy, and the shares must add up to the erasures that the code can
fill.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from fastdecode_native.arrays import Bits, Doubles, Samples
from fastdecode_native.jit import inline, subroutine
from fastdecode_native.propagation.generic import Offsets, by_type, signs
from fastdecode_native.propagation.samples import BLOCK, Levels, block_at, boost_for
from fastdecode_native.vector import (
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

LEAST_SHARE, MOST_SHARE = 0.03, 0.85

_PROBES = 16
_STRETCH = 8
"""The blocks that are looked at in each stretch of a frame."""


class Scaling(NamedTuple):
    """How the unit of a frame is found, and what it becomes."""

    levels: Levels
    redundancy: float
    """Checks for each bit."""
    efficiency: float
    """The erasures that decoding can fill for each check; 0 if LLRs are taken at their word."""
    careful: bool
    """Whether an uneven frame is left to the caller, and not given the unit of its weakest stretch."""
    bit_llrs: Doubles
    """The LLR of a hard decision, for each number of failed checks among those below."""
    rows: Offsets
    row_start: Offsets
    row_columns: Offsets


class Measure(NamedTuple):
    unit: float
    """0 if every sample is zero or infinite."""
    uneven: bool = False
    """Whether this unit would flatten a part of the frame that decoding may need."""
    clean: bool = False
    """Whether no sample is doubtful. The true unit may then be far smaller."""


@inline
def ramp_for(share: float, clean: bool) -> float:
    """The LLR from which a bit no longer counts as partly erased.

    Entropy is flat at an LLR of 0, so low rates need more, the more so if no sample lies there.
    """
    return 4.9 * (1 + (2.8 if clean else 1) * max(share - 0.65, 0))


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
def _erased(llr: Samples, at: int, boost: float, gain: float) -> Any:
    """The shares by which the bits of a block are erased, for a ramp that ends at `1 / (boost * gain)`."""
    return greater(1 - convert(lesser(magnitude(block_at(llr, at)) * boost * gain, 1), np.float32), 0)


@inline
def _count(mask: Any) -> int:
    return count_ones(lane_bits(mask))


@inline
def _evenness(llr: Samples, step: int, boost: float, gain: float) -> tuple[float, int, int]:
    """The largest share of erasure in a stretch; and the bits that are doubtful, and that are flattened."""
    worst, doubtful, flattened = 0.0, 0, 0
    for start in range(0, len(llr), _STRETCH * step):
        total, count = splat(0, _erased(llr, start, boost, gain)), 0
        for at in range(start, min(start + _STRETCH * step, len(llr)), step):
            present = block_at(llr, at) != 0
            erased = where(present, _erased(llr, at, boost, gain), 0)
            total, count = total + erased, count + _count(present)
            doubtful, flattened = doubtful + _count(erased > 7 / 8), flattened + _count(erased > 31 / 32)
        if 2 * count >= _STRETCH * BLOCK:
            worst = max(worst, lane_sum(total) / count)
    return worst, doubtful, flattened


@subroutine
def _measure_llr(llr: Samples, scaling: Scaling) -> Measure:
    step, seen, zeros, infinite = BLOCK * min(len(llr) // 2048 | 1, 7), 0, 0, 0
    for at in range(0, len(llr), step):
        block, seen = block_at(llr, at), seen + min(BLOCK, len(llr) - at)
        zeros, infinite = zeros + _count(block == 0), infinite + _count(magnitude(block) == np.inf)
    padding = -seen % BLOCK
    usual = seen + padding - zeros - infinite
    if not usual:
        return Measure(0.0, False, True)
    share = scaling.efficiency * (scaling.redundancy * seen - zeros + padding) / usual
    share = min(max(share, LEAST_SHARE), MOST_SHARE)
    median = _median_size(llr)
    boost, slope = boost_for(median), 0.5
    inverse = 1 / (median * boost)
    for _ in range(16):  # Newton's method
        total, on_ramp = splat(0, _erased(llr, 0, boost, inverse)), -zeros
        for at in range(0, len(llr), step):
            erased = _erased(llr, at, boost, slope * inverse)
            total, on_ramp = total + erased, on_ramp + _count(erased > 0)
        factor = max(on_ramp - share * usual, 0) / max(on_ramp + zeros - lane_sum(total), 1e-3)
        slope *= max(factor, 0.4)
        if 0.9 < factor < 1.1:
            break
    worst, doubtful, flattened = _evenness(llr, step, boost, slope * inverse)
    uneven = worst > share + 0.35 * math.sqrt(share * (1 - share)) or 2 * flattened > share * usual
    if uneven and not scaling.careful:
        slope, uneven = slope * max((1 - share) / max(1 - worst, 1e-6), 1), False
    clean = 200 * doubtful < usual
    unit = min(max(median * (1 / (slope * ramp_for(share, clean))), 5e-324), 1.7e308)
    return Measure(unit, uneven, clean)


def _of_llr(llr: Samples, syndrome: Bits, scaling: Scaling) -> Measure:
    return _measure_llr(llr, scaling) if scaling.efficiency else Measure(1.0, False, False)


def _of_bits(bits: Bits, syndrome: Bits, scaling: Scaling) -> Measure:
    rows, seen, failed = len(scaling.rows), 0, 0
    for row in range(rows):
        first, stop = scaling.row_start[row], scaling.row_start[row + 1]
        if scaling.row_columns[stop - 1] < len(bits):
            total = syndrome[scaling.rows[row]] if len(syndrome) else 0
            for edge in range(first, stop):
                total ^= bits[scaling.row_columns[edge]]
            seen, failed = seen + 1, failed + total
    return Measure(1 / scaling.bit_llrs[failed * rows // max(seen, 1)], False, False)


measure = by_type(uint8=_of_bits, float32=_of_llr, float64=_of_llr)
"""`measure(samples, syndrome, scaling)`. The syndrome may be empty."""
