"""Restarts of min-sum with random memory weights, one in each lane.

The idea is that of Relay-BP. A bit's prior is replaced by a blend of it and its last belief. The weights
differ from bit to bit, and some are negative, which breaks the symmetries that trap min-sum. Each
leg starts from the beliefs of the one before, with new weights and no messages.
"""

import numpy as np

from fastdecode_native.jit import inline, kernel
from fastdecode_native.propagation.generic import Values
from fastdecode_native.propagation.layered import failing_slots, sweep
from fastdecode_native.propagation.min_sum import CERTAIN
from fastdecode_native.propagation.tile import Graph, Tile, admit, first_lanes, restore_certain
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


@inline
def _remember(graph: Graph, tile: Tile, weights: Values, leg: int, fresh: bool) -> None:
    """Move each belief by the change in its blended prior, which `transit` holds."""
    for column in range(graph.columns):
        at = column * WIDTH
        prior, belief = load(tile.prior, at), load(tile.belief, at)
        weight = load(weights, (column * 97 + leg * 7919) & (len(weights) - WIDTH - 1))
        pull = convert(subtract_saturated(belief, prior), np.int16) * convert(weight, np.int16)
        pull = convert((pull + (1 << WEIGHT_SHIFT - 1)) >> WEIGHT_SHIFT, np.int8)
        blend = where(prior == CERTAIN, prior, add_saturated(prior, pull))
        moved = add_saturated(belief, subtract_saturated(blend, load(tile.transit, at)))
        store(tile.belief, at, blend if fresh else moved)
        store(tile.transit, at, blend)


@inline
def _begin(graph: Graph, tile: Tile, values: Values, beliefs: Values) -> None:
    """Put one frame, with the beliefs that it got stuck on, in every lane."""
    for slot in range(graph.slots):
        for column in range(graph.columns):
            tile.arrivals[slot * graph.columns + column] = values[column]
    admit(graph, tile, first_lanes(graph.slots))
    for column in range(graph.columns):
        store(tile.belief, column * WIDTH, splat(beliefs[column], tile.belief))


@kernel
def restart(
    graph: Graph, tile: Tile, values: Values, stuck: Values, weights: Values, legs: int, sweeps: int
) -> tuple[int, int]:
    """Go on until the watched checks hold in some lanes; return their set, or 0, and the legs begun.

    The graph has a lane for each frame. The number of `weights` is a power of two, plus `WIDTH`.
    """
    _begin(graph, tile, values, stuck)
    every = first_lanes(graph.slots)
    for leg in range(legs):
        for at in range(0, len(tile.message), WIDTH):
            store(tile.message, at, splat(0, tile.message))
        for age in range(sweeps):
            _remember(graph, tile, weights, leg, age == 0)
            sweep(graph, tile, 0)
            restore_certain(graph, tile)
            solved = every & ~failing_slots(graph, tile, 0, every)
            if solved:
                return solved, leg + 1
    return 0, legs
