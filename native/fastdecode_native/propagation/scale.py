"""Finding the unit of the samples, the size of one whose true LLR is 1: for a frame, and as a window slides.

Decoding is hard only near the code's threshold, and assuming that noise does no harm on a better channel. So
LLRs of unknown scale get the unit that puts the frame at the threshold. A bit counts as erased by the share
`1 - LLR / ramp`, which is close to its entropy, and the shares must add up to the erasures that the code can
fill. Hard decisions get the unit that the number of their failed checks suggests.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from fastdecode_native.arrays import Bits, Counts, Doubles, Record, Samples
from fastdecode_native.jit import inline, kernel, subroutine
from fastdecode_native.propagation.lanes import Offsets, by_type, copy, int64, signs, tail
from fastdecode_native.propagation.samples import BLOCK, boost_for, llrs_at, sizes_of
from fastdecode_native.vector import (
    Vector,
    count_ones,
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

LEAST_SHARE, MOST_SHARE = 0.03, 0.85
"""The shares of erasure at the thresholds of codes of the highest and the lowest usual rates."""
LEAST_CROSSOVER, MOST_CROSSOVER = 1e-3, 0.3
LEAST_PIECE = 2 * BLOCK
"""Fewer samples than this say too little, so a window gathers them before it measures them."""

_PROBES, _DOUBLES = 16, np.zeros(1)
_STRETCH = 8
"""The blocks that are looked at in each stretch of a frame."""


class ScaleFit(NamedTuple):
    """The fitted numbers of this module. `fastdecode.decoders.propagation.tuning` explains them."""

    ramp: float
    clean_ramp: float
    unevenness: float
    horizon: float


class Scaling(NamedTuple):
    """How the unit of a frame is found."""

    fit: ScaleFit
    redundancy: float
    """The checks for each bit."""
    efficiency: float
    """The erasures that decoding can fill for each check, or 0 if LLRs are taken at their word."""
    careful: bool
    """Whether an uneven frame is left to the caller, and not given the unit of its weakest stretch."""
    bit_llrs: Doubles
    """For hard decisions, their LLR at each number of failed checks among those below. Otherwise empty."""
    rows: Offsets
    row_start: Offsets
    row_columns: Offsets


class Measure(NamedTuple):
    unit: float
    """It is 0 if every sample is zero or infinite."""
    uneven: bool
    """Whether this unit would flatten a part of the frame that decoding may need."""
    clean: bool
    """Whether no sample is doubtful. The true unit may then be far smaller."""


@inline
def ramp_for(fit: ScaleFit, share: float, clean: bool) -> float:
    """The LLR from which a bit no longer counts as partly erased.

    Entropy is flat at an LLR of 0, so rates below a third need more, the more so if no sample lies there.
    """
    return fit.ramp * (1 + (fit.clean_ramp if clean else 1.0) * max(share - 0.65, 0.0))


@inline
def _median_size(llr: Samples) -> float:
    """The median of a few sizes, neither zero nor infinite, from all over the frame; 1 if there is none."""
    sizes, count = stack_array(_PROBES, _DOUBLES), 0
    for probe in range(_PROBES):
        sizes[probe] = np.inf
        start, stop = probe * len(llr) // _PROBES, (probe + 1) * len(llr) // _PROBES
        # Probes are out of step with each other, so that no regular pattern of bits catches them all.
        first = start + min(probe, max(stop - start - 1, 0))
        for at in range(first, first + stop - start):
            size = abs(np.float64(llr[np.uint64(at if at < stop else at - stop + start)]))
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
def _erased(block: Vector, boost: float, gain: float) -> Vector:
    """The shares by which the bits of a block are erased, for a ramp that ends at `1 / (boost * gain)`."""
    return 1 - lesser(sizes_of(block, boost) * gain, 1)


@inline
def _count(mask: Vector) -> int:
    return count_ones(lane_bits(mask))


@inline
def _evenness(llr: Samples, step: int, boost: float, gain: float, none: Vector) -> tuple[float, int, int]:
    """The largest share of erasure in a stretch; and the bits that are doubtful, and that are flattened."""
    worst, doubtful, flattened = 0.0, 0, 0
    for start in range(0, len(llr), _STRETCH * step):
        total, count = none, 0
        for at in range(start, min(start + _STRETCH * step, len(llr)), step):
            block = llrs_at(llr, at)
            erased = where(block != 0, _erased(block, boost, gain), 0)
            total, count = total + erased, count + _count(block != 0)
            doubtful, flattened = doubtful + _count(erased > 7 / 8), flattened + _count(erased > 31 / 32)
        if 2 * count >= _STRETCH * BLOCK:
            worst = max(worst, lane_sum(total) / count)
    return worst, doubtful, flattened


@subroutine
def _measure_llr(llr: Samples, scaling: Scaling) -> Measure:
    """It looks at about 2000 samples, or at every seventh block of a long frame."""
    step, seen, zeros, infinite = BLOCK * min(len(llr) // 2048 | 1, 7), 0, 0, 0
    for at in range(0, len(llr), step):
        block, seen = llrs_at(llr, at), seen + min(BLOCK, len(llr) - at)
        zeros, infinite = zeros + _count(block == 0), infinite + _count(magnitude(block) == np.inf)
    padding = -seen % BLOCK
    usual = seen + padding - zeros - infinite
    if not usual:
        return Measure(0.0, False, True)
    share = scaling.efficiency * (scaling.redundancy * seen - zeros + padding) / usual
    share = min(max(share, LEAST_SHARE), MOST_SHARE)
    median = _median_size(llr)
    boost, slope, none = boost_for(median), 0.5, splat(0, sizes_of(block, 1.0))
    inverse = 1 / (median * boost)
    for _ in range(16):  # Newton's method, to within a tenth
        total, on_ramp = none, -zeros
        for at in range(0, len(llr), step):
            erased = _erased(llrs_at(llr, at), boost, slope * inverse)
            total, on_ramp = total + erased, on_ramp + _count(erased > 0)
        factor = max(on_ramp - share * usual, 0.0) / max(on_ramp + zeros - lane_sum(total), 1e-3)
        slope *= max(factor, 0.4)
        if 0.9 < factor < 1.1:
            break
    worst, doubtful, flattened = _evenness(llr, step, boost, slope * inverse, none)
    spread = scaling.fit.unevenness * math.sqrt(share * (1 - share))
    uneven = worst > share + spread or 2 * flattened > share * usual
    if uneven and not scaling.careful:
        slope, uneven = slope * max((1 - share) / max(1 - worst, 1e-6), 1.0), False
    clean = 200 * doubtful < usual
    unit = min(max(median * (1 / (slope * ramp_for(scaling.fit, share, clean))), 5e-324), 1.7e308)
    return Measure(unit, uneven, clean)


_is_one = by_type(lambda llr, at: llr[at] < 0, uint8=lambda bits, at: bits[at] != 0)


@inline
def _measure_hard(samples: Samples, syndrome: Bits, scaling: Scaling) -> Measure:
    rows, seen, failed = len(scaling.rows), 0, 0
    for row in range(rows):
        first, stop = int64(scaling.row_start[row]), int64(scaling.row_start[row + 1])
        if scaling.row_columns[stop - 1] < len(samples):
            odd = len(syndrome) > 0 and syndrome[scaling.rows[row]] != 0
            for edge in range(first, stop):
                odd ^= _is_one(samples, scaling.row_columns[edge])
            seen, failed = seen + 1, failed + odd
    return Measure(1 / scaling.bit_llrs[failed * rows // max(seen, 1)], False, False)


def _measure(llr: Samples, syndrome: Bits, scaling: Scaling) -> Measure:
    """Beside bits that are not sent, hard decisions come as LLRs of size 1."""
    if len(scaling.bit_llrs):
        return _measure_hard(llr, syndrome, scaling)
    return _measure_llr(llr, scaling) if scaling.efficiency else Measure(1.0, False, False)


measure = by_type(_measure, uint8=lambda bits, syndrome, scaling: _measure_hard(bits, syndrome, scaling))
"""`measure(samples, syndrome, scaling)` gives a `Measure`. The syndrome may be empty."""


class Estimate(Record):
    """What a window knows of the samples that have entered it."""

    unit: float
    """The unit in use, or 0 before the first."""
    average: float
    """The slow average of the unit, or of the crossover probability of hard decisions."""
    seen: float
    """The samples behind that average."""
    mean: float
    clean: bool
    """The mean size of the last samples that were measured, and whether they were clean."""
    passed: int
    gathered: int
    """The numbers of samples that have passed unmeasured since, and that wait to be measured."""
    erased: bool
    graded: bool
    """Whether any sample was zero, and whether the others had different sizes."""


@inline
def _mean_size(llr: Doubles, unit: float) -> float:
    """In units, with outliers clipped. It is only a glance, and leaves out a few samples at the end."""
    total, inverse = splat(0, llr), 1 / max(unit, 1e-300)
    for at in range(0, len(llr) - 3, 4):
        total += lesser(magnitude(load(llr, at)) * inverse, 12)
    return lane_sum(total) / len(llr)


@inline
def follow_llrs(estimate: Estimate, gathered: Doubles, llr: Doubles, scaling: Scaling) -> None:
    """Take in the LLRs that enter a window.

    While there is noise, the scale is near the true one, and a short fade should stay weak: the unit then
    moves slowly, and at once only as far as it must to keep some resolution. After a clean stretch it starts
    afresh. While their mean size holds steady, LLRs are measured only four times in a horizon.
    """
    if estimate.unit and 2 * len(llr) < len(gathered):
        copy(llr, tail(gathered, estimate.gathered), len(llr))
        estimate.gathered += len(llr)
        if 2 * estimate.gathered < len(gathered):
            return
        llr, estimate.gathered = gathered[: estimate.gathered], 0
    weight, horizon = len(llr), scaling.fit.horizon
    if estimate.unit and not estimate.clean and 0.8 < _mean_size(llr, estimate.unit) / estimate.mean < 1.25:
        weight = estimate.passed = estimate.passed + len(llr)
        if 4 * weight < horizon:
            return
    found, estimate.passed = _measure_llr(llr, scaling), 0
    if not found.unit:
        return
    if estimate.clean or not estimate.unit:
        estimate.average, estimate.seen = found.unit, 0
    estimate.seen = min(estimate.seen + weight, max(horizon, np.float64(weight)))
    estimate.average *= min(max(found.unit / estimate.average, 1 / 16), 16.0) ** (weight / estimate.seen)
    estimate.unit, estimate.clean = min(max(estimate.average, found.unit / 2), 6 * found.unit), found.clean
    estimate.mean = _mean_size(llr, estimate.unit)


@inline
def follow_flips(estimate: Estimate, flips: float, count: int, scaling: Scaling) -> None:
    """Where the crossover probability is estimated, take in how many of some decided bits were changed."""
    if len(scaling.bit_llrs) > 1:
        estimate.average = estimate.average or 1 / (1 + math.exp(1 / estimate.unit))
        estimate.average += (flips - estimate.average * count) / max(np.float64(count), scaling.fit.horizon)
        llr = math.log(1 / min(max(estimate.average, 1e-9), MOST_CROSSOVER) - 1)
        estimate.unit = 1 / min(llr, scaling.bit_llrs[0])


class Peeler:
    """Finds the weakest sample that decoding must rely on, which sets the scale of an uneven frame."""

    def __init__(self, H: Any) -> None:
        by_column, totals = H.tocsc(), np.bitwise_xor.accumulate(np.append(0, H.indices))
        tables = (
            by_column.indptr,
            by_column.indices,
            np.diff(H.indptr),
            totals[H.indptr[1:]] ^ totals[H.indptr[:-1]],
        )
        self._start, self._rows, self._unknown, self._totals = (table.astype(np.uint32) for table in tables)

    def bottleneck(self, sizes: Doubles, needed: int) -> float:
        """The largest size below which samples can be erased, so that peeling finds the first `needed` bits.

        A few bits may stay unknown, so that the weakest small stopping set has no say. It is enough to sort
        sizes by their exponent and the next three bits, and a sort of so short keys takes linear time.
        """
        order = np.argsort((sizes.view(np.int64) >> 49).astype(np.int16), kind="stable")
        known, found = np.zeros((2, len(sizes) + 1), np.uint32)
        work = self._unknown.copy(), self._totals.copy(), known, found
        last = _peel(self._start, self._rows, *work, order, needed, needed - min(needed // 50, 64))
        return float(sizes[last])


@kernel
def _peel(
    start: Offsets,
    rows: Offsets,
    unknown: Offsets,
    totals: Offsets,
    known: Offsets,
    found: Offsets,
    order: Counts,
    needed: int,
    wanted: int,
) -> int:
    """Make samples known from the last of `order` back, until `wanted` of the first `needed` bits are.

    Each row keeps the number of its unknown bits and the XOR of their indices, so a check with one unknown
    bit names that bit, and every edge is visited once.
    """
    left = len(order)
    while left and wanted > 0:
        left -= 1
        sample = order[left]
        waiting, found[0], known[sample] = 1 - known[sample], sample, 1
        while waiting:
            waiting -= 1
            bit = found[waiting]
            wanted -= bit < needed
            for edge in range(start[bit], start[bit + 1]):
                row = rows[edge]
                unknown[row], totals[row] = unknown[row] - 1, totals[row] ^ bit
                if unknown[row] == 1 and not known[totals[row]]:
                    known[totals[row]], found[waiting] = 1, totals[row]
                    waiting += 1
    return order[left]
