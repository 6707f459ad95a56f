"""Restarts of min-sum with random memory weights, one in each lane.

The idea is that of Relay-BP. A bit's prior is replaced by a blend of it and its last belief. The weights
differ from bit to bit, and some are negative, which breaks the symmetries that trap min-sum. Each
leg starts from the beliefs of the one before, with new weights and no messages.
"""

from typing import NamedTuple

import numpy as np

from fastdecode_native.arrays import Bits, Flags
from fastdecode_native.jit import favour_size, inline, kernel
from fastdecode_native.propagation.generic import Values, entry, first_lanes, mask_of, tail
from fastdecode_native.propagation.graph import Graph, failed_lanes, start_row, update_rows
from fastdecode_native.propagation.rules.rule import Rule
from fastdecode_native.propagation.values import size_of
from fastdecode_native.propagation.workspace import Planes, Workspace, planes_at
from fastdecode_native.vector import (
    WIDTH,
    add_saturated,
    convert,
    load,
    splat,
    store,
    subtract_saturated,
    where,
)

WEIGHT_SHIFT = 7
"""Weights are in 128ths."""


class Region(NamedTuple):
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


@inline
def _remember(work: Workspace, frozen: Values, columns: int, weights: Values, leg: int, fresh: bool) -> None:
    """Move each belief by the change in its blended prior, which `spare` holds."""
    for column in range(columns):
        at = column * WIDTH
        prior, belief = size_of(load(work.values, at)), load(work.belief, at)
        weight = load(weights, (column * 97 + leg * 7919) & (len(weights) - WIDTH - 1))
        pull = convert(subtract_saturated(belief, prior), np.int16) * convert(weight, np.int16)
        blend = add_saturated(prior, convert((pull + (1 << WEIGHT_SHIFT - 1)) >> WEIGHT_SHIFT, np.int8))
        moved = blend if fresh else add_saturated(belief, subtract_saturated(blend, load(work.spare, at)))
        store(work.belief, at, where(load(frozen, at) < 0, belief, moved))
        store(work.spare, at, blend)


@inline
def _begin(graph: Graph, work: Workspace, frozen: Values, region: Region) -> Planes:
    """Put the region in every lane."""
    for column in range(len(region.values)):
        store(work.values, column * WIDTH, splat(region.values[column], frozen))
        store(work.belief, column * WIDTH, splat(region.beliefs[column], frozen))
        store(frozen, column * WIDTH, splat(region.free[column] - 1, frozen))
    edge = entry(graph.row_start, region.first)
    planes = planes_at(work, -region.left * WIDTH, -edge * WIDTH, -region.first * WIDTH)
    values, caps = tail(work.values, -region.left * WIDTH), splat(work.cap, frozen)
    for row in range(region.first, region.stop):
        syndrome = splat(-np.int8(region.syndrome[row - region.first]), frozen)
        start_row(graph, planes, values, row, mask_of(-1, frozen), caps, syndrome)
    return planes


@kernel
def restart(
    graph: Graph, rule: Rule, work: Workspace, region: Region, weights: Values, legs: int, sweeps: int
) -> tuple[int, int]:
    """Go on until the watched checks hold in some lanes; return their set, or 0, and the legs begun.

    The number of `weights` is a power of two, plus `WIDTH`.
    """
    favour_size()
    frozen = work.frozen
    planes = _begin(graph, work, frozen, region)
    for leg in range(legs):
        for at in range(0, len(work.message), WIDTH):
            store(work.message, at, splat(0, frozen))
        for age in range(sweeps):
            _remember(work, frozen, len(region.values), weights, leg, age == 0)
            update_rows(rule, graph, planes, work.scratch, region.first, region.stop)
            solved = first_lanes(WIDTH)
            for row in range(region.first, region.watched):
                solved &= ~failed_lanes(graph, planes, row)
                if not solved:
                    break
            if solved:
                return solved, leg + 1
    return 0, legs
