"""The weakest sample that decoding must rely on, which sets the scale of an uneven frame."""

from typing import NamedTuple

import numpy as np

from fastdecode_native.arrays import Counts, Doubles, Samples
from fastdecode_native.jit import allocating_kernel
from fastdecode_native.propagation.generic import Offsets

_SHIFT = 49
"""Sizes are sorted by their exponent and the first three bits after it."""
_INFINITE = 0x7FF << 3
_NONE = np.uint32(2**32 - 1)
_BOTTLENECK_LLR = 2.3
"""At any code's threshold, the weakest sample that erasure decoding needs has about this LLR."""


class Tanner(NamedTuple):
    column_start: Offsets
    column_rows: Offsets
    checks: Offsets
    """For each row, the number of its bits and the XOR of their indices."""


@allocating_kernel
def bottleneck(graph: Tanner, sizes: Doubles, needed: int) -> float:
    """The largest size below which samples can be erased, so that peeling finds the first `needed` bits.

    A few bits may stay unknown, so that the weakest small stopping set has no say. Samples become known from
    the largest down, and each check with one unknown bit gives that bit, so every edge is visited once.
    """
    keys, unknown, count = sizes.view(np.int64), needed - min(needed // 50, 64), len(sizes)
    lowest, highest = _INFINITE, 0
    for bit in range(count):
        key = keys[bit] >> _SHIFT
        lowest, highest = min(lowest, key if key else _INFINITE), max(highest, key if key < _INFINITE else 0)
    first, after = np.full(max(highest - lowest, 0) + 3, _NONE), np.empty(count, np.uint32)
    for bit in range(count):
        key = min(max((keys[bit] >> _SHIFT) - lowest + 1, 0), len(first) - 1)
        after[bit], first[key] = first[key], bit
    checks, known, found = graph.checks.copy(), np.zeros(count, np.bool_), np.empty(count + 1, np.uint32)
    for key in range(len(first) - 1, 0, -1):
        sample = first[key]
        while sample != _NONE:
            waiting, found[0], known[sample] = int(not known[sample]), sample, True
            while waiting:
                waiting -= 1
                bit = found[waiting]
                unknown -= bit < needed
                for edge in range(graph.column_start[bit], graph.column_start[bit + 1]):
                    row = graph.column_rows[edge]
                    left, last = checks[row, 0] - 1, checks[row, 1] ^ bit
                    checks[row, 0], checks[row, 1] = left, last
                    if left == 1 and not known[last]:
                        known[last], found[waiting] = True, last
                        waiting += 1
            if unknown <= 0:
                return sizes[sample]
            sample = after[sample]
    return 0.0


@allocating_kernel
def refine_units(graph: Tanner, frames: Samples, indices: Counts, units: Doubles, needed: int) -> None:
    """Among the frames with these indices, refine the units that are negated."""
    sizes = np.empty(frames.shape[1])
    for frame in indices:
        if units[frame] < 0:
            for bit in range(len(sizes)):
                sizes[bit] = abs(frames[frame, bit])
            finer = bottleneck(graph, sizes, needed) / _BOTTLENECK_LLR
            units[frame] = finer if 0 < finer < -units[frame] else -units[frame]
