"""The kernels of repairs: restarts of min-sum with random memory weights, and a test of words against chance.

The idea of the restarts is that of Relay-BP. A bit's prior is replaced by a blend of it and its last belief.
The weights differ from bit to bit and from lane to lane, and some are negative, which breaks the symmetries
that trap min-sum. Each leg starts from the beliefs of the one before, with new weights and no messages.
"""

import math
from typing import NamedTuple

import numpy as np

from fastdecode_native.arrays import Bits, Counts, Doubles, Flags, Samples
from fastdecode_native.jit import inline, kernel, subroutine
from fastdecode_native.propagation.lanes import Values, first_lanes, int64, mask_of, size_of, tail
from fastdecode_native.propagation.rules import update_rows
from fastdecode_native.propagation.rules.min_sum import CERTAIN, CorrectedMinSum, Correction
from fastdecode_native.propagation.samples import stage
from fastdecode_native.propagation.state import (
    Graph,
    LaneState,
    Planes,
    Sizes,
    failed_lanes,
    new_state,
    planes_from,
    start_row,
)
from fastdecode_native.vector import (
    WIDTH,
    add_saturated,
    convert,
    lane_sum,
    load,
    load_lanes,
    splat,
    stack_array,
    store,
    subtract_saturated,
    where,
)

WEIGHT_SHIFT = 7
"""Weights are in 128ths."""


class StuckRegion(NamedTuple):
    """Some rows of a graph with a lane for each frame, and the columns from `left` on that they hold."""

    first: int
    watched: int
    """The end of the rows that must hold."""
    stop: int
    left: int
    values: Values
    beliefs: Values
    """Those that decoding got stuck on."""
    free: Flags
    """The other bits keep their beliefs."""
    syndrome: Bits


def restart(
    graph: Graph, rule: CorrectedMinSum, region: StuckRegion, weights: Values, legs: int, sweeps: int
) -> tuple[Values, int, int]:
    """Go on until the watched checks hold in some lanes. Return all beliefs, those lanes, and the legs begun.

    The number of `weights` is a power of two, plus `WIDTH`.
    """
    degrees = graph.rows["degree"][region.first : region.stop]
    lengths = (WIDTH * int(count) for count in (len(region.values), len(degrees), degrees.sum()))
    bits, checks, edges = lengths
    work = new_state(Sizes(bits, checks, edges, 0, 0, int(degrees.max()), 0), rule, freezing=True)
    solved, legs = _restart(graph, rule, work, region, weights, legs, sweeps)
    return work.planes.belief.reshape(-1, WIDTH).T, solved, legs


@inline
def remember(work: LaneState, first: int, stop: int, weights: Values, leg: int, fresh: bool) -> None:
    """Move each belief by the change in its blended prior, which `spare` holds."""
    beliefs = work.planes.belief
    for column in range(first, stop):
        at = column * WIDTH
        prior, belief = size_of(load(work.values, at)), load(beliefs, at)
        weight = load(weights, (column * 97 + leg * 7919) & (len(weights) - WIDTH - 1))
        pull = convert(subtract_saturated(belief, prior), np.int16) * convert(weight, np.int16)
        pull += (1 << WEIGHT_SHIFT - 1) + (pull >> 15)  # halves round away from zero, so no sign is favoured
        blend = add_saturated(prior, convert(pull >> WEIGHT_SHIFT, np.int8))
        moved = blend if fresh else add_saturated(belief, subtract_saturated(blend, load(work.spare, at)))
        store(beliefs, at, where(load(work.planes.frozen, at) < 0, belief, moved))
        store(work.spare, at, blend)


@inline
def begin_region(graph: Graph, work: LaneState, region: StuckRegion) -> Planes:
    """Put the region in every lane."""
    values, edge = work.values, int64(graph.rows[region.first].edge)
    for column in range(len(region.values)):
        store(values, column * WIDTH, splat(region.values[column], values))
        store(work.planes.belief, column * WIDTH, splat(region.beliefs[column], values))
        store(work.planes.frozen, column * WIDTH, splat(region.free[column] - 1, values))
    planes = planes_from(work.planes, -region.left * WIDTH, -edge * WIDTH, -region.first * WIDTH)
    values, caps = tail(values, -region.left * WIDTH), splat(work.cap, values)
    for row in range(region.first, region.stop):
        syndrome = splat(-np.int8(region.syndrome[row - region.first]), values)
        start_row(graph, planes, values, row, mask_of(-1, values), caps, syndrome)
    return planes


@kernel
def _restart(
    graph: Graph,
    rule: CorrectedMinSum,
    work: LaneState,
    region: StuckRegion,
    weights: Values,
    legs: int,
    sweeps: int,
) -> tuple[int, int]:
    planes, message = begin_region(graph, work, region), work.planes.message
    for leg in range(legs):
        for at in range(0, len(message), WIDTH):
            store(message, at, splat(0, message))
        for age in range(sweeps):
            remember(work, 0, len(region.values), weights, leg, age == 0)
            update_rows(rule, graph, planes, work.scratch, region.first, region.stop)
            solved = first_lanes(WIDTH)
            for row in range(region.first, region.watched):
                solved &= ~failed_lanes(graph, planes, row)
                if not solved:
                    break
            if solved:
                return solved, leg + 1
    return 0, legs


_SIZES, _BLOCK = CERTAIN + 1, 16
_SLOPES = 0.01 * 1.16 ** np.arange(48)
_TERMS = np.log1p(np.exp(-_SLOPES[:, None] * np.arange(_SIZES)))
_TERMS[:, CERTAIN] = 0
_LEVELS, _START = CorrectedMinSum(Correction.many(1), steps=6.0, largest=100.0), 19
"""How samples are rounded for the bound, and the slope near which the least bound then usually lies."""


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


def log_chances(frames: Samples, bits: Bits, indices: Counts, units: Doubles, rank: int) -> Doubles:
    """`log_chance` of the frames with these indices."""
    chances = np.empty(len(indices))
    _log_chances(frames, bits, indices, units, rank, _LEVELS, np.empty(frames.shape[1], np.int8), chances)
    return chances


@kernel
def _log_chances(
    frames: Samples,
    bits: Bits,
    indices: Counts,
    units: Doubles,
    rank: int,
    rule: CorrectedMinSum,
    values: Values,
    out: Doubles,
) -> None:
    for i in range(len(indices)):
        stage(frames[indices[i]], values, rule, units[indices[i]])
        out[i] = log_chance(values, bits[indices[i]], rank)
