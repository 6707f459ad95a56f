"""How well chance explains a word that satisfies the checks."""

import math

import numpy as np

from fastdecode_native.arrays import Bits, Counts, Doubles, Samples
from fastdecode_native.jit import kernel, subroutine
from fastdecode_native.propagation.generic import Values
from fastdecode_native.propagation.samples import Levels, stage
from fastdecode_native.propagation.values import CERTAIN
from fastdecode_native.vector import lane_sum, load_lanes, splat, stack_array

_SIZES, _BLOCK = CERTAIN + 1, 16
_SLOPES = 0.01 * 1.16 ** np.arange(48)
_TERMS = np.log1p(np.exp(-_SLOPES[:, None] * np.arange(_SIZES)))
_TERMS[:, CERTAIN] = 0
_STEPS, _START = 6.0, 19
"""The size of an LLR of 1, and the slope that goes with it, near which the least bound usually lies."""


@subroutine
def log_chance(values: Values, bits: Bits, rank: int) -> float:
    """The logarithm of how many words as cheap as this one pure noise would have. Certain bits stay out.

    Each independent check halves the number of error patterns that fit, and Chernoff's bound counts the cheap
    ones.
    """
    counts, cost = stack_array(_SIZES, _SLOPES), 0
    counts[:] = 0
    for i in range(len(values)):
        size = max(values[i], ~values[i])
        counts[np.uint8(size)] += 1
        cost += size if (values[i] < 0) != bits[i] else 0
    least = math.inf
    for direction in -1, 1:  # the bound is convex in the slope
        for slope in range(_START + (direction > 0), len(_SLOPES) if direction > 0 else -1, direction):
            terms = splat(0, load_lanes(counts, 0, _BLOCK))
            for size in range(0, _SIZES, _BLOCK):
                terms += load_lanes(_TERMS[slope], size, _BLOCK) * load_lanes(counts, size, _BLOCK)
            patterns = _SLOPES[slope] * cost + lane_sum(terms)
            if patterns >= least:
                break
            least = patterns
    return least - rank * math.log(2)


@kernel
def log_chances(
    frames: Samples, bits: Bits, indices: Counts, units: Doubles, rank: int, values: Values, out: Doubles
) -> None:
    """For the frames with these indices. `values` is room for one."""
    for i in range(len(indices)):
        stage(frames[indices[i]], values, units[indices[i]], Levels(_STEPS, 100.0))
        out[i] = log_chance(values, bits[indices[i]], rank)
